"""Growth curves and other models, fitted to sizes at age or to increments."""

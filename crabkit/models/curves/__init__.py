"""Growth curves: size as a function of age."""

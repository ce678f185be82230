"""One file for each model of growth or harvest."""

"""Parameters, temperature, sizes, the cube and the solvers that fill it."""

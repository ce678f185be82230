"""The solvers and the cube."""

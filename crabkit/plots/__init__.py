"""One file for each family of plots."""

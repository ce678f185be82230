"""Energy budgets. Begin with `bioenergetics.py`, the blue crab's."""

"""Energy budgets. Begin with `equations.py`, which is the blue crab's biology."""

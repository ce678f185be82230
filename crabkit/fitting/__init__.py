"""Estimates from a table of observations."""

"""Molt counts and the gain at a molt, from tag returns."""

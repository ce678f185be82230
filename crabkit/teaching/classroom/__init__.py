"""Handing lessons out to a class, and marking what comes back."""

"""The `.crab` accessor."""

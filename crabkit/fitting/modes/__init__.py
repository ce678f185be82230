"""Size modes in one sample, and their progression through dated samples."""

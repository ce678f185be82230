"""Size at maturity: from crabs known to be mature or not, or from their claws alone."""

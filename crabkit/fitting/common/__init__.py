"""What every fit shares: the result, the problem behind it, optimisers, intervals and `compare`."""

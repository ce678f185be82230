"""Exercise checks, and the making of the course's notebooks."""

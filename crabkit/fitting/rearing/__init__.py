"""A molt process from the records of crabs that were reared one by one."""

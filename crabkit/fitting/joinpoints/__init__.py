"""Broken lines, and the instar model that is one."""

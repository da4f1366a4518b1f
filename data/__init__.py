"""PJM's rules as cited data."""

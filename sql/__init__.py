"""Migrations and the set-based steps, one named query a file."""

"""Readers: each turns one file layout or API into a plain table."""

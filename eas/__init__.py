"""PJM's Net E&AS revenue offset and Net CONE."""

__version__ = "0.1.0"

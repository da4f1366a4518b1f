"""The run file: its keys, their defaults and where each value came from."""

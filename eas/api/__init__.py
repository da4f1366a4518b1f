"""The Python API. Only the names that `eas` exports are public."""

"""Signs that a well-formed series is wrong. They become warnings, and no figure is altered."""

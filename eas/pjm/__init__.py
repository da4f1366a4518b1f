"""PJM's world: its calendars, places, methods and cited rules."""

"""Units and resource types over a run's prices: their offsets and offer floors."""

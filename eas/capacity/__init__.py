"""From offsets to Net CONE, VRR curves and offer floors."""

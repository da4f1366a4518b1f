"""Work that evaluates many times: scenarios, attribution, and verify, which recomputes them all."""

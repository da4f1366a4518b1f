"""Many runs at once: grids, named cases, sensitivity, history and Monte Carlo."""

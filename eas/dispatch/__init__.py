"""From hourly prices to a resource's schedule and net revenue."""

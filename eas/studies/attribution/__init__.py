"""What changed between two releases, and how much of each figure's move each cause accounts for."""

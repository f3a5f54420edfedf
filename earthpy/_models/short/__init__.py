"""Short formulas."""

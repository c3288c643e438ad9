"""States that have a formula: q = u, and independent sites."""

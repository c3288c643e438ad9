"""A ring with equal rates, by the Bethe ansatz."""

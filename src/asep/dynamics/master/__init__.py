"""Solvers of the master equation: the stationary law, and the law in time."""

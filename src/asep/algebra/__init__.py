"""Polynomials, the matrix ansatz, and the transfer over any ring."""

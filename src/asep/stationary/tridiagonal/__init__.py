"""The tridiagonal form: a word's weight as a sum over walks that move by at most one row a site.

`form` has the weights of the steps, `balls` and `floats` sum the walks, and `engine` checks the band.
docs/architecture.md has the formulas and the bounds.
"""

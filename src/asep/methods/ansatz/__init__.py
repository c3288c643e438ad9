"""The matrix ansatz, which solves an open lattice with equal rates in the bulk at any size."""

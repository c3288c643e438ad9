"""The T–Q relation, which gives the fluctuations of an open lattice with equal rates in the bulk."""

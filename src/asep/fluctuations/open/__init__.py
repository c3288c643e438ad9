"""An open lattice with equal rates, by the T–Q relation: in series, and by continuation."""

"""Coding sequences and genetic codes. A lattice is built from these, so they lie below the rest of the package."""

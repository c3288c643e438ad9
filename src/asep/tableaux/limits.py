"""Limits that only tableaux have. Those on their sizes are in `asep.core.limits`."""

COUNTING_WORK = 300**3
"""The most n³(k + 1) for a family narrowed by letters, and by a pattern whose stars take k second-class particles."""

NOTEBOOK_CELLS = 2_500
"""The most cells in a picture that shows unasked: some 400 kB of SVG."""
REPR_SIZE = 100
"""The largest tableau whose repr is its text."""
REPR_ENTRIES = 1_000
"""The longest table, permutation or state that a repr writes out."""

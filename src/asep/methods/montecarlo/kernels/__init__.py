"""The compiled loops that make moves and record them, and the choice between them."""

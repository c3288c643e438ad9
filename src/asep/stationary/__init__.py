"""The exact stationary state, and the choice among its engines, each of which has a folder."""

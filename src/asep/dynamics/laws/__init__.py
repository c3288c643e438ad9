"""The stationary law of a lattice or a particle system: one file for each way in which it can be known."""

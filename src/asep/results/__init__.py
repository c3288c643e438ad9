"""What the questions return: a steady state, a run, an evolution and trajectories."""

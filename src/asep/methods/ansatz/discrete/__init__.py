"""Open lattices with equal probabilities in discrete time, by the walk of an equivalent model in continuous time."""

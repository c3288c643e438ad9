"""Means, error bars and checks of mixing, from what the replicas have recorded."""

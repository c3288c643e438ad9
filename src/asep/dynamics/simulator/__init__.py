"""The simulator: kernels with one law, the replicas that they run, and the error bars."""

"""The exact stationary state: its engines, compiled kernels and samplers."""

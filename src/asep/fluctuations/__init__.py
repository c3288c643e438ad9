"""Cumulants of the current, its large deviations, and the spectral gap."""

"""Monte Carlo simulation of any process."""

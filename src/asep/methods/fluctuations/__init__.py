"""What the methods share when they find cumulants and large deviations of the current."""

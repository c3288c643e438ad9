"""Balls, floats with exponents, the raising of the precision, and how numbers are handed to users."""

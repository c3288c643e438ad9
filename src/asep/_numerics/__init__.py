"""Ball arithmetic, floats with a wide exponent, precision control, and conversion to the numbers that users get."""

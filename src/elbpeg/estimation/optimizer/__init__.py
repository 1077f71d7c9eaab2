"""Least squares in a box, from many starts at once. Knows no economics."""

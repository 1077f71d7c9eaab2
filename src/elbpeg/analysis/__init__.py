"""What does a solved model say? Paths, multipliers, and the AD and AS lines."""

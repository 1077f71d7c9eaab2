"""The fast recursion, compiled. docs/explanation/recursion.md derives it from the paper's chain."""

"""Matrices in, paths out. Knows no model, file or survey.

Start with `paper`, which has the paper's formulas as printed. `batch` gives the same results for
many models at once.
"""

"""Matrices in, paths out. Knows no model, file or survey.

Start with `paper`, which has the paper's formulas as printed. `interface.System` gives the same
results for many models at once, through `one_lag` in the paper's class and `linear` beyond it.
"""

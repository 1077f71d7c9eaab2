"""Read a user's copy of the Macroeconomic Model Data Base, as a folder or a zip.

`database` finds its models and rules, `rules` reads a rule's coefficients, and `model` reads one
model under one rule. None of its MATLAB is run.
"""

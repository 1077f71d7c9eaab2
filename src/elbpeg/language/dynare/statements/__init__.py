"""Dynare's own statements: the declarations, the equations and the assignments."""

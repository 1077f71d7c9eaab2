"""Read a Dynare file, and linearise its model. Neither the file nor its MATLAB is ever run.

`macros` expands the text, `statements` reads it, and `matlab` follows its MATLAB. `symbolic`
differentiates the equations, `steady_state` solves them, and `model` evaluates the result. Numba
and SciPy load only once a model is evaluated.
"""

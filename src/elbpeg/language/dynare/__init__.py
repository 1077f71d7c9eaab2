"""Read a Dynare file, and linearise its model. Neither the file nor its MATLAB is ever run.

`macros` expands the text, `statements` cuts it up, `structure` gathers what holds for the whole
file, and `calibration` follows the assignments. `system` differentiates the equations, and `model`
evaluates the result. Numba and SciPy load only once a model is evaluated.
"""

from elbpeg.language.dynare.constraints import Constraint
from elbpeg.language.dynare.equations import Equation
from elbpeg.language.dynare.macros import dynare_files
from elbpeg.language.dynare.model import DynareModel, read_dynare
from elbpeg.language.dynare.tape import Linearised

__all__ = ["Constraint", "DynareModel", "Equation", "Linearised", "dynare_files", "read_dynare"]

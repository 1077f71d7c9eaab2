"""The objective as a least-squares problem in the unit box, which the optimizer can follow.

The residuals are the weighted gaps to the forecasts, the weighted non-linear errors, the gap to a
required multiplier, and last four inequalities that make the duration consistent.
"""

from functools import partial

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.estimation import general
from elbpeg.estimation.cases import Cases
from elbpeg.estimation.kernels.residuals import INEQUALITIES, LEAST_SQUARES, compile_residuals
from elbpeg.estimation.optimizer.kernels.callback import Callback, PythonResiduals, ask_python
from elbpeg.estimation.optimizer.kernels.levenberg_marquardt import LeastSquares
from elbpeg.estimation.optimizer.multistart import Descents
from elbpeg.estimation.options import Penalties
from elbpeg.estimation.problem import Problem

_GENERAL_LEAST_SQUARES = LeastSquares(Callback, ask_python, INEQUALITIES)


class SmoothObjective:
    """Q with the size of the duration's violation in place of its indicator.

    The violation is measured over `checked` quarters after the exit, or more.
    """

    def __init__(self, problem: Problem, checked: int = 0) -> None:
        prepare = compile_residuals if problem.model.structure.table else general.Forecaster
        self._targets, self._model = problem.targets, prepare(problem, checked)
        errors = len(problem.errors) * problem.error_quarters
        self._rows = len(self._targets) + errors + 1 + INEQUALITIES

    def descend(
        self,
        cases: Cases,
        penalties: Penalties,
        tolerance: float,
        case: Ints,
        points: Floats,
        damping: Floats | float,
        iterations: int,
    ) -> Descents:
        """Descend from points (starts, free), each on its `case`."""
        required = np.nan_to_num(cases.multipliers)
        data = np.column_stack([cases.medians[:, self._targets], required, cases.held])
        work = self._rows, data, case, points, damping, iterations, tolerance
        if not isinstance(self._model, general.Forecaster):
            return LEAST_SQUARES.minimize(self._model._replace(penalties=penalties), *work)
        function = partial(general.residuals, self._model, penalties)
        residuals = PythonResiduals(function, points.shape[1], data.shape[1], self._rows)
        with np.errstate(all="ignore"):
            return _GENERAL_LEAST_SQUARES.minimize(residuals.callback, *work, residuals.start)

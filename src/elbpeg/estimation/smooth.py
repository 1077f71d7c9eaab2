"""The objective as a least-squares problem in the unit box, which the optimizer can follow.

The residuals are the weighted gaps to the forecasts, the weighted non-linear errors, the gap to a
required multiplier, and last four inequalities that make the duration consistent.
"""

from functools import partial

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.forecasts.arrays import Forecaster
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.estimation.kernels.residuals import INEQUALITIES, LEAST_SQUARES, compile_residuals
from elbpeg.estimation.optimizer.kernels.callback import Callback, PythonResiduals, ask_python
from elbpeg.estimation.optimizer.kernels.levenberg_marquardt import LeastSquares
from elbpeg.estimation.optimizer.multistart import Descents
from elbpeg.estimation.options import Penalties
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.solver.linear.system import LinearSystem

_GENERAL_LEAST_SQUARES = LeastSquares(Callback, ask_python, INEQUALITIES)


class SmoothObjective:
    """Q with the size of the duration's violation in place of its indicator.

    The violation is measured over `checked` quarters after the exit, or more.
    """

    def __init__(self, problem: Problem, checked: int = 0) -> None:
        plan, self._targets = Plan(problem, problem.targets, checked), problem.targets
        self._model = compile_residuals(plan) if plan.fast else Forecaster(plan)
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
        if not isinstance(self._model, Forecaster):
            return LEAST_SQUARES.minimize(self._model._replace(penalties=penalties), *work)
        function = partial(_residuals, self._model, penalties)
        residuals = PythonResiduals(function, points.shape[1], data.shape[1], self._rows)
        with np.errstate(all="ignore"):
            return _GENERAL_LEAST_SQUARES.minimize(residuals.callback, *work, residuals.start)


def _residuals(
    forecaster: Forecaster, penalties: Penalties, points: Floats, data: Floats
) -> Floats:
    """The counterpart of `kernels.residuals` under the general solver."""
    problem, model = forecaster.plan.problem, forecaster.plan.problem.model
    count, end = len(problem.targets), problem.duration
    forecasts = forecaster(problem.box.parameters(points, data[:, count + 1 :]))
    gap = np.zeros(len(points))
    if penalties.multiplier > 0:
        multiplier, pivots = forecasts.multiplier()
        gap = multiplier - data[:, count]
        gap *= pivots.prod(axis=1) if penalties.remove_poles else 1.0

    assert isinstance(forecasts.system, LinearSystem)
    rate, shadow = (model.structure.rows.index(name) for name in (model.rate, model.shadow))
    paths, bound = forecasts.paths.paths, forecasts.system.bounds[:, None]
    binding, free = paths[:, shadow, :end] - bound, bound - paths[:, rate, end:]
    parts = (binding[:, :-1], binding[:, -1:], free[:, :1], free[:, 1:])
    worst = np.column_stack([part.max(axis=1, initial=-1e6) for part in parts])
    weights = np.sqrt(problem.weights[problem.targets])
    misses = (forecasts.fitted_quickly() - data[:, :count]) * weights
    errors = forecasts.errors * np.sqrt(problem.objective.euler_weight)
    violations = (worst + penalties.margin) * penalties.duration
    return np.column_stack([misses, errors, gap * penalties.multiplier, violations])

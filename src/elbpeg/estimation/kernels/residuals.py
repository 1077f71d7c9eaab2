"""The objective as a least-squares problem in the unit box, which the optimizer can follow.

The residuals are the weighted gaps to the forecasts, the weighted non-linear errors, the gap to a
required multiplier, and last four inequalities that make the duration consistent.
"""

from typing import NamedTuple

import numpy as np

from elbpeg._simd.algebra import exp
from elbpeg._simd.lanes import Lanes, lanes, larger, spread
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.box import STRETCH
from elbpeg.estimation.cases import Cases
from elbpeg.estimation.kernels.forecasts import (
    CompiledModel,
    compile_model,
    forecast_gap,
    multiplier_gap,
    solve,
)
from elbpeg.estimation.optimizer.kernels.levenberg_marquardt import LeastSquares
from elbpeg.estimation.optimizer.multistart import Descents
from elbpeg.estimation.problem import Problem
from elbpeg.solver.kernels.recursion import violation

_INEQUALITIES = 4


class Penalties(NamedTuple):
    """The factors on the constraints' residuals. `SearchOptions` explains them."""

    duration: float
    margin: float
    multiplier: float  # 0 leaves the multiplier free
    remove_poles: bool


class _Residuals(NamedTuple):
    model: CompiledModel
    sources: Ints  # (estimated, 3): parameter, coordinate, 1 on a log scale
    spans: Floats  # (estimated, 2): offset and slope of the coordinate
    stretch: float  # see `Box`
    weights: Floats  # the square root of each target's
    error_quarters: int
    error_weight: float  # its square root
    penalties: Penalties


def _residuals(problem: _Residuals, point: Lanes, data: Lanes, out: Lanes) -> None:
    """`data` holds the medians, the required multiplier and the held parameters.

    `out` gets a nan where the model is not determinate.
    """
    model, penalties, row = problem.model, problem.penalties, len(problem.weights)
    memory, rules, pivots = lanes(model.memory), lanes(model.rules), lanes(model.pivots)
    required = data[row]
    for i in range(len(data) - row - 1):
        memory[i] = data[row + 1 + i]
    for i in range(len(problem.sources)):
        u, offset, slope = point[problem.sources[i, 1]], problem.spans[i, 0], problem.spans[i, 1]
        logarithmic = problem.sources[i, 2]
        value = exp(offset + slope * u if logarithmic else problem.stretch * (1.0 - 2.0 * u))
        memory[problem.sources[i, 0]] = value if logarithmic else offset + slope / (1.0 + value)
    shocks, q, path = solve(model)

    for i in range(row):
        first, count = model.observed[i, 0], model.observed[i, 1]
        out[i] = forecast_gap(memory, first, count, model.factors[i], data[i]) * problem.weights[i]
    for first in model.errors:
        for t in range(problem.error_quarters):
            out[row] = memory[first + t] * problem.error_weight
            row += 1

    n, end = model.regimes.shape[2] - 4, len(rules) - 1
    gap = spread(0.0)
    if penalties.multiplier > 0:
        gap = multiplier_gap(memory, model.multiplier, rules[end], required)
        if penalties.remove_poles:
            for left in range(1, end + 1):
                gap *= pivots[left]
    out[row] = gap * penalties.multiplier + 0.0 * q

    # The quarters on either side of the exit bind most often, so each has a row to itself.
    edges = (0, end - 1, end, end + 1, model.quarters - 1)
    for k in range(_INEQUALITIES):
        worst = violation(path, n, shocks.bound, k < 2, edges[k], edges[k + 1])
        out[row + 1 + k] = (larger(worst, -1e6) + penalties.margin) * penalties.duration


_LEAST_SQUARES = LeastSquares(_Residuals, _residuals, _INEQUALITIES)


class SmoothObjective:
    """Q with the size of the duration's violation in place of its indicator.

    The violation is measured over `checked` quarters after the exit, or more.
    """

    def __init__(self, problem: Problem, checked: int = 0) -> None:
        box, self._targets = problem.box, problem.targets
        at = box.coordinates
        self._residuals = _Residuals(
            model=compile_model(problem, checked),
            sources=np.column_stack([box.columns, at, box.logarithmic[at]]),
            spans=np.column_stack([box.offset[at], box.slope[at]]),
            stretch=STRETCH,
            weights=np.sqrt(problem.weights[self._targets]),
            error_quarters=problem.error_quarters,
            error_weight=float(np.sqrt(problem.objective.euler_weight)),
            penalties=Penalties(0.0, 0.0, 0.0, False),
        )
        errors = len(problem.errors) * problem.error_quarters
        self._rows = len(self._targets) + errors + 1 + _INEQUALITIES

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
        problem = self._residuals._replace(penalties=penalties)
        return _LEAST_SQUARES.minimize(
            problem, self._rows, data, case, points, damping, iterations, tolerance
        )

"""The residuals of `estimation.smooth` for a model in the paper's class, compiled."""

from typing import NamedTuple

import numpy as np

from elbpeg._simd.algebra import exp
from elbpeg._simd.lanes import Lanes, lanes, larger, spread
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.box import STRETCH
from elbpeg.estimation.forecasts.kernels.one_lag import (
    CompiledModel,
    compile_model,
    forecast_gap,
    multiplier_gap,
    solve,
)
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.estimation.optimizer.kernels.levenberg_marquardt import LeastSquares
from elbpeg.estimation.options import Penalties
from elbpeg.solver.one_lag.kernels.recursion import violation

INEQUALITIES = 4


class CompiledResiduals(NamedTuple):
    model: CompiledModel
    sources: Ints  # (estimated, 3): parameter, coordinate, 1 on a log scale
    spans: Floats  # (estimated, 2): offset and slope of the coordinate
    stretch: float  # see `Box`
    weights: Floats  # the square root of each target's
    error_quarters: int
    error_weight: float  # its square root
    penalties: Penalties


def _residuals(problem: CompiledResiduals, point: Lanes, data: Lanes, out: Lanes) -> None:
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
        first, stop = model.edges[i], model.edges[i + 1]
        miss = forecast_gap(memory, model.observed, model.factors, first, stop, data[i])
        out[i] = miss * problem.weights[i]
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
    for k in range(INEQUALITIES):
        worst = violation(path, n, shocks.bound, k < 2, edges[k], edges[k + 1])
        out[row + 1 + k] = (larger(worst, -1e6) + penalties.margin) * penalties.duration


LEAST_SQUARES = LeastSquares(CompiledResiduals, _residuals, INEQUALITIES)


def compile_residuals(plan: Plan) -> CompiledResiduals:
    problem, box, at = plan.problem, plan.problem.box, plan.problem.box.coordinates
    return CompiledResiduals(
        model=compile_model(plan),
        sources=np.column_stack([box.columns, at, box.logarithmic[at]]),
        spans=np.column_stack([box.offset[at], box.slope[at]]),
        stretch=STRETCH,
        weights=np.sqrt(problem.weights[problem.targets]),
        error_quarters=problem.error_quarters,
        error_weight=float(np.sqrt(problem.objective.euler_weight)),
        penalties=Penalties(0.0, 0.0, 0.0, False),
    )

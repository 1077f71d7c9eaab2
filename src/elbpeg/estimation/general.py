"""A batch's forecasts and residuals under the general solver.

These are the counterparts of `kernels.forecasts` and `kernels.residuals`. A Dynare file's steady
state may need a search, so here the model is evaluated outside the kernels.
"""

from typing import NamedTuple

import numpy as np

from elbpeg.analysis.model import Weights
from elbpeg.analysis.multipliers import impact
from elbpeg.arrays import Floats
from elbpeg.estimation.options import Penalties
from elbpeg.estimation.problem import Problem
from elbpeg.language.model_file.series import Series
from elbpeg.solver.interface import Paths
from elbpeg.solver.linear.system import LinearSystem


class Forecasts(NamedTuple):
    system: LinearSystem
    weights: Weights
    paths: Paths
    targets: Floats  # (members, targets): the model's counterpart of each
    errors: Floats  # (members, errors, quarters): the non-linear ones


class Forecaster:
    """Its paths go on for `checked` quarters after the exit, or more."""

    def __init__(self, problem: Problem, checked: int = 0) -> None:
        self.problem, structure = problem, problem.model.structure
        names = [problem.keys[i].variable for i in problem.targets]
        observed = list(dict.fromkeys(names))
        nodes = [*(structure.observables[name] for name in observed), *problem.errors.values()]
        self._series, self._observed = Series(structure, nodes, problem.horizon + 1), len(observed)
        self.quarters = max(problem.horizon + 1, problem.duration + checked)
        windows = [problem.windows[i] for i in problem.targets]
        counts = np.array([len(window.terms) for window in windows])
        self._rows = np.repeat([observed.index(name) for name in names], counts)
        self._columns = np.concatenate([window.horizons for window in windows])
        self._starts = np.cumsum(counts) - counts
        self._factors = np.concatenate([window.weights for window in windows])

    def __call__(self, batch: Floats) -> Forecasts:
        problem = self.problem
        coefficients, inputs = problem.model.inputs(batch)
        system, weights = problem.model.general_system(coefficients, inputs)
        found = system.expected_paths(problem.exit, self.quarters, problem.duration, forced=True)
        series = self._series(inputs, found.paths[..., : problem.horizon + 1])
        terms = series[:, self._rows, self._columns] * self._factors
        errors = series[:, self._observed :, : problem.error_quarters]
        return Forecasts(
            system, weights, found, np.add.reduceat(terms, self._starts, axis=1), errors
        )


def residuals(forecaster: Forecaster, penalties: Penalties, points: Floats, data: Floats) -> Floats:
    """`data` holds the medians, the required multiplier and the held parameters."""
    problem, model = forecaster.problem, forecaster.problem.model
    count, end = len(problem.targets), problem.duration
    found = forecaster(problem.box.parameters(points, data[:, count + 1 :]))
    gap = np.zeros(len(points))
    if penalties.multiplier > 0:
        scenario, pivots, _ = found.system.responses(problem.exit, end)
        output = list(model.file.multipliers).index("output")
        gap = impact(scenario[:, end:], found.weights)[:, 0, output] - data[:, count]
        gap *= pivots.prod(axis=1) if penalties.remove_poles else 1.0

    rate, shadow = (model.structure.rows.index(name) for name in (model.rate, model.shadow))
    paths, bound = found.paths.paths, found.system.bounds[:, None]
    binding, free = paths[:, shadow, :end] - bound, bound - paths[:, rate, end:]
    parts = (binding[:, :-1], binding[:, -1:], free[:, :1], free[:, 1:])
    worst = np.column_stack([part.max(axis=1, initial=-1e6) for part in parts])
    return np.column_stack(
        [
            (found.targets - data[:, :count]) * np.sqrt(problem.weights[problem.targets]),
            found.errors.reshape(len(points), -1) * np.sqrt(problem.objective.euler_weight),
            gap * penalties.multiplier,
            (worst + penalties.margin) * penalties.duration,
        ]
    )

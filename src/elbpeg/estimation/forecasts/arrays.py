"""The back end for any model, through the solvers' interface. It gives every reported number."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from elbpeg.analysis.model import Weights
from elbpeg.analysis.multipliers import impact
from elbpeg.arrays import Bools, Floats
from elbpeg.estimation.forecasts.plan import MULTIPLIER, Plan
from elbpeg.estimation.problem import Problem
from elbpeg.solver.interface import Paths, System


def _solve(
    problem: Problem, batch: Floats, quarters: int, longest: int = 0
) -> tuple[Floats, System, Weights, Paths]:
    """The model's inputs and solution, at the problem's duration or at each up to `longest`."""
    model = problem.model
    coefficients, inputs = model.inputs(batch)
    if coefficients is None:
        system, weights = model.matrices(batch)
    else:  # a Dynare file, which `matrices` would linearise again
        system, weights = model.general_system(coefficients, inputs)
    spell = {"exhaustive": True} if longest else {"forced": True}
    paths = system.expected_paths(problem.exit, quarters, longest or problem.duration, **spell)
    return inputs, system, weights, paths


def consistent_durations(problem: Problem, batch: Floats, longest: int) -> Bools:
    """Whether each spell of 0 to `longest` quarters is consistent, for each parameter vector."""
    with np.errstate(all="ignore"):
        return _solve(problem, batch, 1, longest)[-1].consistent == 1


def expected_series(problem: Problem, batch: Floats, nodes: Iterable[int], horizon: int) -> Floats:
    """Any expressions of the model (members, nodes, horizon) along the expected path."""
    inputs, _, _, solved = _solve(problem, batch, horizon + 1)
    return problem.model.series(list(nodes), horizon + 1)(inputs, solved.paths)


class Forecasts(NamedTuple):
    plan: Plan
    system: System
    weights: Weights
    paths: Paths
    terms: Floats  # (members, terms): those of the windows, with their weights
    errors: Floats  # (members, errors * quarters): the non-linear ones

    def fitted(self) -> Floats:
        """The model's counterpart (members, rows) of each row, summed from left to right."""
        windows = np.split(self.terms.T, self.plan.edges[1:-1])
        return np.column_stack([reduce(np.add, terms) for terms in windows])

    def fitted_quickly(self) -> Floats:
        """The same up to rounding, in one step: for the search and the sampler."""
        return np.add.reduceat(self.terms, self.plan.edges[:-1], axis=1)

    def multiplier(self) -> tuple[Floats, Floats]:
        """Each member's multiplier, and its recursion's pivots, one of which is zero at a pole."""
        problem = self.plan.problem
        scenario, pivots, _ = self.system.responses(problem.exit, problem.duration)
        column = list(problem.model.file.multipliers).index(MULTIPLIER)
        return impact(scenario[:, -1:], self.weights)[:, 0, column], pivots


class Forecaster:
    """Carries out a plan on batches (members, parameters)."""

    def __init__(self, plan: Plan) -> None:
        self.plan, problem = plan, plan.problem
        self._series = problem.model.series(plan.series, problem.horizon + 1)

    def __call__(self, batch: Floats) -> Forecasts:
        plan, problem = self.plan, self.plan.problem
        inputs, system, weights, solved = _solve(problem, batch, plan.quarters)
        series = self._series(inputs, solved.paths[..., : problem.horizon + 1])
        terms = series[:, plan.term_series, plan.term_horizons] * plan.term_weights
        errors = series[:, plan.errors, : problem.error_quarters].reshape(len(batch), -1)
        return Forecasts(plan, system, weights, solved, terms, errors)

"""The objective itself, term by term: Q = G'WG + 1000 E + 1000 [the duration is not consistent].

Every reported number comes from here, through the public solver, whatever the search minimised.
"""

from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.estimation.forecasts.arrays import Forecaster, Forecasts, consistent_durations
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.estimation.problem import Problem
from elbpeg.solver.interface import Status

_CHUNK = 512


class Scores(NamedTuple):
    """One row a parameter vector. Without a solution the objective is inf and the rest nan."""

    objective: Floats
    distance: Floats
    euler_penalty: Floats
    duration_penalty: Floats
    consistent: Bools
    multiplier: Floats  # of output, at `duration` and the problem's exit
    fitted: Floats  # (members, forecasts)
    duration: Ints

    @property
    def smooth(self) -> Floats:
        """Q without the duration's indicator."""
        return self.distance + self.euler_penalty


def score(
    problem: Problem, batch: Floats, targets: Floats, durations: Ints | None = None
) -> Scores:
    """Score parameter vectors against medians (members, forecasts), or one set for all.

    Where the problem's duration is a lower bound, each is scored at its entry of `durations`, or
    else at the consistent spell that fits best. Without one, it is scored at that bound.
    """
    targets = np.broadcast_to(targets, (len(batch), len(problem.keys)))
    if problem.at_least and durations is None:
        return _at_best_spell(problem, batch, targets)
    observed = [
        i for i, key in enumerate(problem.keys) if key.variable in problem.model.observables
    ]
    if not problem.at_least or durations is None:
        durations = np.full(len(batch), problem.duration)
    parts: list[Scores] = []
    for duration in np.unique(durations).tolist():
        forecaster = Forecaster(Plan(problem.at(duration), observed))
        with np.errstate(all="ignore"):
            for rows in _chunks(np.flatnonzero(durations == duration)):
                parts.append(_score(forecaster(batch[rows]), observed, targets[rows]))
    back = np.argsort(np.argsort(durations, kind="stable"))
    return Scores(*(np.concatenate(field)[back] for field in zip(*parts, strict=True)))


def _chunks(rows: np.ndarray) -> list[np.ndarray]:
    return [rows[first : first + _CHUNK] for first in range(0, len(rows), _CHUNK)]


def _at_best_spell(problem: Problem, batch: Floats, targets: Floats) -> Scores:
    each = [consistent_durations(problem, some, problem.durations[-1]) for some in _chunks(batch)]
    tried = np.vstack(each)[:, problem.duration :]
    tried[:, 0] |= ~tried.any(axis=1)
    member, longer = np.nonzero(tried)
    scores = score(problem, batch[member], targets[member], problem.duration + longer)
    order = np.lexsort((scores.objective, member))
    best = order[np.unique(member[order], return_index=True)[1]]
    return Scores._make(field[best] for field in scores)


def _row_sums(table: Floats) -> Floats:
    """From left to right, so that the rounding is the same in a batch of any size."""
    return np.cumsum(table, axis=1)[:, -1]


def _score(forecasts: Forecasts, observed: list[int], targets: Floats) -> Scores:
    problem, fitted = forecasts.plan.problem, np.full(targets.shape, np.nan)
    fitted[:, observed] = forecasts.fitted()
    distance = _row_sums((problem.weights * (fitted - targets) ** 2)[:, problem.targets])
    squares = _row_sums(forecasts.errors**2) if problem.errors else np.zeros(len(targets))
    penalty = problem.objective.euler_weight * squares
    consistent = forecasts.paths.status == Status.SOLVED
    broken = np.where(consistent, 0.0, problem.objective.duration_weight)
    total = distance + penalty + broken
    total = np.where(np.isfinite(total), total, np.inf)
    multiplier, durations = forecasts.multiplier()[0], np.full(len(targets), problem.duration)
    return Scores(total, distance, penalty, broken, consistent, multiplier, fitted, durations)

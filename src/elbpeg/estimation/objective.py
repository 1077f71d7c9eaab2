"""The objective itself, term by term: Q = G'WG + 1000 E + 1000 [the duration is not consistent].

Every reported number comes from here, through the public solver, whatever the search minimised.
"""

from typing import NamedTuple

import numpy as np

from elbpeg.analysis.multipliers import impact
from elbpeg.arrays import Bools, Floats, Ints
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


def observables(problem: Problem, batch: Floats, paths: Floats) -> dict[str, Floats]:
    """Each observable (members, quarters - 1), in the model's units."""
    nodes = problem.model.structure.observables
    series = problem.model.along(list(nodes.values()), batch, paths)
    return {name: series[:, i] for i, name in enumerate(nodes)}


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
    if problem.at_least and durations is not None:
        groups = {int(d): np.flatnonzero(durations == d) for d in np.unique(durations)}
        each = (score(problem.at(d), batch[rows], targets[rows]) for d, rows in groups.items())
        back = np.argsort(np.concatenate(list(groups.values())))
        return Scores(*(np.concatenate(field)[back] for field in zip(*each, strict=True)))
    with np.errstate(all="ignore"):
        parts = [
            _score(problem, batch[i : i + _CHUNK], targets[i : i + _CHUNK])
            for i in range(0, len(batch), _CHUNK)
        ]
    return Scores(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def _consistent_spells(problem: Problem, batch: Floats) -> Bools:
    """For each parameter vector, which of the problem's `durations` are consistent."""
    with np.errstate(all="ignore"):
        system, longest = problem.model.matrices(batch)[0], problem.durations[-1]
        found = system.expected_paths(problem.exit, 1, longest, exhaustive=True)
    return found.consistent[:, problem.duration :] == 1


def _at_best_spell(problem: Problem, batch: Floats, targets: Floats) -> Scores:
    chunks = range(0, len(batch), _CHUNK)
    tried = np.vstack([_consistent_spells(problem, batch[i : i + _CHUNK]) for i in chunks])
    tried[:, 0] |= ~tried.any(axis=1)
    member, longer = np.nonzero(tried)
    found = score(problem, batch[member], targets[member], problem.duration + longer)
    order = np.lexsort((found.objective, member))
    best = order[np.unique(member[order], return_index=True)[1]]
    return Scores._make(field[best] for field in found)


def _row_sums(table: Floats) -> Floats:
    """From left to right, so that the rounding is the same in a batch of any size."""
    return np.cumsum(table, axis=1)[:, -1]


def _score(problem: Problem, batch: Floats, targets: Floats) -> Scores:
    model, objective, duration = problem.model, problem.objective, problem.duration
    system, weights = model.matrices(batch)
    found = system.expected_paths(problem.exit, problem.horizon + 1, duration, forced=True)
    series = observables(problem, batch, found.paths)
    fitted = np.full(targets.shape, np.nan)
    for i, ((name, _), window) in enumerate(zip(problem.keys, problem.windows, strict=True)):
        if name in series:
            fitted[:, i] = _row_sums(series[name][:, window.horizons] * window.weights)
    distance = _row_sums((problem.weights * (fitted - targets) ** 2)[:, problem.targets])
    penalty: Floats = np.zeros(len(batch))
    if problem.errors:
        errors = model.along(list(problem.errors.values()), batch, found.paths)
        squares = errors[..., : problem.error_quarters].reshape(len(batch), -1) ** 2
        penalty = objective.euler_weight * _row_sums(squares)
    consistent = found.status == Status.SOLVED
    broken = objective.duration_weight * ~consistent
    total = distance + penalty + broken
    response = system.responses(problem.exit, duration).scenario[:, duration:]
    multiplier = impact(response, weights)[:, 0, list(model.file.multipliers).index("output")]
    total = np.where(np.isfinite(total), total, np.inf)
    durations = np.full(len(batch), duration)
    return Scores(total, distance, penalty, broken, consistent, multiplier, fitted, durations)

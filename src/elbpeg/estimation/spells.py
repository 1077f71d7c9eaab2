"""The search over the spell's duration, where the forecasts give only a lower bound on it.

A descent needs a fixed duration. So each case is searched at a few of them, and its best fit then
moves to nearby durations for as long as that lowers Q. All starts are tried where it ends.
"""

from collections.abc import Callable

import numpy as np

from elbpeg.arrays import Bools, Floats
from elbpeg.estimation.cases import Cases
from elbpeg.estimation.finalists import Finalists
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Problem

Run = Callable[[int, Cases, Floats], Finalists]
"""Searches cases from their starts at one duration."""

_OWN_SPELLS = 2
"""A case's starts are tried at the lower bound, and at the spells of so many of the best."""

_LADDER = (1, 2, 4, 7, 11, 16, 22, 30)
"""A wide search also tries spells that exceed the lower bound by so many quarters."""

_STEPS = np.array([-2, -1, 1, 2])


def search_spells(
    run: Run, problem: Problem, cases: Cases, starts: Floats, *, wide: bool
) -> Finalists:
    """Minimise each case's Q over the parameters and the problem's `durations`."""

    def at(wanted: Bools, points: Floats, fits: Finalists | None) -> Finalists:
        """Search each case from its points, at the durations that it is `wanted` at."""
        for longer in np.flatnonzero(wanted.any(axis=0)):
            rows = np.flatnonzero(wanted[:, longer])
            more = run(problem.durations[longer], cases.take(rows), points[rows])
            fits = (fits or more.take(rows[:0])).join(more, rows)
        assert fits is not None
        return fits

    started = _first_spells(problem, cases, starts)
    started[:, _LADDER] |= wide
    fits, every = at(started, starts, None), np.arange(cases.size)
    walked = np.zeros_like(started)
    while True:
        best = fits.best
        own = best.scores.duration - problem.duration
        near = np.zeros_like(walked)
        near[every[:, None], np.clip(own[:, None] + _STEPS, 0, near.shape[1] - 1)] = True
        near[every, own] = False
        near &= ~walked & np.isfinite(best.scores.objective)[:, None]
        if near.any():
            fits = at(near, problem.box.points(best.parameters)[:, None], fits)
            walked |= near
        elif starts.shape[1] > 1 and not started[every, own].all():
            near[every, own] = ~started[every, own]
            fits = at(near, starts, fits)
            started |= near
        else:
            return fits


def _first_spells(problem: Problem, cases: Cases, starts: Floats) -> Bools:
    """(cases, durations): the lower bound, and the spells that the best starts have."""
    size, count, free = starts.shape
    case = np.repeat(np.arange(size), count)
    batch = problem.box.parameters(starts.reshape(size * count, free), cases.held[case])
    scores = score(problem, batch, cases.medians[case])
    lowest = np.full((size, len(problem.durations)), np.inf)
    values = np.where(scores.consistent, scores.objective, np.inf)
    np.minimum.at(lowest, (case, scores.duration - problem.duration), values)
    ranks = np.argsort(np.argsort(lowest, axis=1, kind="stable"), axis=1)
    chosen: Bools = (ranks < _OWN_SPELLS) & np.isfinite(lowest)
    chosen[:, 0] = True
    return chosen

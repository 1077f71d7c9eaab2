"""Profiles: the best objective at each value of a parameter, the multiplier or the duration."""

from collections.abc import Collection
from functools import reduce

import numpy as np
import pandas as pd

from elbpeg.arrays import Floats, Ints
from elbpeg.errors import InputError
from elbpeg.estimation.fragility import rounded
from elbpeg.estimation.options import (
    ALONG_DURATION_CONSTRAINT,
    EXACT_MULTIPLIER,
    NEAR_POLES,
    THOROUGH,
    SearchOptions,
)
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.search import Finalists, Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.bootstrap import fits_table

_SWEEPS = 12
_JUMP = 1.1
"""A point whose Q is this many times a neighbour's may be a local optimum: it gets more starts."""


def trace(
    search: Search, cases: Cases, pool: Floats, starts: int, *, along_constraint: bool = False
) -> Finalists:
    """The best fit of each case along a grid.

    `along_constraint` ends with a sweep that follows optima on the duration's constraint.
    """
    rngs = streams(search.problem.seed, Purpose.PROFILE, range(cases.size))
    every = np.arange(cases.size)
    known = np.tile(search.problem.box.points(pool), (cases.size, 1, 1))
    warm = search.screen(cases, known, starts // 8 + 1)
    if cases.constrained:
        first = {THOROUGH: starts, NEAR_POLES: starts // 2 + 1}
        at_jumps = [NEAR_POLES, EXACT_MULTIPLIER]
    else:
        first, at_jumps = {THOROUGH: starts}, [THOROUGH]
    fits = [
        search.run(cases, np.hstack([warm, search.scatter(cases, rngs, number)]), options)
        for options, number in first.items()
    ]
    best = _swept(search, cases, reduce(Finalists.join, fits).best, every, first)

    values = np.pad(best.scores.objective, 1, mode="edge")
    jumps = np.flatnonzero(values[1:-1] > _JUMP * np.minimum(values[:-2], values[2:]))
    if len(jumps):
        for options in at_jumps:
            more = search.scatter(cases.take(jumps), [rngs[row] for row in jumps], 4 * starts)
            best = best.join(search.run(cases.take(jumps), more, options), jumps).best
        beside = np.flatnonzero(np.isin(_around(cases.size), jumps).any(axis=1))
        best = _swept(search, cases, best, beside, dict.fromkeys([*first, *at_jumps]))
    if along_constraint:
        best = _swept(search, cases, best, every, [ALONG_DURATION_CONSTRAINT])
    return best


def _around(count: int) -> Ints:
    return np.clip(np.arange(count)[:, None] + [-4, -2, -1, 0, 1, 2, 4], 0, count - 1)


def _swept(
    search: Search, cases: Cases, best: Finalists, rows: Ints, searches: Collection[SearchOptions]
) -> Finalists:
    """Start `rows` from their neighbours' optima, and go on around each that improves."""
    around = _around(cases.size)
    for _ in range(_SWEEPS):
        before = best.scores.objective
        points = search.problem.box.points(best.parameters)[around[rows]]
        for options in searches:
            best = best.join(search.run(cases.take(rows), points, options), rows).best
        rows = np.flatnonzero((best.scores.objective < before * (1 - 3e-4))[around].any(axis=1))
        if not len(rows):
            break
    return best


def parameter_profile(
    problem: Problem, name: str, points: int, pool: Floats, starts: int
) -> pd.DataFrame:
    """Q at `points` values across the range of one free parameter, on its own scale."""
    box = problem.box
    if name not in box.free or len(box.free) < 2:
        raise InputError(
            f"{problem.place}: a profile of '{name}' needs it and one more parameter to be free."
        )
    positions = np.tile(np.linspace(0, 1, points)[:, None], len(box.free))
    held = box.at_positions(positions, box.held)
    fixed = problem.changed(hold=problem.objective.hold | {name: box.bounds[name][0]})
    fits = trace(Search(fixed), Cases.of(fixed, held=held), pool, starts)
    return fits_table(problem, fits, at=held[:, box.names.index(name)])


def multiplier_profile(search: Search, grid: Floats, pool: Floats, starts: int) -> pd.DataFrame:
    """Q at each value of the output multiplier. A value that no fit reaches has no solution.

    `fragile` marks the fits that do not survive rounding.
    """
    cases = Cases.of(search.problem, multipliers=grid)
    fits = trace(search, cases, pool, starts, along_constraint=True)
    fragile = rounded(search.problem, fits.parameters, fits.scores.duration).fragile
    fragile &= np.isfinite(fits.scores.objective)
    return fits_table(search.problem, fits, at=grid).assign(fragile=fragile)


def duration_scan(problem: Problem, durations: range, pool: Floats, starts: int) -> pd.DataFrame:
    """Q with each duration in place of the data's. Optima pass up the durations, and back down."""
    searches = [Search(problem.at(duration)) for duration in durations]
    cases, box = Cases.of(problem), problem.box
    warm = box.points(pool)[None]
    best: list[Finalists] = []
    rngs = streams(problem.seed, Purpose.PROFILE, durations)
    for search, rng in zip(searches, rngs, strict=True):
        chosen = [search.scatter(cases, [rng], starts), search.screen(cases, warm, starts // 4 + 1)]
        chosen += [box.points(fits.parameters)[None] for fits in best[-3:]]
        best.append(search.run(cases, np.hstack(chosen), THOROUGH).best)
    for i in reversed(range(len(best) - 1)):
        above = box.points(np.vstack([fits.parameters for fits in best[i + 1 :]]))
        best[i] = best[i].join(searches[i].run(cases, above[None], THOROUGH)).best
    tables = [fits_table(problem.at(d), x, at=[d]) for d, x in zip(durations, best, strict=True)]
    return pd.concat(tables, ignore_index=True)

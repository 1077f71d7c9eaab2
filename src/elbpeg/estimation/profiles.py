"""Profiles: the best objective at each value of a parameter, the multiplier or the duration."""

from functools import reduce

import numpy as np
import pandas as pd

from elbpeg.errors import InputError
from elbpeg.estimation.bootstrap import status
from elbpeg.estimation.engine import Cases
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import DIRECT, FIRM, STIFF, THOROUGH, Finalists, Plan, Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.solver.lanes import Floats, Ints

_SWEEPS = 12
_JUMP = 1.1
"""A point whose Q is this many times a neighbour's may be a local optimum: it gets more starts."""


def trace(search: Search, cases: Cases, pool: Floats, seed: int, starts: int) -> Finalists:
    """The best fit of each case along a grid."""
    count = len(cases.goals)
    plans = [THOROUGH] if np.isnan(cases.goals).all() else [THOROUGH, DIRECT, STIFF]
    rngs, rows = streams(seed, Purpose.PROFILE, range(count)), np.arange(count)
    known = np.tile(search.problem.box.points(pool), (count, 1, 1))
    warm = search.screen(cases, known, starts // 8 + 1)
    found = [
        search.run(cases, np.hstack([warm, search.scatter(cases, rngs, number)]), plan)
        for plan, number in zip(plans, (starts, starts // 2 + 1), strict=False)
    ]
    best = _swept(search, cases, reduce(Finalists.join, found).best, rows, plans[:2])

    values = np.pad(best.scores.objective, 1, mode="edge")
    rows = np.flatnonzero(values[1:-1] > _JUMP * np.minimum(values[:-2], values[2:]))
    if not len(rows):
        return best
    for plan in plans[-2:]:
        more = search.scatter(cases.take(rows), [rngs[row] for row in rows], 4 * starts)
        best = _improved(search, cases, best, rows, more, plan)
    return _swept(
        search, cases, best, np.flatnonzero(np.isin(_around(count), rows).any(axis=1)), plans
    )


def _around(count: int) -> Ints:
    return np.clip(np.arange(count)[:, None] + [-4, -2, -1, 0, 1, 2, 4], 0, count - 1)


def _swept(
    search: Search, cases: Cases, best: Finalists, rows: Ints, plans: list[Plan]
) -> Finalists:
    """Start `rows` from their neighbours' optima, and go on around each that improves."""
    around = _around(len(cases.goals))
    for _ in range(_SWEEPS):
        before = best.scores.objective
        points = search.problem.box.points(best.parameters)[around[rows]]
        for plan in plans:
            best = _improved(search, cases, best, rows, points, plan)
        rows = np.flatnonzero((best.scores.objective < before * (1 - 3e-4))[around].any(axis=1))
        if not len(rows):
            break
    return best


def _improved(
    search: Search, cases: Cases, best: Finalists, rows: Ints, starts: Floats, plan: Plan
) -> Finalists:
    found = search.run(cases.take(rows), starts, plan)
    return best.join(found._replace(case=rows[found.case])).best


def _table(problem: Problem, grid: Floats, found: Finalists) -> pd.DataFrame:
    solved = np.isfinite(found.scores.objective)
    numbers = pd.DataFrame(found.parameters, columns=problem.box.names)
    numbers.insert(0, "objective", found.scores.objective)
    numbers.insert(1, "output_multiplier", found.scores.multiplier)
    numbers[~solved] = np.nan
    return pd.concat([pd.DataFrame({"at": grid, "status": status(found)}), numbers], axis=1)


def parameter_profile(
    problem: Problem, name: str, points: int, pool: Floats, *, seed: int, starts: int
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
    found = trace(Search(fixed), Cases.of(fixed, held=held), pool, seed, starts)
    return _table(problem, held[:, box.names.index(name)], found)


def multiplier_profile(
    search: Search, grid: Floats, pool: Floats, *, seed: int, starts: int
) -> pd.DataFrame:
    """Q at each value of the output multiplier. A value that no fit reaches has no solution."""
    cases = Cases.of(search.problem, goals=grid)
    found = trace(search, cases, pool, seed, starts)
    found = _swept(search, cases, found, np.arange(len(grid)), [FIRM])
    return _table(search.problem, grid, found)


def duration_scan(
    problem: Problem, durations: range, pool: Floats, *, seed: int, starts: int
) -> pd.DataFrame:
    """Q with each duration in place of the data's. Optima pass up the durations, and back down."""
    searches = [Search(problem.changed(duration=duration)) for duration in durations]
    cases, box = Cases.of(problem), problem.box
    warm = box.points(pool)[None]
    best: list[Finalists] = []
    for search, rng in zip(searches, streams(seed, Purpose.PROFILE, durations), strict=True):
        chosen = [search.scatter(cases, [rng], starts), search.screen(cases, warm, starts // 4 + 1)]
        chosen += [box.points(found.parameters)[None] for found in best[-3:]]
        best.append(search.run(cases, np.hstack(chosen), THOROUGH).best)
    for i in reversed(range(len(best) - 1)):
        above = box.points(np.vstack([found.parameters for found in best[i + 1 :]]))
        best[i] = best[i].join(searches[i].run(cases, above[None], THOROUGH)).best
    tables = [_table(problem, np.array([at]), x) for at, x in zip(durations, best, strict=True)]
    return pd.concat(tables, ignore_index=True)

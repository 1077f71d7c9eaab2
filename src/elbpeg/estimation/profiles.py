"""Profiles: the best objective at each value of a parameter, of the multiplier or of the duration."""

from functools import reduce

import numpy as np
import pandas as pd

from elbpeg.errors import InputError
from elbpeg.estimation.bootstrap import status
from elbpeg.estimation.engine import Cases
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import DIRECT, THOROUGH, Finalists, Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.solver.lanes import Floats

_SWEEPS = 6


def trace(search: Search, cases: Cases, pool: Floats, seed: int, starts: int) -> Finalists:
    """The best fit of each case along a grid. Neighbours swap optima until none improves."""
    box, count = search.problem.box, len(cases.goals)
    plans = (THOROUGH,) if np.isnan(cases.goals).all() else (THOROUGH, *DIRECT)
    rngs, share = streams(seed, Purpose.PROFILE, range(count)), -(-starts // len(plans))
    warm = search.screen(cases, np.tile(box.points(pool), (count, 1, 1)), share // 4 + 1)
    found = (search.run(cases, np.hstack([warm, search.scatter(cases, rngs, share)]), p) for p in plans)
    best = reduce(Finalists.join, found).best
    neighbours = np.clip(np.arange(count)[:, None] + [-4, -2, -1, 0, 1, 2, 4], 0, count - 1)
    rows = np.arange(count)
    for _ in range(_SWEEPS):
        before, points = best.scores.objective, box.points(best.parameters)[neighbours[rows]]
        for plan in plans:
            again = search.run(cases.take(rows), points, plan)
            best = best.join(again._replace(case=rows[again.case])).best
        rows = np.flatnonzero((best.scores.objective < before * (1 - 1e-3))[neighbours].any(axis=1))
        if not len(rows):
            break
    return best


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
    found = trace(search, Cases.of(search.problem, goals=grid), pool, seed, starts)
    return _table(search.problem, grid, found)


def duration_scan(
    problem: Problem, durations: range, pool: Floats, *, seed: int, starts: int
) -> pd.DataFrame:
    """Q with each duration in place of the data's. Optima pass up the durations, and back down."""
    searches = [Search(problem.changed(duration=duration)) for duration in durations]
    cases, box = Cases.of(problem), problem.box
    warm, best = box.points(pool)[None], []
    for search, rng in zip(searches, streams(seed, Purpose.PROFILE, durations), strict=True):
        chosen = [search.scatter(cases, [rng], starts), search.screen(cases, warm, starts // 4 + 1)]
        chosen += [box.points(found.parameters)[None] for found in best[-3:]]
        best.append(search.run(cases, np.hstack(chosen), THOROUGH).best)
    for i in reversed(range(len(best) - 1)):
        above = box.points(np.vstack([found.parameters for found in best[i + 1 :]]))
        best[i] = best[i].join(searches[i].run(cases, above[None], THOROUGH)).best
    tables = [_table(problem, np.array([at]), x) for at, x in zip(durations, best, strict=True)]
    return pd.concat(tables, ignore_index=True)

"""The bootstrap: draw the medians again, and search globally in every draw."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from elbpeg.estimation.engine import Cases
from elbpeg.estimation.search import RACE, THOROUGH, Finalists, Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.solver.lanes import Floats

Draw = Callable[[np.random.Generator], Floats]
"""Gives one draw of the medians."""

_PILOT_STARTS = 24
_CHUNK = 125


def draw_variances(draw: Draw, seed: int) -> Floats:
    """The bootstrap variance of each median, for inverse-variance weights."""
    (rng,) = streams(seed, Purpose.VARIANCE, [0])
    return np.nanvar([draw(rng) for _ in range(2000)], axis=0, ddof=1)


def distinct(found: Finalists, most: int) -> Floats:
    """Up to `most` local optima of each case, told apart by their objective."""
    values, case = found.scores.objective, found.case
    first = np.diff(case, prepend=-1) > 0
    kept = found.take(
        np.flatnonzero((first | (values > np.roll(values, 1) * 1.001)) & (values < np.inf))
    )
    rank = np.arange(len(kept.case)) - np.searchsorted(kept.case, kept.case)
    return kept.parameters[rank < most]


def optima_pool(search: Search, draw: Draw, found: Finalists, seed: int, pilots: int) -> Floats:
    """Local optima (members, parameters) of the estimate and of pilot draws that no band uses."""
    problem, own = search.problem, distinct(found, 8)
    rngs = streams(seed, Purpose.PILOT, range(pilots))
    medians = np.array([draw(rng) for rng in rngs]).reshape(pilots, len(problem.keys))
    cases = Cases.of(problem, np.where(np.isnan(medians), problem.medians, medians))
    warm = np.tile(problem.box.points(own[:2]), (pilots, 1, 1))
    starts = np.hstack([warm, search.scatter(cases, rngs, _PILOT_STARTS)])
    return np.vstack([own, distinct(search.run(cases, starts, THOROUGH), 4)])


def _regions(points: Floats, count: int) -> list[Floats]:
    """Split points among `count` centres that lie as far apart as possible."""
    distances = [((points - points[0]) ** 2).sum(axis=1)]
    while len(distances) < count:
        distances.append(((points - points[np.min(distances, axis=0).argmax()]) ** 2).sum(axis=1))
    nearest = np.argmin(distances, axis=0)
    return [points[nearest == region] for region in np.unique(nearest)]


def refit(
    search: Search, cases: Cases, rngs: list[np.random.Generator], pool: Floats, starts: int
) -> Finalists:
    """The best fit of each case."""
    return search.run(cases, draw_starts(search, cases, rngs, pool, starts), RACE).best


def draw_starts(
    search: Search, cases: Cases, rngs: list[np.random.Generator], pool: Floats, starts: int
) -> Floats:
    """Half the starts are scattered; half come from all over `pool`."""
    regions = _regions(search.problem.box.points(pool), (starts + 1) // 2)
    chosen = [search.screen(cases, np.tile(points, (len(rngs), 1, 1)), 1) for points in regions]
    chosen.append(search.scatter(cases, rngs, starts - len(regions)))
    return np.hstack(chosen)


def status(found: Finalists) -> np.ndarray:
    solved = np.where(found.scores.consistent, "ok", "duration not consistent")
    return np.where(np.isfinite(found.scores.objective), solved, "no solution")


def bootstrap(
    search: Search,
    draw: Draw,
    pool: Floats,
    draws: range,
    *,
    seed: int,
    starts: int,
    progress: Callable[[int], object] = int,
) -> pd.DataFrame:
    """One row a draw, failed or not: its status, objective, multiplier and parameters."""
    problem, tables = search.problem, []
    for first in range(0, len(draws), _CHUNK):
        chunk = draws[first : first + _CHUNK]
        rngs = streams(seed, Purpose.DRAW, chunk)
        medians = np.array([draw(rng) for rng in rngs])
        found = refit(search, Cases.of(problem, medians), rngs, pool, starts)
        unanswered = np.isnan(medians[:, problem.weights > 0]).any(axis=1)
        head = {
            "draw": chunk,
            "status": np.where(unanswered, "a forecast has no answer", status(found)),
            "objective": found.scores.objective,
            "output_multiplier": found.scores.multiplier,
        }
        values = pd.DataFrame(found.parameters, columns=problem.box.names)
        table = pd.concat([pd.DataFrame(head), values], axis=1)
        table.iloc[~np.isfinite(found.scores.objective), 2:] = np.nan
        tables.append(table)
        progress(len(chunk))
    return pd.concat(tables, ignore_index=True)

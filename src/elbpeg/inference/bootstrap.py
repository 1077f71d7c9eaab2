"""The bootstrap: draw the medians again, and search globally in every draw."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.arrays import Floats
from elbpeg.data.survey import Survey
from elbpeg.estimation.estimate import fit
from elbpeg.estimation.options import QUICK, THOROUGH
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.search import Finalists, Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.results.estimate import EstimateRecord

_PILOT_STARTS = 24
_CHUNK = 125


@dataclass(frozen=True)
class Fitted:
    """An estimate, with the `pool` of local optima, best first, from which inference starts."""

    problem: Problem
    record: EstimateRecord
    pool: Floats

    @property
    def survey(self) -> Survey:
        return self.problem.survey

    @cached_property
    def search(self) -> Search:
        return Search(self.problem)


def fit_with_optima(problem: Problem, starts: int, pilots: int) -> Fitted:
    search = Search(problem)
    record, fits = fit(search, starts)
    pool = optima_pool(search, fits, pilots) if problem.box.free else fits.parameters
    return Fitted(problem, record, pool)


def distinct(fits: Finalists, most: int) -> Floats:
    """Up to `most` local optima of each case, told apart by their objective."""
    values, case = fits.scores.objective, fits.case
    first = np.diff(case, prepend=-1) > 0
    kept = fits.take(
        np.flatnonzero((first | (values > np.roll(values, 1) * 1.001)) & (values < np.inf))
    )
    rank = np.arange(len(kept.case)) - np.searchsorted(kept.case, kept.case)
    return kept.parameters[rank < most]


def optima_pool(search: Search, fits: Finalists, pilots: int) -> Floats:
    """Local optima (members, parameters) of the estimate and of pilot draws that no band uses."""
    problem, own = search.problem, distinct(fits, 8)
    rngs = streams(problem.seed, Purpose.PILOT, range(pilots))
    medians = np.array([problem.survey.draw(rng) for rng in rngs])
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
    return search.run(cases, draw_starts(search, cases, rngs, pool, starts), QUICK).best


def draw_starts(
    search: Search, cases: Cases, rngs: list[np.random.Generator], pool: Floats, starts: int
) -> Floats:
    """Half the starts are scattered; half come from all over `pool`."""
    regions = _regions(search.problem.box.points(pool), (starts + 1) // 2)
    chosen = [search.screen(cases, np.tile(points, (len(rngs), 1, 1)), 1) for points in regions]
    chosen.append(search.scatter(cases, rngs, starts - len(regions)))
    return np.hstack(chosen)


def fits_table(problem: Problem, fits: Finalists, **first: Any) -> pd.DataFrame:
    """One row a fit: the columns `first`, its status, objective, multiplier and parameters.

    Where the problem has only a lower bound on the duration, each fit's own comes last.
    """
    scores, solved = fits.scores, np.isfinite(fits.scores.objective)
    status = np.where(scores.consistent, "ok", "duration not consistent")
    head = pd.DataFrame(first | {"status": np.where(solved, status, "no solution")})
    numbers = np.column_stack([scores.objective, scores.multiplier, fits.parameters])
    numbers[~solved] = np.nan
    columns = ["objective", "output_multiplier", *problem.box.names]
    table = pd.concat([head, pd.DataFrame(numbers, columns=columns)], axis=1)
    if problem.at_least:
        table["duration"] = pd.Series(scores.duration, dtype="Int64").where(solved)
    return table


def bootstrap(
    search: Search, pool: Floats, draws: range, starts: int, progress: Callable[[int], object] = int
) -> pd.DataFrame:
    """One row a draw, failed or not: its status, objective, multiplier and parameters."""
    problem, tables = search.problem, []
    for first in range(0, len(draws), _CHUNK):
        chunk = draws[first : first + _CHUNK]
        rngs = streams(problem.seed, Purpose.DRAW, chunk)
        medians = np.array([problem.survey.draw(rng) for rng in rngs])
        fits = refit(search, Cases.of(problem, medians), rngs, pool, starts)
        unanswered = np.isnan(medians[:, problem.targets]).any(axis=1)
        table = fits_table(problem, fits, draw=chunk)
        table.loc[unanswered, "status"] = "a forecast has no answer"
        tables.append(table)
        progress(len(chunk))
    return pd.concat(tables, ignore_index=True)


def successful(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["status"] == "ok"]


def failed_draws(table: pd.DataFrame) -> dict[str, int]:
    """How many draws failed, by cause."""
    return table["status"][table["status"] != "ok"].value_counts().to_dict()

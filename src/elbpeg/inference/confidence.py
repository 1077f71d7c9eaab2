"""A confidence set for the multiplier, by inverting a quasi-likelihood-ratio (QLR) test.

The QLR statistic is the best Q at a required multiplier minus the best Q of all; stored files call
it `rise`. The set holds the multipliers at which it is below a cut-off.

The cut-off is its quantile in a world where the multiplier is known: each bootstrap draw is
recentred on one fit, and fitted with and without that fit's multiplier. The quantile depends on
which fit is taken as true, so the larger of two is used: at the estimate, and at its best rival.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.objective import score
from elbpeg.estimation.options import EXACT_MULTIPLIER
from elbpeg.estimation.problem import Cases
from elbpeg.estimation.search import Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.bootstrap import Fitted, refit
from elbpeg.inference.profiles import trace
from elbpeg.results.bands import ConfidenceSet

RIVAL = 0.5
"""The rival is the better fit of the two whose multipliers are this far from the estimate's."""

_CHUNK = 100


def described_set(
    fitted: Fitted,
    profile: pd.DataFrame,
    drawn: pd.DataFrame,
    published: float | None,
    level: float,
) -> ConfidenceSet:
    """The set with all that describes it, from `draw_qlr`. `published` lies on the grid."""
    best, highest = fitted.record.objective, cut_off(drawn, level)
    error = 2 * np.sqrt(level * (1 - level) / drawn["draw"].nunique())
    lowest = min(cut_off(drawn, max(level - error, 0)), cut_off(drawn, level, pick=min))
    extremes = lowest, cut_off(drawn, min(level + error, 1))
    narrow, wide = (confidence_set(profile, best + x)["intervals"] for x in extremes)
    return ConfidenceSet(
        specification=fitted.record.specification,
        source=fitted.survey.source,
        approximate=fitted.survey.approximate,
        level=level,
        estimate=fitted.record.output_multiplier,
        objective=best,
        cut_off=highest,
        **confidence_set(profile, best + highest),
        **fragile_part(profile, best + highest),
        cut_off_range=extremes,
        intervals_at_that_range=(narrow, wide),
        published=published,
        objective_at_published=profile["objective"][profile["at"] == published].min(),
        lowest_profile_objective=profile["objective"].min(),
        draws=len(drawn),
        failed_draws=drawn["rise"].isna().sum(),
    )


def draw_qlr(
    search: Search, pool: Floats, draws: int, starts: int, progress: Callable[[int], object] = int
) -> pd.DataFrame:
    """One row for each true multiplier and draw. The estimate is pool[0]."""
    problem, tables = search.problem, []
    own = score(problem, pool[:1], problem.medians).multiplier[0]
    cases = Cases.of(problem, multipliers=own + np.array([-RIVAL, RIVAL]))
    rivals = trace(search, cases, pool, 2 * starts)
    values = np.where(rivals.scores.consistent, rivals.scores.objective, np.inf)
    truths: list[tuple[Floats, Ints | None]] = [(pool[0], None)]
    if values.min() < np.inf:
        best = values.argmin()
        truths.append((rivals.parameters[best], rivals.scores.duration[[best]]))
    for truth, spell in truths:
        true = score(problem, truth[None], problem.medians, spell)
        known = np.vstack([truth, pool])
        for first in range(0, draws, _CHUNK):
            chunk = range(draws)[first : first + _CHUNK]
            rngs = streams(problem.seed, Purpose.CUT_OFF, chunk)
            drawn = np.array([problem.survey.draw(rng) for rng in rngs])
            medians = drawn - problem.medians + true.fitted
            qlr = qlr_statistics(search, medians, true.multiplier[0], rngs, known, starts)
            tables.append(pd.DataFrame({"truth": true.multiplier[0], "draw": chunk, "rise": qlr}))
            progress(len(chunk))
    return pd.concat(tables, ignore_index=True)


def qlr_statistics(
    search: Search,
    medians: Floats,
    multiplier: float,
    rngs: list[np.random.Generator],
    pool: Floats,
    starts: int,
) -> Floats:
    """By how much requiring `multiplier` raises each case's Q; nan where a search fails."""
    problem = search.problem
    free = refit(search, Cases.of(problem, medians), rngs, pool, starts)
    cases = Cases.of(problem, medians, multipliers=multiplier)
    bound = refit(search, cases, rngs, pool, starts)
    # The quick search lets a start drift off the multiplier; these two are held to it throughout.
    for start in (np.repeat(pool[:1], len(medians), axis=0), free.parameters):
        bound = bound.join(
            search.run(cases, problem.box.points(start)[:, None], EXACT_MULTIPLIER)
        ).best
    with np.errstate(invalid="ignore"):
        qlr = np.maximum(bound.scores.objective - free.scores.objective, 0)
    return np.where(bound.scores.consistent & np.isfinite(qlr), qlr, np.nan)


def cut_off(drawn: pd.DataFrame, level: float, pick: Callable[..., float] = max) -> float:
    """A failed draw counts as an infinite QLR, which can only widen the set."""
    worlds = drawn["rise"].fillna(np.inf).groupby(drawn["truth"])
    return pick(float(np.quantile(qlr, level, method="higher")) for _, qlr in worlds)


def confidence_set(profile: pd.DataFrame, ceiling: float) -> dict[str, Any]:
    """The intervals in which the profile is at or below `ceiling`, with interpolated ends."""
    grid = profile["at"].to_numpy()
    objective = profile["objective"].fillna(np.inf).to_numpy()
    inside = (objective <= ceiling) & np.isfinite(objective)

    def end(i: int, outward: int) -> float:
        j = i + outward
        if not 0 <= j < len(grid) or np.isinf(objective[j]):
            return grid[i]
        return np.interp(ceiling, objective[[i, j]], grid[[i, j]])

    changes = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
    return {
        "intervals": [[end(first, -1), end(last - 1, 1)] for first, last in changes],
        "grid": [grid[0], grid[-1]],
        "reaches_lower_end": bool(inside[0]),
        "reaches_upper_end": bool(inside[-1]),
        "not_attained": grid[np.isinf(objective)].tolist(),
    }


def fragile_part(profile: pd.DataFrame, ceiling: float) -> dict[str, Any]:
    """The grid points of the set whose best fit is fragile, and the set without them."""
    if "fragile" not in profile:  # a stored profile of format 1 need not have the column
        return {}
    inside, steady = profile["objective"] <= ceiling, ~profile["fragile"]
    rest = profile.assign(objective=profile["objective"].where(steady | ~inside))
    return {
        "points_inside": inside.sum(),
        "fragile_points": profile["at"][inside & ~steady].tolist(),
        "intervals_without_fragile": confidence_set(rest, ceiling)["intervals"],
    }

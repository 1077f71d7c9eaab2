"""A confidence set for the multiplier: the values at which Q rises by less than a cut-off.

The cut-off is a quantile of that rise in a world where the estimate is the truth: each bootstrap
draw is recentred on the fitted forecasts, and fitted with and without the true multiplier.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.estimation.bootstrap import Draw, refit
from elbpeg.estimation.engine import Cases
from elbpeg.estimation.objective import score
from elbpeg.estimation.saved import Saved
from elbpeg.estimation.search import STIFF, Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.solver.lanes import Floats

_CHUNK = 100


def find_confidence_set(
    saved: Saved,
    profile: pd.DataFrame,
    published: float | None,
    *,
    draws: int,
    starts: int,
    level: float,
    progress: Callable[[int], object] = int,
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The set with all that describes it, and each draw's rise. `published` lies on the grid."""
    parts = []
    for first in range(0, draws, _CHUNK):
        rngs = streams(saved.seed, Purpose.CUT_OFF, range(draws)[first : first + _CHUNK])
        options = (saved.survey.draw, saved.problem.medians, saved.pool, rngs, starts)
        parts.append(recentred_rises(saved.search, *options))
        progress(len(rngs))
    drawn, best = np.concatenate(parts), saved.record["objective"]
    ceiling = best + cut_off(drawn, level)
    error = 2 * np.sqrt(level * (1 - level) / draws)
    extremes = [cut_off(drawn, share) for share in np.clip([level - error, level + error], 0, 1)]
    at_published = profile["objective"][profile["at"] == published]
    found = {
        "specification": saved.record["specification"],
        "source": saved.survey.source,
        "approximate": saved.survey.approximate,
        "level": level,
        "estimate": saved.record["output_multiplier"],
        "objective": best,
        "cut_off": ceiling - best,
        **confidence_set(profile, ceiling),
        "cut_off_range": extremes,
        "intervals_at_that_range": [confidence_set(profile, best + x)["intervals"] for x in extremes],
        "published": published,
        "objective_at_published": at_published.min(),
        "lowest_profile_objective": profile["objective"].min(),
        "draws": draws,
        "failed_draws": np.isnan(drawn).sum(),
    }
    return found, pd.DataFrame({"draw": range(draws), "rise": drawn})


def rises(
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
    cases = Cases.of(problem, medians, goals=multiplier)
    bound = refit(search, cases, rngs, pool, starts)
    # The race lets a start drift off the multiplier; these two are held to it throughout.
    for start in (np.repeat(pool[:1], len(medians), axis=0), free.parameters):
        bound = bound.join(search.run(cases, problem.box.points(start)[:, None], STIFF)).best
    with np.errstate(invalid="ignore"):
        rise = np.maximum(bound.scores.objective - free.scores.objective, 0)
    return np.where(bound.scores.consistent & np.isfinite(rise), rise, np.nan)


def recentred_rises(
    search: Search,
    draw: Draw,
    centre: Floats,
    pool: Floats,
    rngs: list[np.random.Generator],
    starts: int,
) -> Floats:
    """One rise for each of `rngs`. The estimate is pool[0]; `centre` holds the draws' medians."""
    truth = score(search.problem, pool[:1], centre)
    medians = np.array([draw(rng) for rng in rngs]) - centre + truth.fitted
    return rises(search, medians, truth.multiplier[0], rngs, pool, starts)


def cut_off(drawn: Floats, level: float) -> float:
    """A failed draw counts as an infinite rise, which can only widen the set."""
    return float(np.quantile(np.nan_to_num(drawn, nan=np.inf), level, method="higher"))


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

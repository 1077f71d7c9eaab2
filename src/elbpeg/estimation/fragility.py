"""Whether a fit's multiplier can be relied on.

Beside a pole, Q has needle-thin minima with almost any multiplier. They are exact, and tell a user
nothing: the same parameters, written down to four digits, no longer fit.
"""

from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import Finalists
from elbpeg.findings.estimate import near_equal_fits_disagree, rounding_matters
from elbpeg.results.estimate import Fragility

DIGITS = 4
MOVED = 0.01
"""Rounding may move the multiplier by this much, and may at most double Q."""

TIED, NEAR_EQUAL = 0.01, 0.1
"""Fits are tied, or near-equal, if their Q is within this share of the best."""

DISAGREE = 0.1
"""Two fits disagree if their multipliers are further apart than this."""

_PRECISION = 0.01
"""Forecasts are given to about so many points. A change in Q of that size is no change."""


class Rounded(NamedTuple):
    """Fits whose free parameters are rounded. `objective` leaves out the duration's indicator.

    An optimum often lies on the duration's constraint, which any rounding can cross.
    """

    objective: Floats
    multiplier: Floats
    fragile: Bools


def _negligible(problem: Problem) -> float:
    return problem.weights.sum() * _PRECISION**2


def rounded(problem: Problem, batch: Floats, durations: Ints | None = None) -> Rounded:
    """What becomes of each fit in `batch` (fits, parameters) at four digits, and its own spell."""
    written, free = batch.copy(), problem.box.columns
    written[:, free] = [[float(f"{x:.{DIGITS}g}") for x in row] for row in batch[:, free]]
    before = score(problem, batch, problem.medians, durations)
    after = score(problem, written, problem.medians, before.duration)
    steady = after.smooth <= 2 * before.smooth + _negligible(problem)
    steady &= np.abs(after.multiplier - before.multiplier) <= MOVED
    return Rounded(after.smooth, after.multiplier, ~steady & np.isfinite(before.objective))


def fragility(problem: Problem, fits: Finalists) -> Fragility:
    """Why the first of `fits` is fragile, in `reasons`, which is empty if it is not.

    A near-equal fit counts against it only if that fit survives rounding itself, or is tied.
    """
    best = fits.scores.objective[0]
    near = fits.take(
        np.flatnonzero(fits.scores.objective <= best * (1 + NEAR_EQUAL) + _negligible(problem))
    )
    scores, reasons = near.scores, list[str]()
    after = rounded(problem, near.parameters, scores.duration)
    own = scores.multiplier[0]
    if after.fragile[0]:
        reasons.append(rounding_matters(scores.smooth[0], after.objective[0], after.multiplier[0]))
    rivals = scores.multiplier[~after.fragile | (scores.objective <= best * (1 + TIED))]
    ends = np.min(rivals, initial=own), np.max(rivals, initial=own)
    if np.abs(np.subtract(ends, own)).max() > DISAGREE:
        reasons.append(near_equal_fits_disagree(*ends))
    return Fragility(
        reasons=reasons,
        rounded_objective=after.objective[0],
        rounded_multiplier=after.multiplier[0],
        near_equal_multipliers=ends,
    )

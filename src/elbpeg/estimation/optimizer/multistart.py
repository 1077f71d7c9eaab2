"""Successive halving: many starts take a few steps each, and only the leaders go on."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints

_FIRST_DAMPING = 10.0


class Descents(NamedTuple):
    """Where each descent ended. One row a start."""

    points: Floats
    value: Floats  # the sum of squares there
    damping: Floats  # with which to go on
    unfinished: Bools  # it was stopped by the limit on iterations


class Stage(NamedTuple):
    """The best `share` of a case's starts take up to `iterations` steps.

    A start whose value is over `within` times the best one's is dropped.
    """

    share: float
    iterations: int
    within: float = np.inf


Descend = Callable[[Ints, Floats, Floats, int], Descents]
"""Takes each start's case, point and damping, and the limit on iterations."""


def explore(
    descend: Descend, starts: Floats, stages: Sequence[Stage], last: Stage
) -> tuple[Ints, Floats]:
    """Run starts (cases, starts, coordinates) through `stages`.

    Return the case and the point of each start that then qualifies for the stage `last`.
    """
    points, shape = starts.copy(), starts.shape[:2]
    value, damping = np.zeros(shape), np.full(shape, _FIRST_DAMPING)
    unfinished = np.ones(shape, bool)
    for stage in stages:
        chosen = case, _ = _leaders(value, unfinished, stage)
        ends = descend(case, points[chosen], damping[chosen], stage.iterations)
        points[chosen], value[chosen], damping[chosen], unfinished[chosen] = ends
    chosen = case, _ = _leaders(value, np.ones(shape, bool), last)
    return case, points[chosen]


def _leaders(value: Floats, eligible: Bools, stage: Stage) -> tuple[Ints, ...]:
    """Indices (case, start) of those that enter `stage`."""
    order = np.argsort(np.where(eligible, value, np.inf), axis=1, kind="stable")
    ahead = np.argsort(order, axis=1) < max(1, round(stage.share * value.shape[1]))
    with np.errstate(invalid="ignore"):
        behind = value > stage.within * value.min(axis=1, keepdims=True)
    return np.nonzero(eligible & ahead & ~behind)

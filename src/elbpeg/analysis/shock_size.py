"""The baseline shock that gives a spell of a wanted length."""

import math
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np

from elbpeg.analysis.levels import nonlinear_system
from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.settings import MAX_PACKAGE
from elbpeg.arrays import Floats
from elbpeg.errors import InputError, NoConsistentDurationError
from elbpeg.findings import count
from elbpeg.findings.words import EXITS
from elbpeg.solver.interface import Exit, Status
from elbpeg.solver.linear.kernels.spell_search import LATE_STARTS
from elbpeg.solver.linear.sizes import Range, size_ranges


def ranges_for(model: Model, batch: Floats, exit: Exit, duration: int) -> list[list[Range]]:
    """For each member, the sizes at which `solve` takes that spell. The mildest range comes first.

    They have the sign that the model file gives the shock, if it gives one.
    """
    declared = model.declared[model.baseline]
    low, high = (x if abs(x) < 1e308 else x * math.inf for x in declared.limits())
    usual = declared.typical
    within = max(low, 0.0) if usual > 0 else low, min(high, 0.0) if usual < 0 else high
    latest = 0 if model.structure.table and exit == "peg" else LATE_STARTS
    system, _ = model.general_system(*model.inputs(batch))
    each = size_ranges(system, exit, duration, latest, within)
    return [sorted(ranges, key=lambda ends: min(map(abs, ends))) for ranges in each]


def middle(ranges: list[Range]) -> float:
    """Of the first range, or nan. One without an end is taken to reach three times its other."""
    if not ranges:
        return math.nan
    near, far = sorted(ranges[0], key=abs)
    if math.isfinite(far):
        return (near + far) / 2
    return near + math.copysign(abs(near) or 1.0, far) if math.isfinite(near) else 0.0


def _range_in_levels(
    model: Model, batch: Floats, exit: Exit, duration: int, longest: int, guess: float
) -> list[Range]:
    """The one range near the `guess`, by bisection.

    A larger shock is taken to mean no shorter spell, and one without a solution is too large.
    """

    @cache
    def length(multiple: float) -> float:
        batch[0, model.parameters.index(model.baseline)] = multiple * guess
        paths = nonlinear_system(model, batch).expected_paths(exit, 1, longest)
        return float(paths.duration[0]) if paths.status[0] == Status.SOLVED else math.inf

    def first_with(quarters: int) -> tuple[float, float]:
        """The multiples just below and just above that at which the spell has so many."""
        low, high = 0.0, 1.0
        while length(high) < quarters and high < 100:
            low, high = high, 1.5 * high
        while high - low > 1e-6 * max(high, 1):
            mean = (low + high) / 2
            low, high = (mean, high) if length(mean) < quarters else (low, mean)
        return low, high

    near, far = first_with(duration)[1], first_with(duration + 1)[0]
    inside = near < far and length((near + far) / 2) == duration
    return [(min(near * guess, far * guess), max(near * guess, far * guess))] if inside else []


def sized_for(
    model: Model, values: dict[str, float], exit: Exit, duration: Any, longest: int, in_levels: bool
) -> tuple[float, list[Range]]:
    """The size for one set of `values`, and its ranges. Raises if there is none."""
    most = min(MAX_PACKAGE, longest)
    if (
        isinstance(duration, bool)
        or not isinstance(duration, Integral)
        or not 1 <= int(duration) <= most
    ):
        within_reach = isinstance(duration, Integral) and most < int(duration) <= MAX_PACKAGE
        more = f" Raise max_duration for up to {MAX_PACKAGE}." if within_reach else ""
        raise InputError(
            f"size_for_duration must be a whole number from 1 to {most}, not {duration!r:.40}."
            + more
        )
    system, _ = model.checked_matrices(values)
    batch = np.array([list(values.values())])
    (ranges,) = ranges_for(model, batch, exit, int(duration))
    if in_levels:  # which may have such a spell although the linear model has only shorter ones
        each = (ranges_for(model, batch, exit, n)[0] for n in range(int(duration), 0, -1))
        guess = middle(next(filter(None, each), []))
        if guess and not math.isnan(guess):
            ranges = _range_in_levels(model, batch, exit, int(duration), longest, guess)
    if ranges:
        return middle(ranges), ranges
    if not system.responses(exit, 0).determinate[0]:
        raise system.failure(Status.NOT_DETERMINATE, exit, 0)
    raise NoConsistentDurationError(
        f"Under {EXITS[exit]}, no size of {model.baseline} gives a spell of "
        f"{count(int(duration), 'quarter')}: wherever that spell is consistent, if anywhere, "
        "so is a shorter one. Try another duration or the other exit, or force the duration."
    )

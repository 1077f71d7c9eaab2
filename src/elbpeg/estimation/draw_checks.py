"""Test each draw for a pole, for a shorter spell, and for a meaning in levels."""

import numpy as np

from elbpeg.analysis.poles import first_poles
from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.estimation.forecasts.arrays import expected_series
from elbpeg.estimation.problem import Problem
from elbpeg.results.cautions import NOTABLE, DrawChecks
from elbpeg.solver.interface import EXITS, Exit, Status

_CHUNK = 512
_LONGEST = 40
"""Poles are sought up to this duration, or that of the longest spell."""


def poles_of(problem: Problem, batch: Floats, exit: Exit, longest: int) -> Ints:
    """Each draw's first duration that is past a pole, or one more than `longest`."""
    parts = np.array_split(batch, -(-len(batch) // _CHUNK))
    pivots = (problem.model.matrices(part)[0].responses(exit, longest).pivots for part in parts)
    first = np.concatenate([first_poles(each) for each in pivots])
    return np.where(first > 0, first, longest + 1)


def notable_pole(first: Ints, longest: int) -> int:
    """The first duration up to `longest` at which a notable share is past a pole, or 0."""
    duration = int(np.quantile(first, NOTABLE, method="inverted_cdf"))
    return duration if duration <= longest else 0


def shortest_spells(problem: Problem, batch: Floats) -> Ints:
    """The shortest consistent duration, if that is below the problem's; else the problem's."""
    system, _ = problem.model.matrices(batch)
    found = system.expected_paths(problem.exit, 1, problem.duration - 1)
    return np.where(found.status == Status.SOLVED, found.duration, problem.duration)


def check_draws(
    problem: Problem, batch: Floats, durations: Ints, longest: int = _LONGEST
) -> DrawChecks:
    positive, longest = problem.model.structure.positive, max(longest, int(durations.max()))
    shortest = durations.copy()
    negative: Bools = np.zeros((len(batch), len(positive)), bool)
    with np.errstate(all="ignore"):
        first = {exit: poles_of(problem, batch, exit, longest) for exit in EXITS}
        for duration in np.unique(durations).tolist():
            own, members = problem.at(duration), np.flatnonzero(durations == duration)
            for rows in np.array_split(members, -(-len(members) // _CHUNK)):
                shortest[rows] = shortest_spells(own, batch[rows])
                if positive:
                    series = expected_series(
                        own, batch[rows], positive.values(), own.error_quarters
                    )
                    negative[rows] = (series <= 0).any(axis=2)
    notable = {exit: notable_pole(first[exit], longest) for exit in EXITS}
    return DrawChecks(
        draws=len(batch),
        past_pole=float(np.mean(first[problem.exit] <= durations)),
        shorter_spell=float(np.mean(shortest < durations)),
        no_spell=float(np.mean(shortest == 0)),
        negative=dict(zip(positive, negative.mean(axis=0).tolist(), strict=True)),
        first_poles={exit: duration for exit, duration in notable.items() if duration},
    )

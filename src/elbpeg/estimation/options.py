"""How the global search spends its effort."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from elbpeg.estimation.optimizer.multistart import Stage


class Penalties(NamedTuple):
    """The factors on the constraints' residuals. `SearchOptions` explains them."""

    duration: float
    margin: float
    multiplier: float  # 0 leaves the multiplier free
    remove_poles: bool


@dataclass(frozen=True)
class SearchOptions:
    """Many starts explore a cheap version of Q, and the leaders are then polished on Q itself.

    The duration's indicator is flat, so both phases follow the size of its violation instead. That
    and the gap to a required multiplier are residuals, each multiplied by its penalty.
    """

    stages: tuple[Stage, ...] = (Stage(1, 50), Stage(1, 250, within=2.0))
    """The exploration: which share of the starts enters each stage, and for how many iterations."""

    polish: Stage = Stage(1, 400, within=1.3)
    """Which of them are polished afterwards, and for how many iterations."""

    tolerance: float = 1e-7
    """An iteration that lowers the objective by less than this share has made no progress."""

    duration_penalty: float = 10.0
    """On the duration's violation while exploring. A low one lets a start cross the constraint."""

    duration_margin: float = 0.0
    """By how many points the rates must clear the bound while exploring."""

    multiplier_penalty: float = 10.0
    """On the gap to a required multiplier while exploring."""

    polish_duration_penalty: float = 300.0
    """On the duration's violation while polishing."""

    polish_duration_margin: float = 1e-5
    """The margin while polishing, which keeps an optimum on the constraint's consistent side."""

    polish_multiplier_penalty: float = 1e3
    """On the gap to a required multiplier while polishing."""

    remove_poles: bool = True
    """Multiply that gap by the recursion's pivots, so that a descent can pass through a pole."""

    enforcement: tuple[tuple[float, float, float], ...] = (
        (3e3, 1e-5, 1e4),
        (3e4, 1e-4, 1e5),
        (3e4, 1e-2, 1e5),
    )
    """The duration's penalty, its margin and the multiplier's penalty in each further polish.

    A fit gets one for as long as it breaks a constraint, but could still be the best.
    """


THOROUGH = SearchOptions()
"""For an estimate: every promising start runs to its end."""

QUICK = SearchOptions(
    stages=(Stage(1, 6), Stage(0.4, 10), Stage(0.2, 24, within=1.5), Stage(0.1, 60, within=1.1)),
    polish=Stage(0.1, 60, within=1.05),
    tolerance=3e-5,
)
"""For a bootstrap draw: starts that fall behind are dropped early."""

NEAR_POLES = SearchOptions(
    stages=(Stage(1, 30), Stage(0.5, 120, within=2.0)),
    polish=Stage(0.25, 150, within=1.3),
    tolerance=1e-6,
    multiplier_penalty=30.0,
    remove_poles=False,
)
"""For a required multiplier beside a pole, where small pivots would hide the gap to it."""

EXACT_MULTIPLIER = replace(NEAR_POLES, multiplier_penalty=1e4, polish_multiplier_penalty=1e4)
"""For a required multiplier very close to 1, which must be met from the first step on."""

ALONG_DURATION_CONSTRAINT = replace(
    NEAR_POLES,
    duration_penalty=3e3,
    duration_margin=1e-5,
    polish_duration_penalty=3e3,
    polish_multiplier_penalty=30.0,
)
"""For following an optimum that lies on the duration's constraint: a low penalty would lose it."""

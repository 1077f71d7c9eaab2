"""How the global search spends its effort."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from elbpeg.estimation.optimizer.multistart import Stage


class Penalties(NamedTuple):
    """The factors on the constraints' residuals."""

    duration: float  # on the size of the duration's violation
    margin: float  # by how many points the rates must clear the bound
    multiplier: float  # on the gap to a required multiplier; 0 leaves the multiplier free
    remove_poles: bool = False  # multiply that gap by the pivots, so a descent can pass a pole


ENFORCING = (Penalties(3e3, 1e-5, 1e4), Penalties(3e4, 1e-4, 1e5), Penalties(3e4, 1e-2, 1e5))
"""Further polishes, for as long as a fit breaks a constraint but could still be the best."""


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

    exploring: Penalties = Penalties(10.0, 0.0, 10.0, remove_poles=True)
    """A low penalty on the duration lets a start cross the constraint."""

    polishing: Penalties = Penalties(300.0, 1e-5, 1e3, remove_poles=True)
    """The margin keeps an optimum on the constraint's consistent side."""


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
    exploring=Penalties(10.0, 0.0, 30.0),
    polishing=Penalties(300.0, 1e-5, 1e3),
)
"""For a required multiplier beside a pole, where small pivots would hide the gap to it."""

EXACT_MULTIPLIER = replace(
    NEAR_POLES, exploring=Penalties(10.0, 0.0, 1e4), polishing=Penalties(300.0, 1e-5, 1e4)
)
"""For a required multiplier very close to 1, which must be met from the first step on."""

ALONG_DURATION_CONSTRAINT = replace(
    NEAR_POLES, exploring=Penalties(3e3, 1e-5, 30.0), polishing=Penalties(3e3, 1e-5, 30.0)
)
"""For following an optimum that lies on the duration's constraint: a low penalty would lose it."""

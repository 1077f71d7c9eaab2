"""The members' weights, and the mixture of their draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from elbpeg.arrays import Floats
from elbpeg.inference.average.members import Member, thinned
from elbpeg.inference.posterior.combine import UNKNOWN, interval
from elbpeg.results.average import COULD_MATTER, QUANTITIES
from elbpeg.results.cautions import DrawChecks
from elbpeg.schema import Exit

_BY_EXIT = 4000
"""The average under one exit alone has at most so many draws, since each package runs on them."""


def intervals(draws: pd.DataFrame) -> dict[str, Any]:
    return {name: interval(draws[name]) if len(draws) else UNKNOWN for name in QUANTITIES}


def mixed(
    members: Sequence[Member], weights: Floats, table: str = "draws", most: float = np.inf
) -> pd.DataFrame:
    """As many draws as one member has, from each in proportion to its weight. None is random."""
    chosen = [(member, weight) for member, weight in zip(members, weights, strict=True) if weight]
    size = min(most, *(sum(len(getattr(run, table)) for run in x.done) for x, _ in chosen))
    ends = np.rint(np.cumsum([0, *(weight for _, weight in chosen)]) / weights.sum() * size)
    parts = {
        (member.name, member.exit): thinned(getattr(member, table), int(count))
        for (member, _), count in zip(chosen, np.diff(ends), strict=True)
        if count
    }
    draws = pd.concat(parts, names=["model", "exit"]).reset_index(["model", "exit"])
    first = [name for name in ("model", "exit", "chain", "draw", *QUANTITIES) if name in draws]
    return draws[[*first, *draws.columns.drop(first)]].reset_index(drop=True)


@dataclass(frozen=True)
class Mixture:
    """A member's weight is its evidence times its prior weight.

    One that has failed or not converged is left out, if all such together could not matter.
    """

    members: Sequence[Member]
    most: float = np.inf  # of its draws

    @cached_property
    def _log_weights(self) -> Floats:
        return np.array([np.log(each.prior_weight) + each.log_evidence for each in self.members])

    @cached_property
    def _failed(self) -> np.ndarray:
        return np.array([bool(member.failure) for member in self.members])

    @property
    def at_most(self) -> Floats:
        """The weight that each member with a failure could have. The others have nan."""
        rest = np.logaddexp.reduce(self._log_weights[~self._failed])
        return np.where(
            self._failed, np.exp(self._log_weights - np.logaddexp(self._log_weights, rest)), np.nan
        )

    @property
    def exists(self) -> bool:
        return bool(np.nansum(self.at_most) < COULD_MATTER)

    @cached_property
    def weights(self) -> Floats:
        """All are nan unless the mixture exists."""
        if not self.exists:
            return np.full(len(self.members), np.nan)
        return softmax(np.where(self._failed, -np.inf, self._log_weights))

    @cached_property
    def draws(self) -> pd.DataFrame:
        if not self.exists:
            return pd.DataFrame(columns=["model", "exit", *QUANTITIES])
        return mixed(self.members, self.weights, most=self.most)

    @property
    def checks(self) -> DrawChecks | None:
        """Each share is the mean of the members', weighted by their draws in the mixture."""
        if not self.exists:
            return None
        shares = self.draws.value_counts(["model", "exit"], normalize=True)
        drawn = (x for x in self.members if (x.name, x.exit) in shares)
        return DrawChecks.mixed([(x.checks, shares[x.name, x.exit]) for x in drawn])

    def under(self, exit: Exit) -> "Mixture":
        return Mixture([member for member in self.members if member.exit == exit], _BY_EXIT)

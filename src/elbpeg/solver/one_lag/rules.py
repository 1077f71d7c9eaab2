"""Names for what the fast recursion finds by position: regimes, decision rules and roots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from elbpeg.arrays import Bools, Floats
from elbpeg.solver.interface import Responses

X = 0
"""The row of the lagged variable, the paper's x."""


class Rule(NamedTuple):
    """A decision rule: the response (..., rows) of today's values to each state variable."""

    lag: Floats  # to x[t-1]
    baseline: Floats  # to the paper's w_b
    scenario: Floats  # to its w_s: the impact multiplier
    policy: Floats  # at the bound the constant, and off it the response to a wedge in the rate

    def at(self, *index: int | slice | None) -> "Rule":
        """The rule of some members or quarters, as in `rule.at(member, quarters_left)`."""
        return Rule._make(response[index] for response in self)


class Regime(NamedTuple):
    """z[t] = A z[t+1] + lag x[t-1] + ..., where z holds the paper's x and Y together."""

    A: Floats  # (batch, n, n)
    lag: Floats  # (batch, n)


class Rules(NamedTuple):
    """What a backward recursion finds, for each member of a batch."""

    plain: Regime  # under the Taylor rule
    starred: Regime  # at the bound
    rule: Rule  # each (batch, L + 1, rows), by the number of quarters left at the bound
    pivots: Floats  # (batch, L + 1), zero at a pole
    q: Floats  # nan where the model is not determinate
    invertible: Bools  # whether the paper's A0 and A0* are

    @property
    def responses(self) -> Responses:
        return Responses(self.rule.scenario, self.pivots, ~np.isnan(self.q))


def roots(regime: Regime, member: int = 0) -> NDArray[np.complex128]:
    """The finite roots of q = varrho + q D (I - qA)^-1 B, by rising modulus."""
    from scipy.linalg import eigvals

    A, lag = regime.A[member], regime.lag[member]
    n = len(lag)
    today, tomorrow = np.zeros((2, n + 1, n + 1))
    today[:n, :n], today[:n, n], today[n, X] = np.eye(n), -lag, 1.0
    tomorrow[:n, :n], tomorrow[n, n] = A, 1.0
    values = eigvals(today, tomorrow)
    values = values[np.abs(values) < 1e10]
    return values[np.argsort(np.abs(values), kind="stable")]

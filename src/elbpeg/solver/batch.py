"""Solve a batch of models with the fast recursion. A single solve is a batch of one.

The kernels find everything by position. This module gives their results names.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.solver.one_lag.kernels.entries import solve_paths, solve_rules
from elbpeg.solver.one_lag.kernels.recursion import BASELINE, LAG, POLICY, SCENARIO
from elbpeg.solver.one_lag.kernels.recursion import CHECKED_QUARTERS as CHECKED_QUARTERS
from elbpeg.solver.one_lag.kernels.recursion import POLE_TOLERANCE as POLE_TOLERANCE
from elbpeg.solver.one_lag.kernels.recursion import Shocks as Shocks
from elbpeg.solver.one_lag.kernels.spells import DURATION, START, STATUS
from elbpeg.solver.one_lag.kernels.spells import Status as Status

Exit = Literal["peg", "taylor"]
EXITS: tuple[Exit, Exit] = ("peg", "taylor")

X = 0
"""The row of the lagged variable, the paper's x."""


@dataclass(frozen=True)
class System:
    """A batch of `size` models, packed for the kernels in the form that `recursion` describes."""

    packed_equations: Floats
    packed_shocks: Floats
    size: int

    def shocks(self, member: int = 0) -> Shocks:
        """One member's persistences, bound and shock sizes."""
        block, lane = divmod(member, self.packed_shocks.shape[-1])
        return Shocks(*self.packed_shocks[block, :, lane].tolist())

    def finite_equations(self) -> Bools:
        """For each equation of the first member, whether all its coefficients are finite."""
        return np.asarray(np.isfinite(self.packed_equations[0, :, :, 0]).all(axis=1))

    def with_wedge_in(self, equation: int) -> Self:
        """The same models, in which the scenario shock is a wedge in `equation` and no more."""
        equations = self.packed_equations.copy()
        equations[:, :, -1] = 0.0
        equations[:, equation, -1] = 1.0
        return replace(self, packed_equations=equations)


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


class Responses(NamedTuple):
    """The response on impact to a unit of the scenario shock, by the spell's duration from 0 on."""

    scenario: Floats  # (batch, L + 1, rows)
    pivots: Floats  # (batch, L + 1), zero at a pole
    determinate: Bools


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


class Paths(NamedTuple):
    """The expected path of each member of a batch, with its spell at the bound."""

    paths: Floats  # (batch, rows + 2, quarters), nan where there is no solution
    status: Ints
    duration: Ints
    start: Ints  # the first quarter at the bound
    consistent: Floats  # (batch, durations tried): 1 where a spell from impact is consistent


def decision_rules(system: System, exit: Exit, longest: int, *, q_star: float = math.nan) -> Rules:
    """The rules with 0 to `longest` quarters left. Given `q_star`, rule 0 is an endless spell's."""
    packed = system.packed_equations, system.packed_shocks, system.size
    regimes, rules, pivots, q = solve_rules(*packed, exit == "peg", longest, float(q_star))
    n = regimes.shape[-1] - len(Rule._fields)
    plain, starred = (Regime(regimes[:, i, :n, :n], regimes[:, i, :n, n + LAG]) for i in range(2))
    rule = Rule(*(rules[..., state] for state in (LAG, BASELINE, SCENARIO, POLICY)))
    invertible = (pivots[:, 0] != 0) & np.isfinite(regimes).all(axis=(1, 2, 3))
    return Rules(plain, starred, rule, pivots, q, invertible)


def expected_paths(
    system: System,
    exit: Exit,
    quarters: int,
    longest: int,
    *,
    forced: bool = False,
    exhaustive: bool = False,
) -> Paths:
    """Paths at the shortest consistent duration up to `longest`, or at `longest` if `forced`.

    `exhaustive` goes on past the first consistent duration, to complete the set.
    """
    packed = system.packed_equations, system.packed_shocks, system.size
    options = (exit == "peg", bool(forced), bool(exhaustive))
    paths, spells = solve_paths(*packed, options, quarters, longest)
    whole = spells[:, : START + 1].astype(np.int64)
    consistent = spells[:, START + 1 :]
    return Paths(paths, whole[:, STATUS], whole[:, DURATION], whole[:, START], consistent)

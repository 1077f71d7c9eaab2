"""Solve a batch of models in the paper's class with the fast recursion."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from elbpeg import errors
from elbpeg.arrays import Bools, Floats
from elbpeg.solver import paper
from elbpeg.solver.failures import spell_failure
from elbpeg.solver.interface import (
    DURATION,
    POLE_TOLERANCE,
    START,
    STATUS,
    Exit,
    Paths,
    Responses,
    Shocks,
    Status,
    System,
)
from elbpeg.solver.one_lag import stability
from elbpeg.solver.one_lag.kernels.entries import solve_paths, solve_rules
from elbpeg.solver.one_lag.kernels.recursion import BASELINE, LAG, POLICY, SCENARIO
from elbpeg.solver.one_lag.rules import Regime, Rule, Rules, roots
from elbpeg.solver.stability import Stability

_SINGULAR = (
    "The equations do not determine today's values from tomorrow's (the paper's A0 is singular). "
    "Check that no equation repeats another and that no parameter removes a variable."
)


@dataclass(frozen=True)
class OneLagSystem(System):
    """`size` models, packed in the form that `kernels.recursion` describes.

    It forces and lists only spells that start on impact.
    """

    packed_equations: Floats
    packed_shocks: Floats
    size: int

    @property
    def coefficients(self) -> Floats:
        return self.packed_equations

    def finite_equations(self) -> Bools:
        return np.asarray(np.isfinite(self.packed_equations[0, :, :, 0]).all(axis=1))

    def shocks(self, member: int = 0) -> Shocks:
        block, lane = divmod(member, self.packed_shocks.shape[-1])
        return Shocks(*self.packed_shocks[block, :, lane].tolist())

    def with_wedge_in(self, equation: int) -> Self:
        """The same models, in which the scenario shock is a wedge in `equation` and no more."""
        equations = self.packed_equations.copy()
        equations[:, :, -1] = 0.0
        equations[:, equation, -1] = 1.0
        return replace(self, packed_equations=equations)

    def decision_rules(self, exit: Exit, longest: int, *, q_star: float = math.nan) -> Rules:
        """With 0 to `longest` quarters left. Given `q_star`, rule 0 is an endless spell's."""
        packed = self.packed_equations, self.packed_shocks, self.size
        regimes, rules, pivots, q = solve_rules(*packed, exit == "peg", longest, float(q_star))
        n = regimes.shape[-1] - len(Rule._fields)
        plain, starred = (Regime(regimes[:, i, :n, :n], regimes[:, i, :n, n + LAG]) for i in (0, 1))
        rule = Rule(*(rules[..., state] for state in (LAG, BASELINE, SCENARIO, POLICY)))
        invertible = (pivots[:, 0] != 0) & np.isfinite(regimes).all(axis=(1, 2, 3))
        # A step at the bound leaves out the rate's response to a wedge at given expectations, which
        # is a factor of the determinant for the wedges. Its sign decides on which side a pole lies.
        pivots[:, 2 if exit == "peg" else 1 :] *= np.sign(regimes[:, 0, n, n + POLICY, None])
        return Rules(plain, starred, rule, pivots, q, invertible)

    def checked_rules(self, exit: Exit, longest: int) -> Rules:
        """`decision_rules`, raising where they do not exist."""
        rules = self.decision_rules(exit, longest)
        if np.isnan(rules.q[0]):
            raise self.failure(Status.NOT_DETERMINATE, exit, longest)
        if not ((np.abs(rules.pivots) > POLE_TOLERANCE).all() and rules.invertible[0]):
            raise self.failure(Status.POLE, exit, longest)
        return rules

    def expected_paths(
        self,
        exit: Exit,
        quarters: int,
        longest: int,
        *,
        forced: bool = False,
        exhaustive: bool = False,
        start: int = 0,
    ) -> Paths:
        assert not start
        packed = self.packed_equations, self.packed_shocks, self.size
        options = (exit == "peg", bool(forced), bool(exhaustive))
        paths, spells = solve_paths(*packed, options, quarters, longest)
        whole = spells[:, : START + 1].astype(np.int64)
        consistent = spells[:, START + 1 :]
        return Paths(paths, whole[:, STATUS], whole[:, DURATION], whole[:, START], consistent)

    def consistent_spells(self, exit: Exit, longest: int) -> list[tuple[int, int]]:
        consistent = self.expected_paths(exit, 1, longest, exhaustive=True).consistent[0]
        return [(0, duration) for duration in np.flatnonzero(consistent).tolist()]

    def responses(self, exit: Exit, longest: int, start: int = 0) -> Responses:
        assert not start
        return self.decision_rules(exit, longest).responses

    def checked_responses(self, exit: Exit, longest: int, start: int = 0) -> Responses:
        assert not start
        return self.checked_rules(exit, longest).responses

    def failure(self, status: int, exit: Exit, longest: int, start: int = 0) -> errors.SolverError:
        rules = self.decision_rules(exit, longest)
        if not rules.invertible[0]:
            return errors.PoleError(_SINGULAR)
        if status != Status.NOT_DETERMINATE:
            return spell_failure(status, exit, longest, rules.pivots[0])
        moduli = np.abs(roots(rules.plain))
        listed = ", ".join(f"{modulus:.6g}" for modulus in moduli)
        if (moduli < 1 + 1e-9).sum() > 1:
            return errors.IndeterminateError(
                f"The model is indeterminate: more than one root is inside or on the unit circle "
                f"(moduli {listed}). Strengthen the rule's response to inflation."
            )
        return errors.ExplosiveError(
            f"The model is explosive: no root inside the unit circle brings the lagged variable "
            f"back (moduli {listed}). Lower that variable's own persistence."
        )

    def stabilities(self) -> list[Stability]:
        return stability.stabilities(self)

    def endless_response(self) -> Floats | None:
        rule = stability.endless_rule(self)
        return rule and rule.scenario

    def transition_matrix(self, duration: int) -> Floats:
        shocks, q = self.shocks(), self.checked_rules("peg", 0).q[0]
        return paper.transition_matrix(duration, shocks.p_s, shocks.p_b, q)

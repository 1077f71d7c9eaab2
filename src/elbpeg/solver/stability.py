"""Theorem 1 and its corollary in the fast solver's terms: q*, p^D, and the limit."""

from dataclasses import dataclass

import numpy as np

from elbpeg.solver.batch import POLE_TOLERANCE, Rule, System, X, decision_rules
from elbpeg.solver.failures import checked_rules
from elbpeg.solver.one_lag.roots import roots


@dataclass(frozen=True)
class Stability:
    """Theorem 1 and its corollary. Without a real q* (the reversal puzzle) only `q` exists.

    `q` and `q_star` are the lagged variable's persistence off the bound and at it. `p_d` is the
    paper's threshold p^D, and `p_s` the scenario shock's persistence.
    """

    q: float
    q_star: float | None
    p_d: float | None
    p_s: float

    @property
    def kind(self) -> str:
        """'sink' if both exits' multipliers converge, and 'saddle' if only the peg's do.

        It is 'reversal' where the smallest starred roots are complex, so that there is no limit.
        """
        if self.p_d is None:
            return "reversal"
        return "sink" if self.p_s < self.p_d else "saddle"


@dataclass(frozen=True)
class GeneralStability(Stability):
    """With many lags, `q` and `q_star` are the largest moduli among the roots that stand for them.

    `p_other` is the largest root but `p_s` through which the scenario acts, and `decays_at_p_s`
    says whether `p_s` is one of them.
    """

    p_other: float = 0.0
    decays_at_p_s: bool = True

    @property
    def kind(self) -> str:
        """Also 'source', where neither exit's multiplier converges, as `p_other` exceeds p^D."""
        if self.p_d is not None and self.p_other >= self.p_d:
            return "source"
        return super().kind if self.decays_at_p_s or self.p_d is None else "sink"


def stabilities(system: System) -> list[Stability]:
    """The stability of each member of a batch of determinate models.

    Corollary 1 defines p^D as one over the spectral radius of the minimal solution X. The
    eigenvalues of X are the inverses of the starred roots other than q*, so p^D is the smallest
    modulus among those roots.
    """
    rules, found = decision_rules(system, "taylor", 2), []
    lags = rules.rule.lag[..., : rules.starred.lag.shape[-1]]
    one_left, two_left = lags[:, 1], lags[:, 2]
    at_rest = np.isclose(one_left, two_left, rtol=1e-13, atol=0)
    for member, q in enumerate(rules.q.tolist()):
        starred = np.append(roots(rules.starred, member), [np.inf, np.inf])
        q_star = p_D = None
        if at_rest[member].all():
            # Nothing looks back to x: the recursion rests at x's own root, whether smallest or not.
            q_star = float(one_left[member, X])
            p_D = float(abs(np.delete(starred, np.abs(starred - q_star).argmin())[0]))
        elif starred[0].imag == 0 and np.isfinite(starred[0]):
            q_star, p_D = float(starred[0].real), float(abs(starred[1]))
        found.append(Stability(q, q_star, p_D, system.shocks(member).p_s))
    return found


def stability(system: System) -> Stability:
    """The stability of a batch of one, raising where the model has no solution."""
    checked_rules(system, "taylor", 0)
    return stabilities(system)[0]


def endless_rule(system: System) -> Rule | None:
    """The rule of a spell that never ends. Its `scenario` is the limit of Theorem 1.

    None without a real q*, where q* is a root in which x takes no part, and at p_s = p^D.
    """
    found = stability(system)
    if found.q_star is None or abs(found.p_s - (found.p_d or 0)) < POLE_TOLERANCE:
        return None
    rule = decision_rules(system, "taylor", 0, q_star=found.q_star).rule.at(0, 0)
    return rule if abs(rule.lag[X] - found.q_star) < 1e-8 else None

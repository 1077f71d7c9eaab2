"""Theorem 1 and its corollary in the fast solver's terms: q*, p^D, and the limit."""

from typing import TYPE_CHECKING

import numpy as np

from elbpeg.solver.interface import POLE_TOLERANCE
from elbpeg.solver.one_lag.rules import Rule, X, roots
from elbpeg.solver.stability import Stability

if TYPE_CHECKING:
    from elbpeg.solver.one_lag.system import OneLagSystem


def stabilities(system: "OneLagSystem") -> list[Stability]:
    """The stability of each member of a batch of determinate models.

    Corollary 1 defines p^D as one over the spectral radius of the minimal solution X. The
    eigenvalues of X are the inverses of the starred roots other than q*, so p^D is the smallest
    modulus among those roots.
    """
    rules, members = system.decision_rules("taylor", 2), []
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
        members.append(Stability(q, q_star, p_D, system.shocks(member).p_s))
    return members


def endless_rule(system: "OneLagSystem") -> Rule | None:
    """The rule of a spell that never ends. Its `scenario` is the limit of Theorem 1.

    None without a real q*, where q* is a root in which x takes no part, and at p_s = p^D.
    """
    system.checked_rules("taylor", 0)
    stability = stabilities(system)[0]
    if stability.q_star is None or abs(stability.p_s - (stability.p_d or 0)) < POLE_TOLERANCE:
        return None
    rule = system.decision_rules("taylor", 0, q_star=stability.q_star).rule.at(0, 0)
    return rule if abs(rule.lag[X] - stability.q_star) < 1e-8 else None

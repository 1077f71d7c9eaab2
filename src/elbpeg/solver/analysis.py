"""What one solved system implies: roots, failures by name, Markov states, limits, AD and AS."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from elbpeg import errors
from elbpeg.solver.batch import Exit, Rules, Status, System, decision_rules
from elbpeg.solver.lanes import Floats
from elbpeg.solver.recursion import BASELINE, LAG, POLE_TOLERANCE, POLICY, SCENARIO, Shocks

_SINGULAR = (
    "The equations do not determine today's values from tomorrow's (the paper's A0 is singular). "
    "Check that no equation repeats another and that no parameter removes a variable."
)


def shocks_of(system: System) -> Shocks:
    return Shocks(*system.shocks[0, :, 0].tolist())


def roots(regime: Floats) -> NDArray[np.complex128]:
    """The finite roots of q = varrho + q D (I - qA)^-1 B, by rising modulus."""
    from scipy.linalg import eigvals

    n = regime.shape[1] - 4
    today, tomorrow = np.zeros((2, n + 1, n + 1))
    today[:n, :n], today[:n, n], today[n, 0] = np.eye(n), -regime[:n, n + LAG], 1.0
    tomorrow[:n, :n], tomorrow[n, n] = regime[:n, :n], 1.0
    values = eigvals(today, tomorrow)
    values = values[np.abs(values) < 1e10]
    return values[np.argsort(np.abs(values), kind="stable")]


def failure(system: System, status: int, exit: Exit, longest: int) -> errors.SolverError:
    """The named error for the first member of `system`."""
    rules = decision_rules(system, exit, longest)
    if rules.pivots[0, 0] == 0 or not np.isfinite(rules.regimes).all():
        return errors.PoleError(_SINGULAR)
    if status == Status.NOT_DETERMINATE:
        moduli = np.abs(roots(rules.regimes[0, 0]))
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
    if status == Status.POLE:
        duration = np.argmin(np.abs(rules.pivots[0]) > POLE_TOLERANCE)
        return errors.PoleError(
            f"The equations are singular at duration {duration} under the {exit} exit: these "
            "parameters sit on a pole. Move one, such as the scenario's persistence, a little."
        )
    if status == Status.BINDS_LATE:
        return errors.LateBindingError(
            "The bound binds only after impact, where the peg is not defined. Use the Taylor exit, "
            "or a shock large enough to reach the bound on impact."
        )
    if status == Status.STILL_BINDING:
        return errors.StillBindingError(
            f"The bound still binds after {longest} quarters, the longest duration tried. "
            "Raise the maximum duration, or make the shock smaller or less persistent."
        )
    return errors.NoConsistentDurationError(
        f"No duration from 0 to {longest} is consistent under the {exit} exit. Try the other exit, "
        "a smaller shock or a higher maximum duration, or force a duration to see where it fails."
    )


def checked_rules(system: System, exit: Exit, longest: int) -> Rules:
    """`decision_rules` for a batch of one, raising where they do not exist."""
    rules = decision_rules(system, exit, longest)
    if np.isnan(rules.q[0]):
        raise failure(system, Status.NOT_DETERMINATE, exit, longest)
    if not ((np.abs(rules.pivots) > POLE_TOLERANCE).all() and np.isfinite(rules.regimes).all()):
        raise failure(system, Status.POLE, exit, longest)
    return rules


def markov_chain(path: Floats, duration: int, shocks: Shocks, q: float) -> tuple[Floats, Floats]:
    """The peg's states (L + 3, variables) and transition matrix, from its expected path.

    The path (variables, quarters) must reach quarter L + 1. With L = 0 the chain starts in the
    state that persists with p_b, which describes the path only without a scenario shock.
    """
    staying = np.array([0.0] * (duration - 1) + [shocks.p_s] * (duration > 0) + [shocks.p_b, q, 1])
    transition = np.diag(staying) + np.diag(1 - staying[:-1], 1)
    states = np.zeros((duration + 3, len(path)))
    rest = path[:, : duration + 2].T
    for state in range(duration + 2):
        states[state] = rest[0]
        rest = (rest[1:] - staying[state] * rest[:-1]) / (1 - staying[state])
    return states, transition


@dataclass(frozen=True)
class Stability:
    """Theorem 1 and its corollary. Without a real q* (the reversal puzzle) only `q` exists."""

    q: float
    q_star: float | None
    p_d: float | None
    p_s: float

    @property
    def kind(self) -> str:
        """'sink' if the Taylor exit's multipliers converge, 'saddle' if only the peg's do."""
        if self.p_d is None:
            return "reversal"
        return "sink" if self.p_s < self.p_d else "saddle"


def stability(system: System) -> Stability:
    q, p_s = float(checked_rules(system, "taylor", 0).q[0]), shocks_of(system).p_s
    rules = decision_rules(system, "taylor", 2)
    starred = np.append(roots(rules.regimes[0, 1]), [np.inf, np.inf])
    lag = rules.rules[0, 1:, : system.n, LAG]
    if np.allclose(lag[0], lag[1], rtol=1e-13, atol=0):
        # Nothing looks back to x: the recursion rests at x's own root, whether smallest or not.
        others = np.delete(starred, np.abs(starred - lag[0, 0]).argmin())
        return Stability(q, float(lag[0, 0]), float(abs(others[0])), p_s)
    if starred[0].imag != 0 or np.isinf(starred[0]):
        return Stability(q, None, None, p_s)
    return Stability(q, float(starred[0].real), float(abs(starred[1])), p_s)


def endless_rule(system: System) -> Floats | None:
    """The rule (rows, 4) of a spell that never ends.

    None without a real q*, where q* is a root in which x takes no part, and at p_s = p^D.
    """
    found = stability(system)
    if found.q_star is None or abs(found.p_s - (found.p_d or 0)) < POLE_TOLERANCE:
        return None
    rule = decision_rules(system, "taylor", 0, q_star=found.q_star).rules[0, 0]
    return rule if abs(rule[0, LAG] - found.q_star) < 1e-8 else None


class Lines(NamedTuple):
    """AD and AS as slopes of quantity on price, where they cross, and how the scenario moves it."""

    ad_slope: float
    as_slope: float
    price: float
    quantity: float
    price_shift: float
    quantity_shift: float


def demand_and_supply(
    system: System,
    equations: tuple[int, int],
    axes: tuple[int, int],
    quantity: float,
    *,
    endless: bool,
) -> Lines | None:
    """The impact lines of a one-quarter or an endless spell, crossing at `quantity`.

    `equations` are the rows of the demand and supply equation, `axes` those of price and quantity.
    To drop an impact equation is to give it a free wedge in the first Markov state, so each line
    is traced by a scenario shock to the other line's equation.
    """

    def impact(of: System) -> Floats | None:
        rule = endless_rule(of) if endless else checked_rules(of, "peg", 1).rules[0, 1]
        return None if rule is None else rule[list(axes)]

    rule = impact(system)
    if rule is None:
        return None
    slopes = []
    for dropped in reversed(equations):
        wedged = system.equations.copy()
        wedged[:, :, -1] = 0.0
        wedged[:, dropped, -1] = 1.0
        response = impact(replace(system, equations=wedged))
        assert response is not None
        with np.errstate(all="ignore"):
            slopes.append(response[1, SCENARIO] / response[0, SCENARIO])
    constant = np.zeros(2) if endless else rule[:, POLICY]
    with np.errstate(all="ignore"):
        price = constant[0] + rule[0, BASELINE] * (quantity - constant[1]) / rule[1, BASELINE]
    values = np.array([*slopes, price, quantity, *rule[:, SCENARIO] * shocks_of(system).scenario])
    return Lines(*values.tolist()) if np.isfinite(values).all() else None

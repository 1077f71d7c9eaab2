"""Why a model has no solution: each failure by name, with what to change."""

import numpy as np

from elbpeg import errors
from elbpeg.arrays import Floats
from elbpeg.solver.batch import POLE_TOLERANCE, Exit, Rules, Status, System, decision_rules
from elbpeg.solver.one_lag.roots import roots

_SINGULAR = (
    "The equations do not determine today's values from tomorrow's (the paper's A0 is singular). "
    "Check that no equation repeats another and that no parameter removes a variable."
)


def failure(system: System, status: int, exit: Exit, longest: int) -> errors.SolverError:
    """The named error for the first member of `system`."""
    rules = decision_rules(system, exit, longest)
    if not rules.invertible[0]:
        return errors.PoleError(_SINGULAR)
    if status == Status.NOT_DETERMINATE:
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
    return spell_failure(status, exit, longest, rules.pivots[0])


def spell_failure(status: int, exit: Exit, longest: int, pivots: Floats) -> errors.SolverError:
    """The named error of a model that is determinate off the bound."""
    if status == Status.POLE:
        duration = np.argmin(np.abs(pivots) > POLE_TOLERANCE)
        return errors.PoleError(
            f"The equations are singular at duration {duration} under the {exit} exit: these "
            "parameters sit on a pole. Move one, such as the scenario's persistence, a little."
        )
    if status == Status.BINDS_LATE:
        return errors.LateBindingError(
            "The bound binds only after impact, and no such spell is consistent under the peg. "
            "Use the Taylor exit, or a shock large enough to reach the bound on impact."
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
    if not ((np.abs(rules.pivots) > POLE_TOLERANCE).all() and rules.invertible[0]):
        raise failure(system, Status.POLE, exit, longest)
    return rules

"""Why a determinate model has no spell: each failure by name, with what to change."""

import math

import numpy as np

from elbpeg import errors
from elbpeg.arrays import Floats
from elbpeg.solver.interface import POLE_TOLERANCE, Exit, InLevels, Status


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
    if status == Status.NO_CONVERGENCE:
        return errors.NoConvergenceError(
            f"Newton's method does not converge under the {exit} exit, or its path still changes "
            "with the horizon. Look for a root near 1, and for equations that are nearly singular."
        )
    if status == Status.NO_SOLUTION_IN_LEVELS:
        return errors.NoSolutionInLevelsError(
            f"No solution in levels was found under the {exit} exit: the path that grows out of "
            "the steady state turns back, or makes an equation undefined, as the log of a negative "
            "number would. Try the other exit, or a smaller or less persistent shock."
        )
    return errors.NoConsistentDurationError(
        f"No duration from 0 to {longest} is consistent under the {exit} exit. Try the other exit, "
        "a smaller shock or a higher maximum duration, or force a duration to see where it fails."
    )


def with_reach(
    error: errors.SolverError, in_levels: InLevels | None, what: str
) -> errors.SolverError:
    """The first member's `error`. After a non-linear solve, it says how far `what` was grown."""
    if in_levels is None or np.isnan(reached := float(in_levels.reached[0])):
        return error
    how_far = f"In levels, {what} could be grown to {math.floor(100 * reached)}% of its size."
    if not reached:
        how_far = f"In levels, even 2% of {what} has no solution."
    whole = type(error)(f"{error} {how_far}")
    whole.reached = reached
    return whole

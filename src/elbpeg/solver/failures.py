"""Why a determinate model has no spell: each failure by name, with what to change."""

import numpy as np

from elbpeg import errors
from elbpeg.arrays import Floats
from elbpeg.solver.interface import POLE_TOLERANCE, Exit, Status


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

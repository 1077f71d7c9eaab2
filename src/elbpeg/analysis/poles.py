"""Whether a multiplier is past a pole.

Take the L by L matrix of the rate's responses to the wedges of a spell of L quarters. A multiplier
is past a pole at L if that matrix's determinant is not positive at L or at any shorter duration.
The pivot of duration L is the ratio of its determinant to that of L - 1.
"""

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.findings import Finding
from elbpeg.findings.cautions import past_pole
from elbpeg.solver.interface import Exit, System


def first_poles(pivots: Floats) -> Ints:
    """Each member's first duration that is past a pole, or 0, from `Responses.pivots`."""
    past = pivots <= 0
    past[:, 0] = False
    return np.asarray(past.argmax(axis=1))


def spell_past_pole(system: System, exit: Exit, start: int, duration: int) -> list[Finding]:
    """The caution about the first member's spell, if it needs one."""
    first = duration and int(first_poles(system.responses(exit, duration, start).pivots)[0])
    return [past_pole(exit, duration, first)] if first else []

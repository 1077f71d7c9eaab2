"""Keep rounding errors out of the peg's response to the scenario shock.

If that shock decays at p_s, there is a state s that decays at p_s too, with the rate at zero and no
innovation to the wedge. So K[j] s = 0 for every j. On a saddle the recursion magnifies the error in
that equation by p_s / p^D a quarter; restoring it removes the error. This is the paper's closed
form for the peg, in a model with many lags.
"""

import math

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import WIDTH
from elbpeg._simd.matrices import clear, multiply, reduce_rows
from elbpeg.arrays import Floats
from elbpeg.solver.linear.kernels.pattern import RATE, SCENARIO, Pattern
from elbpeg.solver.linear.kernels.recursion import Columns

_SHIFT = 1e-8
"""Inverse iteration looks for the root nearest to p_s plus this."""


@kernel
def find_saddle_path(
    pattern: Pattern, rule: Floats, at: Columns, p_s: float, table: Floats, modes: Floats
) -> bool:
    """Fill modes[0] with that state, and modes[1] with its part in the shocks. False if none."""
    s, inverse, width = at.s, table[: at.s], rule.shape[1]
    clear(inverse)
    for i in range(s):
        modes[0, i], modes[1, i] = rule[i, at.a + SCENARIO], rule[i, at.a]
        for j in range(s):
            inverse[j, width + i] = rule[i, j]
        inverse[i, width + i] -= p_s + _SHIFT
        inverse[i, i] = -_SHIFT
    reduce_rows(inverse, width, 0, table.shape[1] // WIDTH)
    for _ in range(2):
        multiply(modes[2:], modes, 0, inverse, 0, width // WIDTH, False)
        multiply(modes[:2], modes[2:], 0, inverse, 0, width // WIDTH, False)
    shock, wedge, size, own = modes[1, RATE], -modes[0, RATE], 0.0, 0.0
    for i in range(s):
        moved, reached = pattern.possible[i, at.a], pattern.possible[i, at.a + SCENARIO]
        modes[0, i] = shock * modes[0, i] * reached + wedge * modes[1, i] * moved
        modes[1, i] = modes[0, i] * (1.0 - moved)
        size, own = max(size, abs(modes[0, i])), own + modes[1, i] ** 2
    for i in range(s):
        modes[1, i] /= own
        error = -p_s * modes[0, i]
        for j in range(s):
            error += rule[i, j] * modes[0, j]
        # The shocks' part must decay at p_s by itself, however small it is beside the rest.
        if not abs(error) <= 1e-11 * (size if pattern.possible[i, at.a] else math.sqrt(own)):
            return False
    return own > 0.0


@kernel
def hold_saddle_path(K: Floats, s: int, modes: Floats) -> None:
    """Restore K s = 0, once its error is larger than that of the restoring itself."""
    for i in range(len(K)):
        error = scale = 0.0
        for j in range(s):
            error += K[i, j] * modes[0, j]
            scale += abs(K[i, j] * modes[0, j])
        if abs(error) > 1e-14 * scale:
            for j in range(s):
                K[i, j] -= error * modes[1, j]

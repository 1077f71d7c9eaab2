"""The path under an announced scenario, with the rate at the bound in any set of quarters.

The model is linear, so the path is that without the bound plus the response to the wedges. The
wedges must raise the rate by its `shortfall` below the bound in the quarters at the bound, and are
zero in the other quarters before the last exit. They follow from the backward recursion of
`recursion`, whose right-hand side here changes from quarter to quarter.
"""

import math
from typing import NamedTuple

import numpy as np

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import WIDTH, blocks
from elbpeg._simd.matrices import clear, combine, count_blocks, multiply, new_matrix, reduce_rows
from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.solver.interface import CHECKED_QUARTERS, POLE_TOLERANCE
from elbpeg.solver.linear.kernels.layout import BASELINE, BOUND, RATE, SCENARIO, WEDGE, Layout
from elbpeg.solver.linear.kernels.recursion import Columns, Recursion


class Regimes(NamedTuple):
    """The memory. In K and phi, a column for the constant follows the rule's own."""

    announced: Floats  # phi[t], as far as it is due to the scenario
    shortfall: Floats  # the bound less the rate, on the path without the bound
    K: Floats  # by the quarter
    phi: Floats
    wrong: Bools  # the quarters that contradict their regime
    held_down: Bools  # one entry: whether a promised wedge is negative


def new_regimes(forward: int, width: int, announced: int, ends: int, quarters: int) -> Regimes:
    length = max(ends + CHECKED_QUARTERS, quarters)
    return Regimes(
        announced=new_matrix(announced + 1, width),
        shortfall=np.zeros(length),
        K=new_matrix(ends, forward + 1, width + 1, filled=False),
        phi=new_matrix(forward, width + 1),
        wrong=np.zeros(length, bool),
        held_down=np.zeros(1, bool),
    )


class Economy(NamedTuple):
    """One member, solved off the bound."""

    rule: Floats
    at: Columns
    work: Recursion
    memory: Regimes
    bound: float
    promised: tuple[int, int]  # the quarters of forward guidance, as (start, end)


@kernel
def without_bound(
    layout: Layout, economy: Economy, baseline: float, innovations: Floats, path: Floats
) -> None:
    """Fill `path` (rows, quarters) and the shortfall. All `innovations` are known on impact."""
    rule, at, work, memory = economy.rule, economy.at, economy.work, economy.memory
    x, z, phi, last = work.x, work.z, memory.announced, len(innovations)
    for t in range(last - 1, 0, -1):
        for i, row in enumerate(layout.forward):
            total = rule[row, at.a + SCENARIO] * innovations[t]
            for j in range(at.s, at.a):
                total += rule[row, j] * phi[t + 1, j]
            phi[t, at.s + i] = total
    clear(x)
    x[0, at.a + BASELINE] = baseline
    for t in range(len(memory.shortfall)):
        if t < last:
            x[0, at.a + SCENARIO] = innovations[t]
            for j in range(at.s, at.a):
                x[0, j] = phi[t + 1, j]
        high = z.shape[1] // WIDTH if t < path.shape[1] else count_blocks(at.s)
        combine(z, x, work.transposed, at.a + BOUND if t < last else at.s, high)
        memory.shortfall[t] = economy.bound - z[0, RATE]
        for i in range(len(path) if t < path.shape[1] else 0):
            path[i, t] = z[0, layout.reported[i]]
        for j in range(at.s):
            x[0, j] = z[0, j]
        x[0, at.a + BASELINE] = 0.0


@kernel
def step_back(economy: Economy, K: Floats, phi: Floats, row: int, high: int) -> float:
    """Fill K, so that (phi[t+1], a[t]) = K (s[t-1], 1), and bring `phi` back by a quarter.

    The variable in `row` meets the targets that K's last row holds, in the blocks up to `high`.
    Return the pivot, which is zero at a pole.
    """
    rule, at = economy.rule, economy.at
    count, own = at.a - at.phi, rule.shape[1] // WIDTH
    multiply(K[:count], phi, 0, rule[: at.s], 0, own, False)
    for i in range(count + 1):
        for c in range(own):
            blocks(K)[i, c] = -blocks(K)[i, c] if i < count else -blocks(rule)[row, c]
        for c in range(own, high if i < count else own):
            blocks(K)[i, c] = -blocks(phi)[i, c]
        for j in range(at.phi, at.a + 1):
            K[i, j] = -K[i, j]
        if i < count:
            K[i, at.phi + i] -= 1.0
    pivot = reduce_rows(K, at.phi, 0, high)[0]
    for i in range(count + 1):
        for j in range(at.s, rule.shape[1]):
            K[i, j] = 0.0
    multiply(phi[:count], economy.work.news, at.phi, K, 0, high, False)
    return pivot


@kernel
def last_exit(at_bound: Bools) -> int:
    end = len(at_bound)
    while end and not at_bound[end - 1]:
        end -= 1
    return end


@kernel
def solve_wedges(economy: Economy, at_bound: Bools) -> bool:
    """Fill the memory's K for those quarters at the bound. False at a pole."""
    memory, count, constant = economy.memory, economy.at.a - economy.at.phi, economy.rule.shape[1]
    clear(memory.phi)
    for t in range(last_exit(at_bound) - 1, -1, -1):
        K = memory.K[t][: count + 1]
        for j in range(constant, K.shape[1]):
            K[count, j] = memory.shortfall[t] if at_bound[t] else 0.0
        pivot = step_back(
            economy, K, memory.phi, RATE if at_bound[t] else WEDGE, K.shape[1] // WIDTH
        )
        if not abs(pivot) > POLE_TOLERANCE:
            return False
    return True


@kernel
def add_wedges(economy: Economy, at_bound: Bools, rows: Ints, path: Floats) -> int:
    """After `solve_wedges`, add their effect to the `rows` of `path`, and mark the wrong quarters.

    Those have a negative wedge that was not promised, or a rate below the bound. Return how many.
    """
    at, work, memory, constant = economy.at, economy.work, economy.memory, economy.rule.shape[1]
    x, z, end, wrong = work.x, work.z, last_exit(at_bound), 0
    checked = max(end, len(memory.announced) - 2) + CHECKED_QUARTERS
    clear(x)
    memory.held_down[0] = False
    for t in range(len(memory.shortfall)):
        memory.wrong[t] = False
        reported = len(rows) if t < path.shape[1] else 0
        if t >= checked and not reported:
            continue
        for i in range(at.a - at.phi + 1 if t < end else 0):
            total = memory.K[t, i, constant]
            for j in range(at.s):
                total += memory.K[t, i, j] * x[0, j]
            x[0, at.phi + i] = total
        high = z.shape[1] // WIDTH if reported else count_blocks(at.s)
        combine(z, x, work.transposed, at.a + 1 if t < end else at.s, high)
        binds = t < end and at_bound[t]
        for i in range(reported):
            path[i, t] = economy.bound if binds and rows[i] == RATE else path[i, t] + z[0, rows[i]]
        slack = z[0, WEDGE] if binds else z[0, RATE] - memory.shortfall[t]
        if economy.promised[0] <= t < economy.promised[1]:
            memory.held_down[0] |= slack < 0.0
            slack = abs(slack)
        if t < checked and not 0.0 <= slack < math.inf:
            memory.wrong[t] = True
            wrong += 1
        for j in range(at.s):
            x[0, j] = z[0, j]
    return wrong

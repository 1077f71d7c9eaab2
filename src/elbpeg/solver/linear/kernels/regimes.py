"""The path under an announced scenario, with the rate at the bound in any set of quarters.

The model is linear, so the path is that without the bound plus the response to the wedges. The
wedges must raise the rate by its `shortfall` below the bound in the quarters at the bound, and are
zero in the other quarters before the last exit. They follow from the backward recursion of
`recursion`, whose right-hand side here changes from quarter to quarter.
"""

import math
from typing import NamedTuple

import numpy as np

from elbpeg._simd.compiled import implements, kernel
from elbpeg._simd.lanes import WIDTH
from elbpeg._simd.matrices import clear, combine, count_blocks, multiply, new_matrix, reduce_rows
from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.solver.interface import CHECKED_QUARTERS, POLE_TOLERANCE
from elbpeg.solver.linear.kernels.pattern import BASELINE, BOUND, RATE, SCENARIO, WEDGE
from elbpeg.solver.linear.kernels.recursion import Economy, anticipate, contradiction, step_back

_DOUBLINGS = 22
"""A path has reached its steady state after 2 to this power of quarters."""


class Regimes(NamedTuple):
    """The memory for any set of quarters at the bound."""

    announced: Floats  # phi[t], as far as it is due to the scenario
    shortfall: Floats
    K: Floats  # by the quarter
    phi: Floats
    trial: Bools  # the quarters at the bound that are being tried
    seen: Bools  # an earlier trial
    wrong: Bools  # the quarters that contradict their regime
    held_down: Bools  # one entry: whether a promised wedge is negative


def new_regimes(forward: int, width: int, announced: int, exits: int, length: int) -> Regimes:
    """Paths are followed for `length` quarters."""
    return Regimes(
        announced=new_matrix(announced + 1, width),
        shortfall=np.zeros(length),
        K=new_matrix(exits, forward + 1, width, filled=False),
        phi=new_matrix(forward, width),
        trial=np.zeros(exits, bool),
        seen=np.zeros(exits, bool),
        wrong=np.zeros(length, bool),
        held_down=np.zeros(1, bool),
    )


@kernel
def _expect_for_ever(economy: Economy, forward: Ints, innovation: float, phi: Floats) -> None:
    """Fill `phi` with what is due to the same innovation in every quarter to come."""
    rule, at, system = economy.rule, economy.at, economy.work.spare[: len(forward)]
    for i, row in enumerate(forward):
        for j in range(rule.shape[1]):
            system[i, j] = rule[row, j]
        system[i, at.s + i] -= 1.0
    reduce_rows(system, at.s, 0, rule.shape[1] // WIDTH)
    for i in range(len(forward)):
        phi[at.s + i] = -system[i, at.a + SCENARIO] * innovation


@kernel
def steady_rate(economy: Economy) -> float:
    """The rate in the steady state to which the last quarter of `without_bound` leads.

    The step from one quarter to the next is doubled again and again, which allows for unit roots.
    """
    rule, at, x = economy.rule, economy.at, economy.work.x[0]
    step, twice, constant = economy.work.waiting[0], economy.work.spare[: at.s], at.a + BOUND
    clear(step)
    for i in range(at.s):
        for j in range(at.s):
            step[i, j] = rule[i, j]
        for j in range(at.s, constant):
            step[i, constant] += rule[i, j] * x[j]
    for _ in range(_DOUBLINGS):
        multiply(twice, step, 0, step, 0, rule.shape[1] // WIDTH, False)
        for i in range(at.s):
            step[i, constant] += twice[i, constant]
            for j in range(at.s):
                step[i, j] = twice[i, j]
    rate = step[RATE, constant]
    for j in range(at.s):
        rate += step[RATE, j] * x[j]
    return rate


@kernel
def without_bound(
    memory: Regimes,
    economy: Economy,
    forward: Ints,
    baseline: float,
    innovations: Floats,
    permanent: bool,
    path: Floats,
) -> None:
    """Fill `path` (rows, quarters) and the shortfall. All `innovations` are known on impact.

    If they are `permanent`, the last one comes again in every later quarter.
    """
    rule, at, work = economy.rule, economy.at, economy.work
    x, z, phi, last = work.x, work.z, memory.announced, len(innovations)
    if permanent:
        _expect_for_ever(economy, forward, innovations[last - 1], phi[last])
    for t in range(last - 1, 0, -1):
        for i, row in enumerate(forward):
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
        combine(z, x, work.transposed, at.a + BOUND if t < last or permanent else at.s, high)
        memory.shortfall[t] = economy.bound - z[0, RATE]
        for i in range(len(path) if t < path.shape[1] else 0):
            path[i, t] = z[0, economy.reported[i]]
        for j in range(at.s):
            x[0, j] = z[0, j]
        x[0, at.a + BASELINE] = 0.0


@kernel
def mark(at_bound: Bools, start: int, end: int) -> None:
    for t in range(len(at_bound)):
        at_bound[t] = start <= t < end


@kernel
def last_exit(at_bound: Bools) -> int:
    end = len(at_bound)
    while end and not at_bound[end - 1]:
        end -= 1
    return end


@kernel
def solve_wedges(memory: Regimes, economy: Economy, at_bound: Bools) -> bool:
    """Fill the memory's K for those quarters at the bound. False at a pole."""
    rule, at, high = economy.rule, economy.at, economy.rule.shape[1] // WIDTH
    clear(memory.phi)
    for t in range(last_exit(at_bound) - 1, -1, -1):
        K = memory.K[t]
        row, target = (RATE, memory.shortfall[t]) if at_bound[t] else (WEDGE, 0.0)
        if not abs(step_back(rule, at, memory.phi, K, row, target, high)) > POLE_TOLERANCE:
            return False
        anticipate(economy.work.news, at, memory.phi, K, high)
    return True


@kernel
def add_wedges(memory: Regimes, economy: Economy, at_bound: Bools, path: Floats) -> int:
    """After `solve_wedges`, add their effect to `path`, if it has rows. Mark the wrong quarters.

    Those have a negative wedge that was not promised, or a rate below the bound. Return the last
    of them, or -1.
    """
    at, work, rows = economy.at, economy.work, economy.reported
    x, z, end, last_wrong = work.x, work.z, last_exit(at_bound), -1
    checked = max(end, len(memory.announced) - 2) + CHECKED_QUARTERS
    clear(x)
    memory.held_down[0] = False
    for t in range(len(memory.shortfall)):
        memory.wrong[t] = False
        reported = len(path) if t < path.shape[1] else 0
        if t >= checked and not reported:
            continue
        for i in range(at.a - at.phi + 1 if t < end else 0):
            total = memory.K[t, i, at.a + BOUND]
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
            memory.wrong[t], last_wrong = True, t
        for j in range(at.s):
            x[0, j] = z[0, j]
    return last_wrong


@implements(contradiction, Regimes)
def _contradiction(memory: Regimes, economy: Economy, start: int, end: int) -> int:
    mark(memory.trial, start, end)
    if not solve_wedges(memory, economy, memory.trial):
        return 0
    return add_wedges(memory, economy, memory.trial, memory.phi[:0])

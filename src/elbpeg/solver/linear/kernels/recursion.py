"""The backward recursion over the quarters left at the bound, and a spell's path.

With j quarters left, two conditions fix y = (phi[t+1], a[t]): phi[t+1] is what the rule with j - 1
quarters left makes of s[t], and the rate is at the bound. So y = K[j] x, where x holds the rule's
other columns. This solves the L equations for the wedges one quarter at a time. Solved all at once,
they lose a digit every few quarters, since the wedges grow like (1 / p^D)^L.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from elbpeg._simd.compiled import implements, kernel
from elbpeg._simd.lanes import WIDTH, blocks
from elbpeg._simd.matrices import (
    clear,
    combine,
    count_blocks,
    multiply,
    new_matrix,
    padded,
    reduce_rows,
)
from elbpeg.arrays import Floats, Ints
from elbpeg.solver.interface import CHECKED_QUARTERS, POLE_TOLERANCE
from elbpeg.solver.linear.kernels.pattern import (
    BASELINE,
    BOUND,
    RATE,
    SCENARIO,
    WEDGE,
    Pattern,
)


class Recursion(NamedTuple):
    """The memory of the recursion. The rows of phi are those of the f that the wedge moves.

    Under an announced scenario the constant depends on the quarter of the exit. Then K, phi and
    `ending` have a further column for each of the `exits`, and only the latest K is kept.
    """

    transposed: Floats  # the rule
    news: Floats  # its rows of f, in the columns of phi and a
    earlier: Floats  # those in the columns of phi, transposed
    K: Floats  # by the quarters left
    phi: Floats  # phi[t] = phi x, in the first quarter of the longest spell so far
    ending: Floats  # likewise, the spell's last wedge and the rate after it
    waiting: Floats  # by the start S: s[S-1], from phi[S] and the impulses
    spare: Floats
    ahead: Floats  # phi[t], before a spell that starts late
    x: Floats
    z: Floats
    progress: Ints  # see `watched`


def new_recursion(
    size: int, lagged: int, forward: int, longest: int, starts: int, exits: int = 0
) -> Recursion:
    width = padded(lagged + forward + BOUND + 1)
    return Recursion(
        transposed=new_matrix(width, size),
        news=new_matrix(forward, width),
        earlier=new_matrix(forward, width),
        K=new_matrix(longest + 1, forward + 1, width + exits, filled=False),
        phi=new_matrix(forward, width + exits),
        ending=new_matrix(2, width + exits),
        waiting=new_matrix(starts + 1, lagged, width, filled=False),
        spare=new_matrix(max(lagged, forward), width),
        ahead=new_matrix(starts + 1, width, filled=False),
        x=new_matrix(1, width),
        z=new_matrix(1, size),
        progress=np.zeros(2, np.int64),
    )


class Columns(NamedTuple):
    """How many s there are, and the columns of the first phi that the wedge moves and of a."""

    s: int
    phi: int
    a: int


class Inputs(NamedTuple):
    """What multiplies the last three columns."""

    baseline: float
    scenario: float
    constant: float


class Economy(NamedTuple):
    """One member, solved off the bound, and what happens to it.

    Its `inputs` are the two impulses and the bound. Under an announced scenario they are (0, 0, 1),
    and the shocks act through the `shortfall` instead, which is otherwise empty.
    """

    rule: Floats
    at: Columns
    work: Recursion
    reported: Ints
    inputs: Inputs
    bound: float
    shortfall: Floats  # the bound less the rate, on the path without the bound
    promised: tuple[int, int]  # the quarters of forward guidance, as (start, end)


@kernel
def start_from_initial(
    pattern: Pattern, values: Floats, rule: Floats, impulse: int, size: float
) -> float:
    """Add the initial conditions to the column of an `impulse`, and return what multiplies it.

    Both act in quarter 0 alone, so from here on they are one impulse.
    """
    if not len(pattern.initial):
        return size
    column = pattern.lagged + len(pattern.forward) + impulse
    for i in range(len(rule)):
        rule[i, column] *= size
        for k in range(len(pattern.initial)):
            rule[i, column] += rule[i, pattern.initial[k, 0]] * values[pattern.initial[k, 1]]
    return 1.0


@kernel
def begin(pattern: Pattern, rule: Floats, moved: int, work: Recursion) -> Columns:
    at = Columns(pattern.lagged, moved, pattern.lagged + len(pattern.forward))
    for i in range(len(rule)):
        for j in range(at.a + BOUND):
            work.transposed[j, i] = rule[i, j]
    clear(work.news)
    clear(work.phi)
    for i in range(at.a - at.phi):
        for j in range(at.phi, at.a + 1):
            work.news[i, j] = rule[pattern.forward[at.phi - at.s + i], j]
        for j in range(at.a - at.phi):
            work.earlier[j, i] = work.news[i, at.phi + j]
    return at


@kernel
def step_back(
    rule: Floats, at: Columns, phi: Floats, K: Floats, row: int, target: float, high: int
) -> float:
    """Fill K from the next quarter's `phi`, and return the pivot, which is zero at a pole.

    The variable in `row` meets the `target`. In any further blocks up to `high`, K's row of a must
    hold minus the targets.
    """
    count, own = at.a - at.phi, rule.shape[1] // WIDTH
    multiply(K[:count], phi, 0, rule[: at.s], 0, own, False)
    for i in range(count):
        K[i, at.a + BOUND] += phi[i, at.a + BOUND]
        K[i, at.phi + i] -= 1.0
        for c in range(own, high):
            blocks(K)[i, c] = blocks(phi)[i, c]
    for c in range(own):
        blocks(K)[count, c] = blocks(rule)[row, c]
    K[count, at.a + BOUND] = -target
    determinant = reduce_rows(K[: count + 1], at.phi, 0, high)[0]
    for i in range(count + 1):
        for c in range(high):
            blocks(K)[i, c] = -blocks(K)[i, c]
        for j in range(at.phi, at.a + 1):
            K[i, j] = 0.0
    return -determinant if count % 2 else determinant


@kernel
def anticipate(news: Floats, at: Columns, phi: Floats, K: Floats, high: int) -> None:
    """Bring `phi` back to the quarter of K."""
    count = at.a - at.phi
    multiply(phi[:count], news, at.phi, K[: count + 1], 0, high, False)


@kernel
def wait(rule: Floats, at: Columns, work: Recursion, start: int) -> None:
    """Fill waiting[start], given the start before it."""
    low, high, now = at.phi // WIDTH, rule.shape[1] // WIDTH, work.waiting[start]
    if start > 1:
        before, spare = work.waiting[start - 1], work.spare[: at.s]
        multiply(spare, before, at.phi, work.news[: at.a - at.phi], low, high, False)
        for i in range(at.s):
            for j in range(at.a + BASELINE, at.a + BOUND):
                spare[i, j] = before[i, j]
        multiply(now, rule, 0, spare, low, high, False)
    else:
        clear(now)
    for i in range(at.s):
        for j in range(at.phi, at.a if start > 1 else at.a + BOUND):
            now[i, j] += rule[i, j]


@kernel
def delay(at: Columns, work: Recursion, start: int, inputs: Inputs, constant: int) -> float:
    """Fill ahead[start] for the longest spell so far, begun in quarter `start`. Zero at a pole.

    `constant` is the column of phi that holds the spell's constant.
    """
    count, low, high = at.a - at.phi, at.phi // WIDTH, work.spare.shape[1] // WIDTH
    system = work.spare[:count]
    multiply(system, work.phi, 0, work.waiting[start], low, high, False)
    for i in range(count):
        system[i, at.a + BOUND] += work.phi[i, constant]
        system[i, at.phi + i] -= 1.0
    determinant = reduce_rows(system, at.phi, low, high)[0]
    for i in range(count):
        row, a = system[i], at.a
        impulses = row[a + BASELINE] * inputs.baseline + row[a + SCENARIO] * inputs.scenario
        work.ahead[start, i] = -(impulses + row[a + BOUND] * inputs.constant)
    return -determinant if count % 2 else determinant


@kernel
def follow(economy: Economy, start: int, end: int, path: Floats) -> bool:
    """Fill `path` (rows, quarters) for the spell from `start` to `end`. `delay` comes first.

    With no rows, stop at the exit, or return False at the first quarter that contradicts the
    spell. The last quarter's s is left in z.
    """
    at, work, bound = economy.at, economy.work, economy.inputs.constant
    x, z, ahead, K, moved = work.x, work.z, work.ahead, work.K, at.a - at.phi
    high = z.shape[1] // WIDTH if len(path) else count_blocks(at.s)
    for t in range(start - 1, 0, -1):
        combine(ahead[t:], ahead[t + 1 :], work.earlier, moved, count_blocks(moved))
    clear(x)
    x[0, at.a + BASELINE], x[0, at.a + SCENARIO], x[0, at.a + BOUND] = economy.inputs
    for t in range(path.shape[1] if len(path) else max(end, 1)):
        if t < start:
            for i in range(moved):
                x[0, at.phi + i] = ahead[t + 1, i]
        elif t < end:
            for i in range(moved + 1):
                row, total = K[end - t, i], 0.0
                for j in range(at.s) if t else range(at.a + BASELINE, at.a + BOUND):
                    total += row[j] * x[0, j]
                x[0, at.phi + i] = total + row[at.a + BOUND] * bound
        combine(z, x, work.transposed, at.a + BOUND if t < max(end, 1) else at.s, high)
        if start <= t < end:
            z[0, RATE] = bound
        for i in range(len(path)):
            path[i, t] = z[0, economy.reported[i]]
        if t < end and not len(path):
            slack = z[0, RATE] - bound if t < start else z[0, WEDGE]
            if not 0.0 <= slack < math.inf:
                return False
        for j in range(at.s):
            x[0, j] = z[0, j]
        x[0, at.a + BASELINE] = x[0, at.a + SCENARIO] = 0.0
    return True


@kernel
def find_breach(economy: Economy, start: int, end: int) -> int:
    """The `contradiction` of a spell, once `delay` is done. Any quarter before the exit gives 0."""
    at, work, bound = economy.at, economy.work, economy.bound
    if not follow(economy, start, end, work.x[:0]):
        return 0
    today, tomorrow, high = work.z, work.spare, count_blocks(at.s)
    breach = -1 if end or today[0, RATE] >= bound else 0
    for t in range(max(end, 1), end + CHECKED_QUARTERS):
        combine(tomorrow, today, work.transposed, at.s, high)
        today, tomorrow = tomorrow, today
        if not today[0, RATE] >= bound:
            breach = t
            if end:
                break
    return breach


def contradiction(memory: Any, economy: Economy, start: int, end: int) -> int:
    """A quarter that contradicts the longest spell so far, or -1; without a spell, the last one.

    The `memory` picks the calculation, which is the one that will give the spell's path.
    """
    raise NotImplementedError


@implements(contradiction, Recursion)
def _contradiction(work: Recursion, economy: Economy, start: int, end: int) -> int:
    at = economy.at
    if start and abs(delay(at, work, start, economy.inputs, at.a + BOUND)) <= POLE_TOLERANCE:
        return 0
    return find_breach(economy, start, end)

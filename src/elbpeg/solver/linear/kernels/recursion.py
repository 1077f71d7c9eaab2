"""The backward recursion over the quarters left at the bound, and a spell's path.

With j quarters left, two conditions fix y = (phi[t+1], a[t]): phi[t+1] is what the rule with j - 1
quarters left makes of s[t], and the rate is at the bound. So y = K[j] x, where x holds the rule's
other columns. This solves the L equations for the wedges one quarter at a time. Solved all at once,
they lose a digit every few quarters, since the wedges grow like (1 / p^D)^L.
"""

import math
from typing import NamedTuple

from elbpeg._simd.compiled import kernel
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
from elbpeg.solver.interface import CHECKED_QUARTERS
from elbpeg.solver.linear.kernels.layout import BASELINE, BOUND, RATE, SCENARIO, WEDGE, Layout


class Recursion(NamedTuple):
    """The memory of the recursion. The rows of phi are those of the f that the wedge moves."""

    transposed: Floats  # the rule
    news: Floats  # its rows of f, in the columns of phi and a
    earlier: Floats  # those in the columns of phi, transposed
    K: Floats  # by the quarters left
    phi: Floats  # phi[t] = phi x, in the first quarter of the longest spell so far
    waiting: Floats  # by the start S: s[S-1], from phi[S] and the impulses
    spare: Floats
    ahead: Floats  # phi[t], before a spell that starts late
    x: Floats
    z: Floats


def new_recursion(size: int, lagged: int, forward: int, longest: int, starts: int) -> Recursion:
    width = padded(lagged + forward + BOUND + 1)
    return Recursion(
        transposed=new_matrix(width, size),
        news=new_matrix(forward, width),
        earlier=new_matrix(forward, width),
        K=new_matrix(longest + 1, forward + 1, width, filled=False),
        phi=new_matrix(forward, width),
        waiting=new_matrix(starts + 1, lagged, width, filled=False),
        spare=new_matrix(max(lagged, forward), width),
        ahead=new_matrix(starts + 1, width, filled=False),
        x=new_matrix(1, width),
        z=new_matrix(1, size),
    )


class Columns(NamedTuple):
    """How many s there are, and the columns of the first phi that the wedge moves and of a."""

    s: int
    phi: int
    a: int


class Inputs(NamedTuple):
    baseline: float
    scenario: float
    bound: float


@kernel
def begin(layout: Layout, rule: Floats, at: Columns, work: Recursion) -> None:
    for i in range(len(rule)):
        for j in range(at.a + BOUND):
            work.transposed[j, i] = rule[i, j]
    clear(work.news)
    clear(work.phi)
    for i in range(at.a - at.phi):
        for j in range(at.phi, at.a + 1):
            work.news[i, j] = rule[layout.forward[at.phi - at.s + i], j]
        for j in range(at.a - at.phi):
            work.earlier[j, i] = work.news[i, at.phi + j]


@kernel
def step_back(rule: Floats, at: Columns, work: Recursion, left: int) -> float:
    """Fill K[left] from the quarter after it, and return the pivot, which is zero at a pole."""
    count, high = at.a - at.phi, rule.shape[1] // WIDTH
    K = work.K[left][: count + 1]
    multiply(K[:count], work.phi, 0, rule[: at.s], 0, high, False)
    for i in range(count):
        K[i, at.a + BOUND] += work.phi[i, at.a + BOUND]
        K[i, at.phi + i] -= 1.0
    for c in range(high):
        blocks(K)[count, c] = blocks(rule)[RATE, c]
    K[count, at.a + BOUND] = -1.0
    determinant = reduce_rows(K, at.phi, 0, high)[0]
    for i in range(count + 1):
        for c in range(high):
            blocks(K)[i, c] = -blocks(K)[i, c]
        for j in range(at.phi, at.a + 1):
            K[i, j] = 0.0
    return -determinant if count % 2 else determinant


@kernel
def anticipate(at: Columns, work: Recursion, left: int) -> None:
    """Bring `phi` up to date with K[left]."""
    count, high = at.a - at.phi, work.phi.shape[1] // WIDTH
    multiply(work.phi[:count], work.news, at.phi, work.K[left][: count + 1], 0, high, False)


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
def _given(row: Floats, a: int, inputs: Inputs) -> float:
    impulses = row[a + BASELINE] * inputs.baseline + row[a + SCENARIO] * inputs.scenario
    return impulses + row[a + BOUND] * inputs.bound


@kernel
def delay(at: Columns, work: Recursion, start: int, inputs: Inputs) -> float:
    """Fill `ahead` for the longest spell so far, begun in quarter `start`. Zero at a pole."""
    count, low, high = at.a - at.phi, at.phi // WIDTH, work.phi.shape[1] // WIDTH
    system, ahead = work.spare[:count], work.ahead
    multiply(system, work.phi, 0, work.waiting[start], low, high, False)
    for i in range(count):
        system[i, at.a + BOUND] += work.phi[i, at.a + BOUND]
        system[i, at.phi + i] -= 1.0
    determinant = reduce_rows(system, at.phi, low, high)[0]
    for i in range(count):
        ahead[start, i] = -_given(system[i], at.a, inputs)
    for t in range(start - 1, 0, -1):
        combine(ahead[t:], ahead[t + 1 :], work.earlier, count, count_blocks(count))
    return -determinant if count % 2 else determinant


@kernel
def follow(
    at: Columns, work: Recursion, spell: tuple[int, int], inputs: Inputs, rows: Ints, out: Floats
) -> bool:
    """Fill `out` (rows, quarters) with the path of the spell (start, end).

    With no `rows`, stop at the exit, or return False at the first quarter that contradicts the
    spell. The last quarter's s is left in z.
    """
    (start, end), x, z, ahead, K = spell, work.x, work.z, work.ahead, work.K
    high, moved = (z.shape[1] // WIDTH if len(rows) else count_blocks(at.s)), at.a - at.phi
    clear(x)
    x[0, at.a + BASELINE], x[0, at.a + SCENARIO], x[0, at.a + BOUND] = inputs
    for t in range(out.shape[1] if len(rows) else max(end, 1)):
        if t < start:
            for i in range(moved):
                x[0, at.phi + i] = ahead[t + 1, i]
        elif t < end:
            for i in range(moved + 1):
                row, total = K[end - t, i], 0.0
                for j in range(at.s) if t else range(at.a + BASELINE, at.a + BOUND):
                    total += row[j] * x[0, j]
                x[0, at.phi + i] = total + row[at.a + BOUND] * inputs.bound
        combine(z, x, work.transposed, at.a + BOUND if t < max(end, 1) else at.s, high)
        if start <= t < end:
            z[0, RATE] = inputs.bound
        for i, variable in enumerate(rows):
            out[i, t] = z[0, variable]
        if t < end and not len(rows):
            slack = z[0, RATE] - inputs.bound if t < start else z[0, WEDGE]
            if not 0.0 <= slack < math.inf:
                return False
        for j in range(at.s):
            x[0, j] = z[0, j]
        x[0, at.a + BASELINE] = x[0, at.a + SCENARIO] = 0.0
    return True


@kernel
def last_breach(at: Columns, work: Recursion, end: int, bound: float) -> int:
    """The last checked quarter off the bound with the rate below it, or -1. `follow` comes first.

    After a spell, any such quarter will do.
    """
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

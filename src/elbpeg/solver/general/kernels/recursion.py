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
from elbpeg._simd.matrices import clear, count_blocks, multiply, new_matrix, reduce_rows
from elbpeg.arrays import Floats
from elbpeg.solver.general.kernels.layout import BASELINE, BOUND, RATE, SCENARIO, WEDGE, Layout
from elbpeg.solver.kernels.recursion import CHECKED_QUARTERS

CONSISTENT, ENDS_TOO_SOON, CONTRADICTED = range(3)
"""A spell that ends too soon is consistent until the rate falls below the bound after it."""


class Recursion(NamedTuple):
    """The memory of the recursion. The rows of phi are those of the f that the wedge moves."""

    transposed: Floats  # the rule
    news: Floats  # its rows of f, in the columns of phi and a
    K: Floats  # by the quarters left
    phi: Floats  # phi[t] = phi x, in the first quarter of the longest spell so far
    waiting: Floats  # by the start S: s[S-1], from phi[S] and the impulses
    spare: Floats
    ahead: Floats  # phi[t], before a spell that starts late
    x: Floats
    z: Floats


def new_recursion(layout: Layout, longest: int, starts: int) -> Recursion:
    (size, width), forward = layout.possible.shape, len(layout.forward)
    return Recursion(
        transposed=new_matrix(width, size),
        news=new_matrix(forward, width),
        K=new_matrix(longest + 1, forward + 1, width, filled=False),
        phi=new_matrix(forward, width),
        waiting=new_matrix(starts + 1, layout.lagged, width, filled=False),
        spare=new_matrix(max(layout.lagged, forward), width),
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
        for i in range(count):
            total = 0.0
            for k in range(count):
                total += work.news[i, at.phi + k] * ahead[t + 1, k]
            ahead[t, i] = total
    return -determinant if count % 2 else determinant


@kernel
def _quarter(
    at: Columns, work: Recursion, t: int, start: int, end: int, inputs: Inputs, high: int
) -> None:
    """Fill the first `high` blocks of z with quarter t, from quarter t - 1 in the same place."""
    x, z, used = work.x, work.z, at.s
    if t == 0:
        clear(x)
        x[0, at.a + BASELINE], x[0, at.a + SCENARIO], x[0, at.a + BOUND] = inputs
    else:
        for j in range(at.s):
            x[0, j] = z[0, j]
        x[0, at.a + BASELINE] = x[0, at.a + SCENARIO] = 0.0
    if t < max(end, 1):
        used = at.a + BOUND
    if t < start:
        for i in range(at.a - at.phi):
            x[0, at.phi + i] = work.ahead[t + 1, i]
    elif t < end:
        K = work.K[end - t]
        for i in range(at.a - at.phi + 1):
            total = _given(K[i], at.a, inputs) if t == 0 else K[i, at.a + BOUND] * inputs.bound
            for j in range(at.s if t else 0):
                total += K[i, j] * x[0, j]
            x[0, at.phi + i] = total
    multiply(z, x, 0, work.transposed[:used], 0, high, False)
    if start <= t < end:
        z[0, RATE] = inputs.bound


@kernel
def check(at: Columns, work: Recursion, start: int, end: int, inputs: Inputs) -> tuple[int, int]:
    """The verdict on a spell. With no spell, also the rate's last quarter below the bound."""
    breach = -1
    for t in range(end + CHECKED_QUARTERS):
        _quarter(at, work, t, start, end, inputs, count_blocks(at.s))
        if start <= t < end:
            if not 0.0 <= work.z[0, WEDGE] < math.inf:
                return CONTRADICTED, t
        elif not work.z[0, RATE] >= inputs.bound:
            breach = t
            if end:
                return CONTRADICTED if t < start else ENDS_TOO_SOON, t
    return CONSISTENT if breach < 0 else ENDS_TOO_SOON, breach


@kernel
def simulate(
    layout: Layout, at: Columns, work: Recursion, start: int, end: int, inputs: Inputs, out: Floats
) -> None:
    """Fill `out` (reported variables, quarters) with a spell's path."""
    for t in range(out.shape[1]):
        _quarter(at, work, t, start, end, inputs, work.z.shape[1] // WIDTH)
        for i, row in enumerate(layout.reported):
            out[i, t] = work.z[0, row]

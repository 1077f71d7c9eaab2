"""The two kernels that Python calls, with the memory that they work in."""

import math

from elbpeg._simd.algebra import eliminate
from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import (
    Lanes,
    allocate,
    anywhere,
    lanes,
    larger,
    scratch,
    spread,
    unpack,
    where,
)
from elbpeg.arrays import Floats
from elbpeg.solver.interface import CHECKED_QUARTERS, STATUS, Shocks, Status
from elbpeg.solver.one_lag.kernels.recursion import build_rules, hold_saddle_path, stationary_rule
from elbpeg.solver.one_lag.kernels.spells import shortest_spell

_SINGULAR = 1e-13
"""A pivot counts as zero below this share of its equation's largest coefficient."""

_SHORT_SPELL = 16
"""Most spells are no longer, so rules for more quarters are built only when a search needs them."""


@kernel
def _invertible(equations: Lanes, n: int, at_bound: bool) -> Lanes:
    """Whether A0, or A0*, is regular. If not, rounding can pick one of many solutions."""
    size = n if at_bound else n + 1
    table = scratch((size, size))
    for i in range(size):
        scale = spread(0.0)
        for j in range(size):
            table[i, j] = equations[i, n + j] - (1.0 if i == j == n else 0.0)
            scale = larger(scale, abs(table[i, j]))
        for j in range(size):
            table[i, j] /= scale
    eliminate(table, size, size)
    regular = abs(table[0, 0]) > _SINGULAR
    for i in range(1, size):
        regular &= abs(table[i, i]) > _SINGULAR
    return regular


@kernel
def _prepare(
    equations: Lanes, values: Lanes, peg: bool, regimes: Lanes, rules: Lanes, pivots: Lanes
) -> tuple[Shocks, Lanes]:
    shocks = Shocks(values[0], values[1], values[2], values[3], values[4])
    q = build_rules(equations, shocks, peg, regimes, rules, pivots)
    n = regimes.shape[2] - 4
    pivots[0] = where(_invertible(equations, n, False) & _invertible(equations, n, True), 1.0, 0.0)
    if peg:
        hold_saddle_path(regimes[1], shocks.p_s, rules, pivots)
    return shocks, q


@entry
def path_solver(
    equations: Floats,
    values: Floats,
    options: tuple[bool, bool, bool],
    work: tuple[Floats, ...],
    out: Floats,
    spells: Floats,
) -> None:
    peg, forced, exhaustive = options
    regimes, pivots, longest = lanes(work[0]), lanes(work[2]), len(work[1]) - 1
    for b in range(len(equations)):
        path, spell = lanes(out)[b], lanes(spells)[b]
        for i in range(path.shape[0]):
            for t in range(path.shape[1]):
                path[i, t] = spread(math.nan)
        for tried in (longest if forced or exhaustive else min(_SHORT_SPELL, longest), longest):
            rules = lanes(work[1])[: tried + 1]
            shocks, q = _prepare(lanes(equations)[b], lanes(values)[b], peg, regimes, rules, pivots)
            arrays = (regimes[0], rules, pivots, lanes(work[3]), lanes(work[4]))
            shortest_spell(shocks, q, options, arrays, path, spell)
            if tried == longest or not anywhere(spell[STATUS] >= Status.BINDS_LATE.value):
                break


@entry
def rule_solver(
    equations: Floats, values: Floats, peg: bool, root: float, out: tuple[Floats, ...]
) -> None:
    for b in range(len(equations)):
        regimes, rules, pivots = lanes(out[0])[b], lanes(out[1])[b], lanes(out[2])[b]
        shocks, q = _prepare(lanes(equations)[b], lanes(values)[b], peg, regimes, rules, pivots)
        lanes(out[3])[b] = q
        if not math.isnan(root):
            stationary_rule(regimes[1], spread(root), shocks, rules[0])


def solve_rules(
    equations: Floats, shocks: Floats, size: int, peg: bool, longest: int, q_star: float
) -> list[Floats]:
    """Each member's regimes, rules, pivots and q."""
    blocks, rows, n = len(equations), equations.shape[1] + 1, equations.shape[2] // 2 - 2
    out = (
        allocate(blocks, 2, rows, n + 4),
        allocate(blocks, longest + 1, rows, 4),
        allocate(blocks, longest + 1),
        allocate(blocks),
    )
    rule_solver(equations, shocks, peg, q_star, out)
    return [unpack(array, size) for array in out]


def solve_paths(
    equations: Floats,
    shocks: Floats,
    size: int,
    options: tuple[bool, bool, bool],
    quarters: int,
    longest: int,
) -> tuple[Floats, Floats]:
    """Each member's path and spell. `options` are: the peg, a forced duration, every duration."""
    blocks, rows, n = len(equations), equations.shape[1] + 1, equations.shape[2] // 2 - 2
    work = (
        allocate(2, rows, n + 4, filled=False),
        allocate(longest + 1, rows, 4, filled=False),
        allocate(longest + 1, filled=False),
        allocate(longest + CHECKED_QUARTERS + 1, rows, 4, filled=False),
        allocate((rows + 2) * (1 + quarters), filled=False),
    )
    out, spells = allocate(blocks, rows + 2, quarters, filled=False), allocate(blocks, longest + 4)
    path_solver(equations, shocks, options, work, out, spells)
    return unpack(out, size), unpack(spells, size)

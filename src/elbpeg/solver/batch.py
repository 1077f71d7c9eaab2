"""Solve a batch of systems. A single solve is a batch of one."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from elbpeg.solver.algebra import eliminate
from elbpeg.solver.compiled import entry, kernel
from elbpeg.solver.lanes import (
    Floats,
    Ints,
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
from elbpeg.solver.recursion import (
    CHECKED_QUARTERS,
    Shocks,
    build_rules,
    hold_saddle_path,
    stationary_rule,
)
from elbpeg.solver.search import STATUS, search
from elbpeg.solver.search import Status as Status

Exit = Literal["peg", "taylor"]
EXITS: tuple[Exit, Exit] = ("peg", "taylor")

_SINGULAR = 1e-13
"""A pivot counts as zero below this share of its equation's largest coefficient."""

_SHORT_SPELL = 16
"""Most spells are no longer, so rules for more quarters are built only when a search needs them."""


@dataclass(frozen=True)
class System:
    """A batch of models in the form that `recursion` describes, packed into lanes."""

    equations: Floats  # (blocks, rows - 1, 2 n + 4, WIDTH)
    shocks: Floats  # (blocks, 5, WIDTH), in the order of `Shocks`
    size: int

    @property
    def n(self) -> int:
        return self.equations.shape[2] // 2 - 2

    @property
    def rows(self) -> int:
        return self.equations.shape[1] + 1


class Rules(NamedTuple):
    regimes: Floats  # (batch, 2, rows, n + 4): plain, starred
    rules: Floats  # (batch, L + 1, rows, 4)
    pivots: Floats  # (batch, L + 1), zero at a pole; the first is zero if A0 or A0* is singular
    q: Floats  # (batch,), nan where not determinate


class Paths(NamedTuple):
    paths: Floats  # (batch, rows + 2, quarters), nan where there is no solution
    status: Ints
    duration: Ints
    start: Ints  # the first quarter at the bound
    consistent: Floats  # (batch, durations tried): 1 where a spell from impact is consistent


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
    facts: Floats,
) -> None:
    peg, forced, exhaustive = options
    regimes, pivots, longest = lanes(work[0]), lanes(work[2]), len(work[1]) - 1
    for b in range(len(equations)):
        path, found = lanes(out)[b], lanes(facts)[b]
        for i in range(path.shape[0]):
            for t in range(path.shape[1]):
                path[i, t] = spread(math.nan)
        for tried in (longest if forced or exhaustive else min(_SHORT_SPELL, longest), longest):
            rules = lanes(work[1])[: tried + 1]
            shocks, q = _prepare(lanes(equations)[b], lanes(values)[b], peg, regimes, rules, pivots)
            arrays = (regimes[0], rules, pivots, lanes(work[3]), lanes(work[4]))
            search(shocks, q, options, arrays, path, found)
            if tried == longest or not anywhere(found[STATUS] >= Status.BINDS_LATE.value):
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


def decision_rules(system: System, exit: Exit, longest: int, *, q_star: float = math.nan) -> Rules:
    """The rules with 0 to `longest` quarters left. Given `q_star`, rule 0 is an endless spell's."""
    blocks, rows = len(system.equations), system.rows
    out = (
        allocate(blocks, 2, rows, system.n + 4),
        allocate(blocks, longest + 1, rows, 4),
        allocate(blocks, longest + 1),
        allocate(blocks),
    )
    rule_solver(system.equations, system.shocks, exit == "peg", float(q_star), out)
    return Rules(*(unpack(array, system.size) for array in out))


def expected_paths(
    system: System,
    exit: Exit,
    quarters: int,
    longest: int,
    *,
    forced: bool = False,
    exhaustive: bool = False,
) -> Paths:
    """Paths at the shortest consistent duration up to `longest`, or at `longest` if `forced`.

    `exhaustive` goes on past the first consistent duration, to complete the set.
    """
    blocks, rows = len(system.equations), system.rows
    work = (
        allocate(2, rows, system.n + 4, filled=False),
        allocate(longest + 1, rows, 4, filled=False),
        allocate(longest + 1, filled=False),
        allocate(longest + CHECKED_QUARTERS + 1, rows, 4, filled=False),
        allocate((rows + 2) * (1 + max(longest + CHECKED_QUARTERS, quarters)), filled=False),
    )
    out, facts = allocate(blocks, rows + 2, quarters, filled=False), allocate(blocks, longest + 4)
    options = (exit == "peg", bool(forced), bool(exhaustive))
    path_solver(system.equations, system.shocks, options, work, out, facts)
    found = unpack(facts, system.size)
    spell = found[:, :3].astype(np.int64)
    return Paths(unpack(out, system.size), spell[:, 0], spell[:, 1], spell[:, 2], found[:, 3:])

"""Solve a batch of systems. A single solve is a batch of one."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from elbpeg.solver.compiled import entry, kernel
from elbpeg.solver.lanes import (
    Floats,
    Ints,
    Lanes,
    allocate,
    anywhere,
    lanes,
    spread,
    table_at,
    unpack,
    where,
)
from elbpeg.solver.recursion import (
    CHECKED_QUARTERS,
    POLE_TOLERANCE,
    Shocks,
    build_rules,
    excess,
    hold_saddle_path,
    simulate,
    stationary_rule,
    step_back,
)

Exit = Literal["peg", "taylor"]
EXITS: tuple[Exit, Exit] = ("peg", "taylor")


class Status(IntEnum):
    SOLVED = 0
    INCONSISTENT = 1  # a forced duration: solved, but it contradicts its own rates
    NOT_DETERMINATE = 2
    POLE = 3
    BINDS_LATE = 4
    STILL_BINDING = 5
    NO_DURATION = 6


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
    pivots: Floats  # (batch, L + 1)
    q: Floats  # (batch,), nan where not determinate


class Paths(NamedTuple):
    paths: Floats  # (batch, rows + 2, quarters), nan where there is no solution
    status: Ints
    duration: Ints
    start: Ints  # the first quarter at the bound
    consistent: Floats  # (batch, durations tried): 1 where a spell from impact is consistent


_STATUS, _DURATION, _START = range(3)


@kernel
def _prepare(
    equations: Lanes, values: Lanes, peg: bool, regimes: Lanes, rules: Lanes, pivots: Lanes
) -> tuple[Shocks, Lanes]:
    shocks = Shocks(values[0], values[1], values[2], values[3], values[4])
    q = build_rules(equations, shocks, peg, regimes, rules, pivots)
    if peg:
        hold_saddle_path(regimes[1], shocks.p_s, rules, pivots)
    return shocks, q


@kernel
def _record(
    chosen: Lanes, status: Lanes, duration: int, start: int, path: Lanes, out: Lanes, facts: Lanes
) -> None:
    if anywhere(chosen):
        facts[_STATUS] = where(chosen, status, facts[_STATUS])
        facts[_DURATION] = where(chosen, duration, facts[_DURATION])
        facts[_START] = where(chosen, start, facts[_START])
        for i in range(out.shape[0]):
            for t in range(out.shape[1]):
                out[i, t] = where(chosen, path[i, t + 1], out[i, t])


@kernel
def _search(
    shocks: Shocks,
    q: Lanes,
    options: tuple[bool, bool, bool],
    work: tuple[Lanes, ...],
    out: Lanes,
    facts: Lanes,
    consistent: Lanes,
) -> None:
    """Try durations from the shortest up, and keep each lane's first consistent one."""
    peg, forced, exhaustive = options
    plain, rules, pivots, delayed, memory = work
    n, longest, bound = plain.shape[1] - 4, len(rules) - 1, shocks.bound
    regular = abs(q) < 1.0
    waiting = regular
    facts[_STATUS] = where(regular, Status.NO_DURATION.value, Status.NOT_DETERMINATE.value)
    solved, latest, tried = spread(Status.SOLVED.value), spread(0.0), 0
    for duration in range(longest + 1):
        regular &= abs(pivots[duration]) > POLE_TOLERANCE
        facts[_STATUS] = where(waiting & ~regular, Status.POLE.value, facts[_STATUS])
        waiting &= regular
        if forced and duration < longest:
            continue
        quarters = max(duration + CHECKED_QUARTERS, out.shape[1])
        path = table_at(memory, 0, len(out), quarters + 1)
        simulate(rules[: duration + 1], n, shocks, peg, path)
        binds = excess(path, n, bound, True, 0, duration) <= 0.0
        lifts = excess(path, n, bound, False, duration, duration + CHECKED_QUARTERS) <= 0.0
        fits = regular & binds & lifts
        consistent[duration] = where(fits, 1.0, 0.0)
        status = where(fits, solved, Status.INCONSISTENT.value)
        _record(waiting if forced else waiting & fits, status, duration, 0, path, out, facts)
        waiting &= ~fits
        if forced:
            break
        if duration == 0:  # a spell may start late where the free path is fine on impact
            for t in range(1, CHECKED_QUARTERS):
                latest = where((path[n, 1] >= bound) & (path[n, t + 1] < bound), t, latest)
        if duration == longest:
            status = where(binds, Status.STILL_BINDING.value, facts[_STATUS])
            if peg:
                status = where(latest > 0.0, Status.BINDS_LATE.value, status)
            facts[_STATUS] = where(waiting, status, facts[_STATUS])

        start = 1
        while not peg and duration > 0 and anywhere(waiting & (latest >= start)):
            end = start + duration
            if start == 1:
                for left in range(tried, duration + 1):
                    for i in range(rules.shape[1]):
                        for cause in range(4):
                            delayed[left, i, cause] = rules[left, i, cause]
                tried = duration + 1
            step_back(plain, delayed[end - 1], delayed[end], shocks, spread(1.0), spread(0.0))
            quarters = max(end + CHECKED_QUARTERS, out.shape[1])
            path = table_at(memory, 0, len(out), quarters + 1)
            simulate(delayed[: end + 1], n, shocks, peg, path)
            fits = waiting & (latest >= start) & (excess(path, n, bound, False, 0, start) <= 0.0)
            fits &= excess(path, n, bound, True, start, end) <= 0.0
            if duration == longest:
                facts[_STATUS] = where(fits, Status.STILL_BINDING.value, facts[_STATUS])
            fits &= excess(path, n, bound, False, end, end + CHECKED_QUARTERS) <= 0.0
            _record(fits, solved, duration, start, path, out, facts)
            waiting &= ~fits
            start += 1
        if not (exhaustive or anywhere(waiting)):
            break


@entry
def path_solver(
    equations: Floats,
    values: Floats,
    options: tuple[bool, bool, bool],
    work: tuple[Floats, ...],
    out: Floats,
    facts: Floats,
    consistent: Floats,
) -> None:
    regimes, rules, pivots = lanes(work[0]), lanes(work[1]), lanes(work[2])
    arrays = (regimes[0], rules, pivots, lanes(work[3]), lanes(work[4]))
    for b in range(len(equations)):
        shocks, q = _prepare(
            lanes(equations)[b], lanes(values)[b], options[0], regimes, rules, pivots
        )
        _search(shocks, q, options, arrays, lanes(out)[b], lanes(facts)[b], lanes(consistent)[b])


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
        allocate(2, rows, system.n + 4),
        allocate(longest + 1, rows, 4),
        allocate(longest + 1),
        allocate(longest + CHECKED_QUARTERS + 1, rows, 4, filled=False),
        allocate((rows + 2) * (1 + max(longest + 2 * CHECKED_QUARTERS, quarters)), filled=False),
    )
    out, facts = allocate(blocks, rows + 2, quarters), allocate(blocks, 3)
    consistent = allocate(blocks, longest + 1)
    out.fill(np.nan)
    options = (exit == "peg", forced, exhaustive)
    path_solver(system.equations, system.shocks, options, work, out, facts, consistent)
    status, duration, start = unpack(facts, system.size).astype(np.int64).T
    return Paths(unpack(out, system.size), status, duration, start, unpack(consistent, system.size))

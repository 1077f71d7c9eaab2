"""Find the quarters at the bound under a scenario.

Every single spell is tried, and the consistent one counts whose length is nearest the baseline's:
of two the shorter, then the earlier. Without one, guess and verify looks for several spells.

A very long, self-fulfilling spell is often consistent too, and would be taken whenever the rate
briefly returns to the bound. So a spell that is longer than the baseline's gives way to several
that end sooner, if their total length is nearer.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import WIDTH, blocks
from elbpeg._simd.matrices import clear, count_blocks, multiply, new_matrix, reduce_rows
from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.solver.interface import POLE_TOLERANCE, Status
from elbpeg.solver.linear.kernels.doubling import solve_off_the_bound
from elbpeg.solver.linear.kernels.entries import LATE_STARTS
from elbpeg.solver.linear.kernels.layout import (
    BASELINE_SIZE,
    LOWER_BOUND,
    RATE,
    WEDGE,
    Layout,
    Solved,
)
from elbpeg.solver.linear.kernels.recursion import Columns, Recursion, begin, wait
from elbpeg.solver.linear.kernels.regimes import (
    Economy,
    Regimes,
    add_wedges,
    last_exit,
    solve_wedges,
    step_back,
    without_bound,
)


class Found(IntEnum):
    """How a search ended. The first three have the numbers of `Status`."""

    SOLVED = Status.SOLVED.value
    NOT_DETERMINATE = Status.NOT_DETERMINATE.value
    POLE = Status.POLE.value
    NO_SPELL = 4  # each guess called for more quarters at the bound than are allowed
    CYCLES = 5


NEAREST, ALL_SPELLS, GUESS, FORCED = range(4)
"""What to look for. GUESS leaves out the search among single spells."""

MOST_GUESSES = 500

_SLACK = 1e-6
"""Far above rounding, so that the screen leaves every close call to the full check."""


class Screen(NamedTuple):
    """The recursion of all single spells at once: a column of constants for each exit quarter."""

    K: Floats
    phi: Floats
    ending: Floats  # the last wedge, and the rate after it, from s before the spell
    spare: Floats
    trial: Bools
    seen: Bools  # an earlier guess


def new_screen(forward: int, width: int, ends: int) -> Screen:
    K, phi, ending, spare = (new_matrix(n, width + ends) for n in (forward + 1, forward, 2, 2))
    return Screen(K, phi, ending, spare, np.zeros(ends, bool), np.zeros(ends, bool))


class Search(NamedTuple):
    """One row a member. `at_bound` holds the baseline's quarters at first, and then the answer."""

    kind: int
    longest: int
    innovations: Floats  # (members, quarters), to the scenario shock
    promised: Ints  # (members, 2)
    at_bound: Bools  # (members, quarters)
    status: Ints
    held_down: Bools
    paths: Floats  # (members, reported, quarters)
    consistent: Bools  # (members, starts, durations), for ALL_SPELLS


@kernel
def _lengthen(economy: Economy, screen: Screen, duration: int, ends: int) -> float:
    """Put one more quarter in front of every spell, and return the pivot."""
    rule, at, ending, spare = economy.rule, economy.at, screen.ending, screen.spare
    count, first, high = at.a - at.phi, rule.shape[1], count_blocks(rule.shape[1] + ends)
    K = screen.K[: count + 1]
    for end in range(high * WIDTH - first):
        K[count, first + end] = 0.0
        if duration <= end < ends:
            K[count, first + end] = economy.memory.shortfall[end - duration]
    pivot = step_back(economy, K, screen.phi, RATE, high)
    multiply(spare, ending, 0, rule[: at.s], 0, first // WIDTH, False)
    for i in range(2):
        for c in range(first // WIDTH):
            blocks(ending)[i, c] = blocks(spare)[i, c]
    multiply(ending, spare, at.phi, K, 0, high, True)
    return pivot


@kernel
def _may_be_consistent(economy: Economy, screen: Screen, start: int, end: int) -> bool:
    """False if the quarter before the spell, its last one or the next clearly contradicts it."""
    at, work, shortfall = economy.at, economy.work, economy.memory.shortfall
    count, first, s = at.a - at.phi, economy.rule.shape[1], economy.work.x
    clear(s)
    if start:
        system, low, high = work.spare[:count], at.phi // WIDTH, first // WIDTH
        multiply(system, screen.phi, 0, work.waiting[start], low, high, False)
        for i in range(count):
            system[i, at.phi + i] -= 1.0
            system[i, at.a] = -screen.phi[i, first + end]
        reduce_rows(system, at.phi, low, high)
        for j in range(at.s):
            for i in range(count):
                s[0, j] += work.waiting[start, j, at.phi + i] * system[i, at.a]
        if s[0, RATE] < shortfall[start - 1] - _SLACK * (abs(s[0, RATE]) - economy.bound):
            return False
    for i in range(1 if end == economy.promised[1] else 0, 2):
        value = screen.ending[i, first + end]
        size = abs(value) - economy.bound
        for j in range(at.s):
            value += screen.ending[i, j] * s[0, j]
            size += abs(screen.ending[i, j] * s[0, j])
        if not value >= (shortfall[end] if i else 0.0) - _SLACK * size:
            return False
    return True


@kernel
def _mark(at_bound: Bools, start: int, end: int) -> None:
    for t in range(len(at_bound)):
        at_bound[t] = start <= t < end


@kernel
def _wrong_quarters(economy: Economy, at_bound: Bools, rows: Ints, path: Floats) -> int:
    """How many quarters contradict their regime, or -1 at a pole."""
    return add_wedges(economy, at_bound, rows, path) if solve_wedges(economy, at_bound) else -1


@kernel
def _length(at_bound: Bools) -> int:
    length = 0
    for binds in at_bound:
        length += binds
    return length


@kernel
def _nearest_spell(
    economy: Economy, screen: Screen, search: Search, member: int, wanted: int
) -> tuple[int, int]:
    """The start and the duration of the consistent spell nearest to `wanted`; -1 without one."""
    at, at_bound, promised = economy.at, search.at_bound[member], economy.promised
    latest, every = LATE_STARTS, search.kind == ALL_SPELLS
    found, within = (-1, -1), search.longest
    for t in range(len(at_bound) - search.longest):
        if economy.memory.shortfall[t] > 0.0:
            latest = max(latest, t)
    if promised[1]:
        latest = promised[0]
    for start in range(1, latest + 1):
        wait(economy.rule, at, economy.work, start)
    clear(screen.phi)
    clear(screen.ending)
    screen.ending[0, WEDGE] = 1.0
    for j in range(at.s):
        screen.ending[1, j] = economy.rule[RATE, j]
    ends = latest + search.longest + 1
    for duration in range(search.longest + 1):
        if duration - wanted > within and not every:
            break
        if duration and not abs(_lengthen(economy, screen, duration, ends)) > POLE_TOLERANCE:
            break
        for start in range(max(promised[1] - duration, 0), latest + 1 if duration else 1):
            if duration and not _may_be_consistent(economy, screen, start, start + duration):
                continue
            _mark(screen.trial, start, start + duration)
            if _wrong_quarters(economy, screen.trial, search.status[:0], search.paths[member]):
                continue
            if every:
                search.consistent[member, start, duration] = True
            if abs(duration - wanted) <= within:
                found, within = (start, duration), abs(duration - wanted) - 1
    return found


@kernel
def _guess_and_verify(
    economy: Economy, screen: Screen, search: Search, member: int, singly: bool
) -> int:
    """From `screen.trial`, switch the regime of every wrong quarter, or `singly` of the first.

    A cycle is noticed by comparing each guess with the last whose number was a power of two.
    """
    trial, seen, wrong = screen.trial, screen.seen, economy.memory.wrong
    for guess in range(MOST_GUESSES):
        count = _wrong_quarters(economy, trial, search.status[:0], search.paths[member])
        if count <= 0:
            return Found.POLE.value if count else Found.SOLVED.value
        keep, repeated, switching = (guess & (guess + 1)) == 0, True, True
        for t in range(len(wrong)):
            if t < len(trial):
                seen[t] = trial[t] if keep else seen[t]
                trial[t] = trial[t] != (wrong[t] and switching)
                repeated = repeated and trial[t] == seen[t]
            elif wrong[t] and switching:
                return Found.NO_SPELL.value
            switching = switching and not (singly and wrong[t])
        if _length(trial) > search.longest:
            return Found.NO_SPELL.value
        if repeated:
            break
    return Found.CYCLES.value


@kernel
def _several_spells(economy: Economy, screen: Screen, search: Search, member: int) -> int:
    """Guess from the baseline's quarters, then from none as OccBin does, then one at a time."""
    at_bound, status = search.at_bound[member], Found.POLE.value
    for attempt in range(3):
        _mark(screen.trial, economy.promised[0], economy.promised[1])
        for t in range(len(at_bound) if attempt != 1 else 0):
            screen.trial[t] = screen.trial[t] or at_bound[t]
        ended = _guess_and_verify(economy, screen, search, member, attempt == 2)
        if ended == Found.SOLVED.value:
            for t in range(len(at_bound)):
                at_bound[t] = screen.trial[t]
            return ended
        status = max(status, ended)
    return status


@kernel
def _find(economy: Economy, screen: Screen, search: Search, member: int) -> int:
    at_bound, start, duration = search.at_bound[member], -1, -1
    wanted = _length(at_bound)
    if search.kind != GUESS:
        start, duration = _nearest_spell(economy, screen, search, member, wanted)
    if not 0 <= duration <= wanted:
        status = _several_spells(economy, screen, search, member)
        nearer = abs(_length(at_bound) - wanted) < duration - wanted
        sooner = last_exit(at_bound) < start + duration
        if duration < 0 or (status == Found.SOLVED.value and nearer and sooner):
            return status
    _mark(at_bound, start, start + duration)
    return Found.SOLVED.value


@entry
def scenario_solver(
    layout: Layout,
    batch: Floats,
    search: Search,
    solved: Solved,
    work: Recursion,
    memory: Regimes,
    screen: Screen,
) -> None:
    for member in range(len(batch)):
        values, path, at_bound = batch[member], search.paths[member], search.at_bound[member]
        status, moved = solve_off_the_bound(layout, values, solved)
        if status == Found.SOLVED.value:
            at = Columns(layout.lagged, moved, layout.lagged + len(layout.forward))
            promised = search.promised[member, 0], search.promised[member, 1]
            economy = Economy(solved.rule, at, work, memory, values[LOWER_BOUND], promised)
            begin(layout, solved.rule, at, work)
            without_bound(layout, economy, values[BASELINE_SIZE], search.innovations[member], path)
            if search.kind != FORCED:
                status = _find(economy, screen, search, member)
            if status == Found.SOLVED.value:
                solvable = _wrong_quarters(economy, at_bound, layout.reported, path) >= 0
                status = status if solvable else Found.POLE.value
                search.held_down[member] = memory.held_down[0]
        search.status[member] = status

"""The kernel that Python calls: each member's spell and path, or its responses by duration."""

import math
from functools import lru_cache
from threading import get_ident
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.matrices import clear, new_matrix
from elbpeg.arrays import Floats, Ints
from elbpeg.solver.interface import (
    CHECKED_QUARTERS,
    DURATION,
    POLE_TOLERANCE,
    START,
    STATUS,
    Status,
)
from elbpeg.solver.linear.kernels.doubling import solve_off_the_bound
from elbpeg.solver.linear.kernels.layout import (
    BASELINE_SIZE,
    LOWER_BOUND,
    P_S,
    SCENARIO,
    SCENARIO_SIZE,
    Layout,
    Solved,
    new_solved,
)
from elbpeg.solver.linear.kernels.recursion import (
    Columns,
    Inputs,
    Recursion,
    anticipate,
    begin,
    delay,
    follow,
    last_breach,
    new_recursion,
    step_back,
    wait,
)
from elbpeg.solver.linear.kernels.saddle import find_saddle_path, hold_saddle_path

LATE_STARTS = 20
"""A spell may start up to this quarter, or as late as the rate would be below the bound."""

_MOST_KEPT = 250_000
"""A small problem's memory is kept between calls: to allocate it takes as long as a solve."""

SHORTEST, ALL_SPELLS, FORCED, RESPONSES = range(4)


class Task(NamedTuple):
    kind: int
    longest: int
    start: int  # of a forced spell, and of the responses' spells
    peg: bool


class Results(NamedTuple):
    """One row a member. What a task does not ask for is empty."""

    spells: Ints  # (members, 3): STATUS, DURATION, START
    paths: Floats  # (members, reported, quarters)
    consistent: NDArray[np.bool_]  # (members, starts, durations)
    responses: Floats  # (members, durations, reported, 1): on impact, to the scenario
    pivots: Floats  # (members, durations)


@kernel
def _search(
    layout: Layout,
    rule: Floats,
    at: Columns,
    work: Recursion,
    task: Task,
    inputs: Inputs,
    out: Results,
    member: int,
) -> None:
    """Try durations from the shortest up, and each from the earliest start on."""
    spell, path, latest, waited = out.spells[member], out.paths[member], 0, 0
    spell[STATUS] = Status.NO_DURATION.value
    for duration in range(task.longest + 1):
        if duration:
            if abs(step_back(rule, at, work, duration)) <= POLE_TOLERANCE:
                if spell[STATUS] != Status.SOLVED.value:
                    spell[STATUS] = Status.POLE.value
                return
            anticipate(at, work, duration)
        for start in range(latest + 1):
            if start > waited:
                waited = start
                wait(rule, at, work, start)
            if start and abs(delay(at, work, start, inputs)) <= POLE_TOLERANCE:
                continue
            quarters = start, start + duration
            if not follow(at, work, quarters, inputs, layout.reported[:0], path):
                continue
            breach = last_breach(at, work, start + duration, inputs.bound)
            if not duration:
                latest = max(breach, LATE_STARTS)
            if breach < 0 and task.kind == ALL_SPELLS:
                out.consistent[member, start, duration] = True
            if spell[STATUS] == Status.SOLVED.value:
                continue
            if breach < 0:
                spell[STATUS], spell[DURATION], spell[START] = Status.SOLVED.value, duration, start
                follow(at, work, quarters, inputs, layout.reported, path)
                if task.kind == SHORTEST:
                    return
            elif duration == task.longest:
                spell[STATUS] = Status.STILL_BINDING.value


@kernel
def _force(
    layout: Layout,
    rule: Floats,
    at: Columns,
    work: Recursion,
    task: Task,
    inputs: Inputs,
    out: Results,
    member: int,
) -> None:
    """Solve the task's spell, consistent or not."""
    spell, end = out.spells[member], task.start + task.longest
    spell[STATUS], spell[DURATION], spell[START] = Status.POLE.value, task.longest, task.start
    for duration in range(1, task.longest + 1):
        if abs(step_back(rule, at, work, duration)) <= POLE_TOLERANCE:
            return
        anticipate(at, work, duration)
    if task.start and abs(delay(at, work, task.start, inputs)) <= POLE_TOLERANCE:
        return
    follow(at, work, (task.start, end), inputs, layout.reported, out.paths[member])
    binds = follow(at, work, (task.start, end), inputs, layout.reported[:0], out.paths[member])
    consistent = binds and last_breach(at, work, end, inputs.bound) < 0
    spell[STATUS] = Status.SOLVED.value if consistent else Status.INCONSISTENT.value


@kernel
def _respond(
    layout: Layout,
    rule: Floats,
    at: Columns,
    work: Recursion,
    task: Task,
    modes: Floats,
    out: Results,
    member: int,
) -> None:
    """The response on impact to the scenario, with the rate held in spells of every duration."""
    inputs, determinant = Inputs(0.0, 1.0, 0.0), 1.0
    for duration in range(task.longest + 1):
        pivot, start = 1.0, task.start if duration else 0
        if duration:
            pivot = step_back(rule, at, work, duration)
            K = work.K[duration][: at.a - at.phi + 1]
            for j in range(at.s):  # the other shock's columns could overflow
                reached = layout.possible[j, at.a] + layout.possible[j, at.a + SCENARIO]
                for i in range(0 if reached or at.phi < layout.moved else len(K)):
                    K[i, j] = 0.0
            hold_saddle_path(K, at.s, modes)
            anticipate(at, work, duration)
        if start:
            before, determinant = determinant, delay(at, work, start, inputs)
            pivot *= determinant / before
        out.pivots[member, duration] = pivot
        response = out.responses[member, duration]
        follow(at, work, (start, start + duration), inputs, layout.reported, response)


@entry
def general_solver(
    layout: Layout,
    batch: Floats,
    task: Task,
    solved: Solved,
    work: Recursion,
    modes: Floats,
    out: Results,
) -> None:
    for member in range(len(batch)):
        values, spell, rule = batch[member], out.spells[member], solved.rule
        p_s = values[P_S]
        inputs = Inputs(values[BASELINE_SIZE], values[SCENARIO_SIZE], values[LOWER_BOUND])
        spell[STATUS], moved = solve_off_the_bound(layout, values, solved)
        if spell[STATUS] != Status.SOLVED.value:
            continue
        at = Columns(layout.lagged, moved, layout.lagged + len(layout.forward))
        begin(layout, rule, at, work)
        for start in range(1, task.start + 1):
            wait(rule, at, work, start)
        if task.kind == RESPONSES:
            clear(modes)
            if task.peg and not find_saddle_path(layout, rule, at, p_s, solved.table, modes):
                clear(modes)
            _respond(layout, rule, at, work, task, modes, out, member)
        elif task.kind == FORCED:
            _force(layout, rule, at, work, task, inputs, out, member)
        else:
            _search(layout, rule, at, work, task, inputs, out, member)


def _memory(
    thread: int, size: int, lagged: int, forward: int, longest: int, starts: int
) -> tuple[Solved, Recursion, Floats]:
    """Each `thread` needs its own."""
    solved = new_solved(size, lagged, forward)
    modes = new_matrix(4, solved.rule.shape[1])
    return solved, new_recursion(size, lagged, forward, longest, starts), modes


_kept_memory = lru_cache(maxsize=64)(_memory)


def solve(layout: Layout, batch: Floats, task: Task, quarters: int) -> Results:
    members, rows, durations = len(batch), len(layout.reported), task.longest + 1
    starts = CHECKED_QUARTERS if task.kind in (SHORTEST, ALL_SPELLS) else task.start
    responses = durations * (task.kind == RESPONSES)
    out = Results(
        spells=np.zeros((members, 3), np.int64),
        paths=np.full((members, rows, quarters), math.nan),
        consistent=np.zeros((members, starts + 1, durations * (task.kind == ALL_SPELLS)), bool),
        responses=np.full((members, responses, rows, 1), math.nan),
        pivots=np.full((members, responses), math.nan),
    )
    sizes = len(layout.possible), layout.lagged, len(layout.forward), task.longest, starts
    memory = _kept_memory if layout.possible.size * durations < _MOST_KEPT else _memory
    general_solver(layout, batch, task, *memory(get_ident(), *sizes), out)
    return out

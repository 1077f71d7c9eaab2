"""The kernels that Python calls: for the shocks on impact, and for an announced scenario."""

import math
from collections.abc import Callable
from functools import lru_cache
from threading import get_ident
from typing import NamedTuple

import numpy as np

from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import WIDTH
from elbpeg._simd.matrices import clear, new_matrix
from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.solver.interface import (
    CHECKED_QUARTERS,
    DURATION,
    POLE_TOLERANCE,
    START,
    STATUS,
    Status,
)
from elbpeg.solver.linear.kernels.doubling import solve_off_the_bound
from elbpeg.solver.linear.kernels.pattern import (
    BASELINE,
    BASELINE_SIZE,
    BOUND,
    LOWER_BOUND,
    P_S,
    RATE,
    SCENARIO,
    SCENARIO_SIZE,
    Pattern,
    Solved,
    new_solved,
)
from elbpeg.solver.linear.kernels.recursion import (
    Economy,
    Inputs,
    Recursion,
    anticipate,
    begin,
    delay,
    find_breach,
    follow,
    new_recursion,
    start_from_initial,
    step_back,
    wait,
)
from elbpeg.solver.linear.kernels.regimes import (
    Regimes,
    add_wedges,
    solve_wedges,
    steady_rate,
    without_bound,
)
from elbpeg.solver.linear.kernels.saddle import find_saddle_path, hold_saddle_path
from elbpeg.solver.linear.kernels.several_spells import choose_quarters
from elbpeg.solver.linear.kernels.spell_search import nearest_spell
from elbpeg.solver.linear.watched import LARGE, run_watched

_MOST_KEPT = 250_000
"""A small problem's memory is kept between calls: to allocate it takes as long as a solve."""

NEAREST, ALL_SPELLS, GUESS, FORCED, RESPONSES = range(5)
"""Without a baseline, the nearest spell is the shortest. GUESS skips the search for one spell."""


class Task(NamedTuple):
    kind: int
    longest: int
    start: int  # of a forced spell, and of the responses' spells
    peg: bool


class Results(NamedTuple):
    """One row a member. What a task does not ask for is empty."""

    spells: Ints  # (members, 3): STATUS, DURATION, START
    paths: Floats  # (members, reported, quarters)
    consistent: Bools  # (members, starts, durations)
    responses: Floats  # (members, durations, reported, quarters or 1): to the scenario
    pivots: Floats  # (members, durations)


class Announcement(NamedTuple):
    kind: int
    longest: int
    innovations: Floats  # (members, quarters), to the scenario shock
    permanent: bool  # whether the last of them comes again for ever
    promised: Ints  # (members, 2): the start and the end of forward guidance, or of a held rate
    held: Floats  # (members, quarters): that rate, which takes the place of the bound


class Equilibria(NamedTuple):
    """One row a member. Where the `status` is not SOLVED, the path is nan and no quarter binds."""

    status: Ints
    held_down: Bools  # whether guidance keeps the rate below what the rule would set
    at_bound: Bools  # (members, quarters), as far as any member is at the bound
    paths: Floats  # (members, rows, quarters)
    consistent: Bools  # (members, starts, durations), if all single spells were asked for


@kernel
def _search(economy: Economy, longest: int, spell: Ints, consistent: Bools, path: Floats) -> None:
    """Find the shortest consistent spell, and its path."""
    at, work = economy.at, economy.work
    status, duration, start = nearest_spell(work, economy, 0, longest, consistent)
    spell[STATUS], spell[DURATION], spell[START] = status, duration, start
    if start:  # the search may have gone on to longer spells
        anticipate(work.news, at, work.phi, work.K[duration], work.phi.shape[1] // WIDTH)
        delay(at, work, start, economy.inputs, at.a + BOUND)
    if status == Status.SOLVED.value:
        follow(economy, start, start + duration, path)


@kernel
def _force(economy: Economy, task: Task, spell: Ints, path: Floats) -> None:
    """Solve the task's spell, consistent or not."""
    rule, at, work, start = economy.rule, economy.at, economy.work, task.start
    end, high = start + task.longest, rule.shape[1] // WIDTH
    spell[STATUS], spell[DURATION], spell[START] = Status.POLE.value, task.longest, start
    for duration in range(1, task.longest + 1):
        K = work.K[duration]
        if abs(step_back(rule, at, work.phi, K, RATE, 1.0, high)) <= POLE_TOLERANCE:
            return
        anticipate(work.news, at, work.phi, K, high)
    if start and abs(delay(at, work, start, economy.inputs, at.a + BOUND)) <= POLE_TOLERANCE:
        return
    follow(economy, start, end, path)
    consistent = find_breach(economy, start, end) < 0
    spell[STATUS] = Status.SOLVED.value if consistent else Status.INCONSISTENT.value


@kernel
def _respond(
    pattern: Pattern, economy: Economy, task: Task, modes: Floats, responses: Floats, pivots: Floats
) -> None:
    """The response to the scenario, with the rate held in spells of every duration."""
    rule, at, work = economy.rule, economy.at, economy.work
    high, determinant = rule.shape[1] // WIDTH, 1.0
    for duration in range(task.longest + 1):
        pivot, start = 1.0, task.start if duration else 0
        if duration:
            K = work.K[duration][: at.a - at.phi + 1]
            pivot = step_back(rule, at, work.phi, K, RATE, 1.0, high)
            for j in range(at.s):  # the other shock's columns could overflow
                reached = pattern.possible[j, at.a] + pattern.possible[j, at.a + SCENARIO]
                for i in range(0 if reached or at.phi < pattern.moved else len(K)):
                    K[i, j] = 0.0
            hold_saddle_path(K, at.s, modes)
            anticipate(work.news, at, work.phi, K, high)
        if start:
            before, determinant = determinant, delay(at, work, start, economy.inputs, at.a + BOUND)
            pivot *= determinant / before
        pivots[duration] = pivot
        follow(economy, start, start + duration, responses[duration])


@entry
def general_solver(
    pattern: Pattern,
    batch: Floats,
    task: Task,
    solved: Solved,
    work: Recursion,
    modes: Floats,
    out: Results,
) -> None:
    for member in range(len(batch)):
        values, spell, rule = batch[member], out.spells[member], solved.rule
        spell[STATUS], moved = solve_off_the_bound(pattern, values, solved)
        if spell[STATUS] != Status.SOLVED.value:
            continue
        bound, inputs = values[LOWER_BOUND], Inputs(0.0, 1.0, 0.0)
        if task.kind != RESPONSES:
            baseline = start_from_initial(pattern, values, rule, BASELINE, values[BASELINE_SIZE])
            inputs = Inputs(baseline, values[SCENARIO_SIZE], bound)
        at = begin(pattern, rule, moved, work)
        economy = Economy(rule, at, work, pattern.reported, inputs, bound, values[:0], (0, 0))
        for start in range(1, task.start + 1):
            wait(rule, at, work, start)
        if task.kind == RESPONSES:
            clear(modes)
            if task.peg and not find_saddle_path(
                pattern, rule, at, values[P_S], solved.table, modes
            ):
                clear(modes)
            _respond(pattern, economy, task, modes, out.responses[member], out.pivots[member])
        elif task.kind == FORCED:
            _force(economy, task, spell, out.paths[member])
        else:
            _search(economy, task.longest, spell, out.consistent[member], out.paths[member])


@entry
def scenario_solver(
    pattern: Pattern,
    batch: Floats,
    task: Announcement,
    solved: Solved,
    work: Recursion,
    memory: Regimes,
    out: Equilibria,
) -> None:
    for member in range(len(batch)):
        values, path, at_bound = batch[member], out.paths[member], out.at_bound[member]
        status, moved = solve_off_the_bound(pattern, values, solved)
        if status == Status.SOLVED.value:
            size = values[BASELINE_SIZE]
            baseline = start_from_initial(pattern, values, solved.rule, BASELINE, size)
            at, inputs = begin(pattern, solved.rule, moved, work), Inputs(0.0, 0.0, 1.0)
            bound, promised = (
                values[LOWER_BOUND],
                (task.promised[member, 0], task.promised[member, 1]),
            )
            economy = Economy(
                solved.rule, at, work, pattern.reported, inputs, bound, memory.shortfall, promised
            )
            innovations = task.innovations[member]
            without_bound(
                memory, economy, pattern.forward, baseline, innovations, task.permanent, path
            )
            for t in range(task.held.shape[1]):
                memory.shortfall[t] += task.held[member, t] - bound
            if task.kind != FORCED and task.permanent and steady_rate(economy) < bound:
                status = Status.BINDS_FOR_EVER.value
            elif task.kind != FORCED:
                only_guess, consistent = task.kind == GUESS, out.consistent[member]
                status = choose_quarters(
                    memory, economy, task.longest, only_guess, at_bound, consistent
                )
            if status == Status.SOLVED.value and solve_wedges(memory, economy, at_bound):
                add_wedges(memory, economy, at_bound, path)
                out.held_down[member] = memory.held_down[0]
            elif status == Status.SOLVED.value:
                status = Status.POLE.value
        out.status[member] = status


def _memory(
    thread: int, size: int, lagged: int, forward: int, longest: int, starts: int
) -> tuple[Solved, Recursion, Floats]:
    """Each `thread` needs its own."""
    solved = new_solved(size, lagged, forward)
    modes = new_matrix(4, solved.rule.shape[1])
    return solved, new_recursion(size, lagged, forward, longest, starts), modes


_kept_memory = lru_cache(maxsize=64)(_memory)


def solve(pattern: Pattern, batch: Floats, task: Task, quarters: int) -> Results:
    members, rows, durations = len(batch), len(pattern.reported), task.longest + 1
    starts = CHECKED_QUARTERS if task.kind in (NEAREST, ALL_SPELLS) else task.start
    listed = durations if task.kind == ALL_SPELLS else 0
    responses = durations if task.kind == RESPONSES else 0
    out = Results(
        spells=np.zeros((members, 3), np.int64),
        paths=np.full((members, rows, quarters), math.nan),
        consistent=np.zeros((members, starts + 1, listed), bool),
        responses=np.full((members, responses, rows, max(quarters, 1)), math.nan),
        pivots=np.full((members, responses), math.nan),
    )
    sizes = len(pattern.possible), pattern.lagged, len(pattern.forward), task.longest, starts
    small = pattern.possible.size < min(_MOST_KEPT / durations, LARGE)
    memory = _kept_memory if small else _memory
    run(general_solver, pattern, batch, task, *memory(get_ident(), *sizes), out)
    return out


@lru_cache(maxsize=2)
def _kept_rule(thread: int, shape: tuple[int, int], *equations: bytes) -> tuple[Floats, Ints]:
    """One result solves the same large model several times, under each of the two exits."""
    return new_matrix(*shape), np.zeros(1, np.int64)


def run(
    solver: Callable[..., None],
    pattern: Pattern,
    batch: Floats,
    task: Task | Announcement,
    solved: Solved,
    work: Recursion,
    *others: object,
) -> None:
    """Call one of the two solvers. Whoever solves a batch shows the progress over its members."""
    if len(batch) != 1 or pattern.possible.size < LARGE:
        return solver(pattern, batch, task, solved, work, *others)
    coefficients = pattern.signs * batch[0, pattern.terms[:, 3]]
    equations = (
        x.tobytes() for x in (pattern.terms[:, :3], pattern.inputs, pattern.forward, coefficients)
    )
    kept, moved = _kept_rule(get_ident(), solved.rule.shape, *equations)
    arguments = pattern, batch, task, solved._replace(kept=kept, moved=moved), work, *others
    # Beside the variables, the shadow rate and the two shocks are reported.
    run_watched(lambda: solver(*arguments), work.progress, len(pattern.reported) - 3)

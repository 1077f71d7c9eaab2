"""The search for a single spell at the bound, with or without an announced scenario.

Durations are tried from the shortest up, and each from the earliest start on. A spell's last wedge
and the rate after it follow from a product of rules, which grows by one factor as the spell
lengthens. Only a spell that these do not already contradict is checked in full.
"""

from typing import Any

from elbpeg._simd.compiled import inlined, kernel
from elbpeg._simd.lanes import WIDTH, blocks
from elbpeg._simd.matrices import clear, count_blocks, multiply
from elbpeg.arrays import Bools
from elbpeg.solver.interface import POLE_TOLERANCE, SCREEN_SLACK, Status
from elbpeg.solver.linear.kernels.pattern import BASELINE, BOUND, RATE, SCENARIO, WEDGE
from elbpeg.solver.linear.kernels.recursion import (
    Economy,
    anticipate,
    contradiction,
    delay,
    step_back,
    wait,
)
from elbpeg.solver.linear.watched import STOP, TRIED

LATE_STARTS = 20
"""A spell may start up to this quarter, or as late as the rate would be below the bound."""


@kernel
def _lengthen(economy: Economy, duration: int, exits: int) -> float:
    """Put one more quarter in front of every spell, and return the pivot."""
    rule, at, work = economy.rule, economy.at, economy.work
    K = work.K[0 if exits else duration][: at.a - at.phi + 1]
    ending, spare = work.ending, work.spare[:2]
    width, high = rule.shape[1], count_blocks(rule.shape[1] + exits)
    for end in range(high * WIDTH - width):
        K[-1, width + end] = -economy.shortfall[end - duration] if duration <= end < exits else 0.0
    pivot = step_back(rule, at, work.phi, K, RATE, 1.0, high)
    anticipate(work.news, at, work.phi, K, high)
    multiply(spare, ending, 0, rule[: at.s], 0, width // WIDTH, False)
    for i in range(2):
        spare[i, at.a + BOUND] = ending[i, at.a + BOUND]
        for c in range(width // WIDTH):
            blocks(ending)[i, c] = blocks(spare)[i, c]
    multiply(ending, spare, at.phi, K, 0, high, True)
    return pivot


@inlined
def _may_be_consistent(economy: Economy, start: int, end: int, must_end: bool) -> bool:
    """False if the quarter before the spell or its last one clearly contradicts it.

    If it `must_end`, so may the quarter after it.
    """
    at, work, inputs, bound = economy.at, economy.work, economy.inputs, economy.bound
    x, constant, rate_before, rate_after = work.x[0], at.a + BOUND, bound, bound
    if len(economy.shortfall):
        constant = economy.rule.shape[1] + end
        rate_before, rate_after = economy.shortfall[start - 1], economy.shortfall[end]
    x[at.a + BASELINE], x[at.a + SCENARIO] = inputs.baseline, inputs.scenario
    if start:
        delay(at, work, start, inputs, constant)
        for j in range(at.s):
            row = work.waiting[start, j]
            x[j] = row[at.a + BASELINE] * inputs.baseline + row[at.a + SCENARIO] * inputs.scenario
            for i in range(at.a - at.phi):
                x[j] += row[at.phi + i] * work.ahead[start, i]
            if j == RATE and x[j] < rate_before - SCREEN_SLACK * (abs(x[j]) - bound):
                return False
    for i in range(1 if end == economy.promised[1] else 0, 2 if must_end else 1):
        value = work.ending[i, constant] * inputs.constant
        size = abs(value) - bound
        for j in range(at.s) if start else range(at.a + BASELINE, at.a + BOUND):
            value += work.ending[i, j] * x[j]
            size += abs(work.ending[i, j] * x[j])
        if not value >= (rate_after if i else 0.0) - SCREEN_SLACK * size:
            return False
    return True


@kernel
def nearest_spell(
    memory: Any, economy: Economy, wanted: int, longest: int, consistent: Bools
) -> tuple[int, int, int]:
    """A status, and the duration and the start of the consistent spell nearest to `wanted`.

    Of two it is the shorter, then the earlier. Unless `consistent` (starts, durations) is empty,
    the search goes on and marks every consistent spell there. `memory` is for `contradiction`.
    """
    rule, at, work, promised = economy.rule, economy.at, economy.work, economy.promised
    status, best_duration, best_start = Status.NO_SPELL.value, 0, 0
    latest, waited, within, exhaustive = promised[0], 0, longest, consistent.size > 0
    clear(work.ending)
    work.ending[0, WEDGE] = 1.0
    for j in range(at.s):
        work.ending[1, j] = rule[RATE, j]
    for duration in range(longest + 1):
        work.progress[TRIED] = duration
        if work.progress[STOP] or (duration - wanted > within and not exhaustive):
            break
        exits = latest + longest + 1 if len(economy.shortfall) else 0
        if duration and abs(_lengthen(economy, duration, exits)) <= POLE_TOLERANCE:
            status = status if status == Status.SOLVED.value else Status.POLE.value
            break
        for start in range(max(promised[1] - duration, 0), latest + 1 if duration else 1):
            while waited < start:
                waited += 1
                wait(rule, at, work, waited)
            end = start + duration
            if duration and not _may_be_consistent(economy, start, end, duration < longest):
                continue
            wrong = contradiction(memory, economy, start, end)
            if not duration:
                latest = max(wrong, LATE_STARTS)
            if wrong < 0:
                if abs(duration - wanted) <= within:
                    status, best_duration, best_start = Status.SOLVED.value, duration, start
                    within = abs(duration - wanted) - 1
                if not exhaustive:
                    break
                consistent[start, duration] = True
            elif wrong >= end and duration == longest and status != Status.SOLVED.value:
                status = Status.STILL_BINDING.value
    return status, best_duration, best_start

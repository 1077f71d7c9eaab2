"""The sizes of the baseline shock at which each spell is consistent.

In a given spell the path is affine in that size. So is each wedge and each quarter's distance from
the bound, none of which may be negative, and together they leave an interval.
"""

import math

from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import WIDTH
from elbpeg.arrays import Floats, Ints
from elbpeg.solver.interface import CHECKED_QUARTERS, POLE_TOLERANCE, Status
from elbpeg.solver.linear.kernels.doubling import solve_off_the_bound
from elbpeg.solver.linear.kernels.pattern import (
    BOUND,
    LOWER_BOUND,
    RATE,
    SCENARIO,
    SCENARIO_SIZE,
    Pattern,
    Solved,
)
from elbpeg.solver.linear.kernels.recursion import (
    Economy,
    Inputs,
    Recursion,
    anticipate,
    begin,
    delay,
    follow,
    start_from_initial,
    step_back,
    wait,
)


@kernel
def _narrow(
    unit: Economy, rest: Economy, start: int, end: int, paths: Floats, interval: Floats
) -> None:
    """To the sizes that no quarter of `paths` contradicts.

    The path is that of the `rest`, plus the size times that of a `unit` of the shock.
    """
    at, work = unit.at, unit.work
    for k, economy in enumerate((unit, rest)):
        if start and abs(delay(at, work, start, economy.inputs, at.a + BOUND)) <= POLE_TOLERANCE:
            interval[0] = math.inf
            return
        follow(economy, start, end, paths[k])
    for t in range(paths.shape[2]):
        row = 1 if start <= t < end else 0
        slope, slack = paths[0, row, t], paths[1, row, t] - (0.0 if row else rest.bound)
        if slope > 0.0:
            interval[0] = max(interval[0], -slack / slope)
        elif slope < 0.0:
            interval[1] = min(interval[1], -slack / slope)
        elif not (slope == 0.0 and slack >= 0.0):
            interval[0] = math.inf


@entry
def consistent_sizes(
    pattern: Pattern,
    batch: Floats,
    solved: Solved,
    work: Recursion,
    rows: Ints,
    memory: Floats,
    out: Floats,
) -> None:
    """Narrow the intervals in `out` (members, durations, starts, 2), until they are empty or exact.

    `rows` are those of the rate and the wedge. `memory` has room for two paths of both.
    """
    for member in range(len(batch)):
        values, rule, intervals = batch[member], solved.rule, out[member]
        status, moved = solve_off_the_bound(pattern, values, solved)
        reached = 0
        if status == Status.SOLVED.value:
            others = start_from_initial(pattern, values, rule, SCENARIO, values[SCENARIO_SIZE])
            at, bound = begin(pattern, rule, moved, work), values[LOWER_BOUND]
            none, high = values[:0], rule.shape[1] // WIDTH
            unit = Economy(rule, at, work, rows, Inputs(1.0, 0.0, 0.0), bound, none, (0, 0))
            rest = Economy(rule, at, work, rows, Inputs(0.0, others, bound), bound, none, (0, 0))
            for start in range(1, intervals.shape[1]):
                wait(rule, at, work, start)
            for duration in range(len(intervals)):
                if duration:
                    K = work.K[duration]
                    if abs(step_back(rule, at, work.phi, K, RATE, 1.0, high)) <= POLE_TOLERANCE:
                        break
                    anticipate(work.news, at, work.phi, K, high)
                for start in range(intervals.shape[1]):
                    interval, end = intervals[duration, start], start + duration
                    for quarters in (end + 1, end + CHECKED_QUARTERS):
                        if interval[0] < interval[1]:
                            paths = memory[: 4 * quarters].reshape(2, 2, quarters)
                            _narrow(unit, rest, start, end, paths, interval)
                reached += 1
        for duration in range(reached, len(intervals)):
            for start in range(intervals.shape[1]):
                intervals[duration, start, 0] = math.inf

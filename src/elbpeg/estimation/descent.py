"""Levenberg-Marquardt descents, WIDTH at a time. A lane that finishes takes the next start."""

import math
from typing import NamedTuple

from elbpeg.estimation.residuals import HINGES, Layout, Pressure, evaluate
from elbpeg.estimation.step import Linear, dot, step
from elbpeg.solver.compiled import entry, kernel
from elbpeg.solver.lanes import (
    WIDTH,
    Floats,
    Ints,
    Lanes,
    lanes,
    larger,
    scratch,
    smaller,
    where,
)

_DIFFERENCE = 1e-7
_TRIES, _CORRECTIONS = 2, 2
_PATIENCE = 4
DAMPING, MERIT, STALLS, ITERATIONS = range(4)


class Descents(NamedTuple):
    """The work: one row a start. `points` and `states` are updated in place."""

    case: Ints  # the row of `targets` and `held` that each start belongs to
    points: Floats  # (starts, coordinates)
    states: Floats  # (starts, 4): DAMPING, MERIT, STALLS, ITERATIONS
    targets: Floats  # (cases, targets + 1)
    held: Floats  # (cases, parameters)


class Room(NamedTuple):
    """What each lane is working on."""

    start: Ints  # its row of `Descents`, or -1
    point: Floats
    state: Floats
    targets: Floats
    residuals: Floats  # (2, rows): at the point, and at a trial
    jacobian: Floats


@kernel
def _merit(residuals: Lanes) -> Lanes:
    smooth = len(residuals) - HINGES
    total = dot(residuals, residuals, smooth)
    for k in range(smooth, len(residuals)):
        height = larger(residuals[k], 0.0)
        total += height * height
    return where(total < math.inf, total, math.inf)


@kernel
def _linearize(layout: Layout, pressure: Pressure, room: Room, linear: Linear) -> None:
    point, here, jacobian = lanes(room.point), lanes(room.residuals)[0], linear.jacobian
    smooth = len(here) - HINGES
    for j in range(len(point)):
        kept = point[j]
        change = where(kept > 0.5, -_DIFFERENCE, _DIFFERENCE)
        point[j] = kept + change
        evaluate(layout, pressure, point, lanes(room.targets), jacobian[j])
        point[j] = kept
        usable, inverse = _merit(jacobian[j]) < math.inf, 1.0 / change
        for i in range(len(here)):
            jacobian[j, i] = where(usable, (jacobian[j, i] - here[i]) * inverse, 0.0)
        for i in range(j + 1):
            linear.normal[j, i] = dot(jacobian[j], jacobian[i], smooth)
        slope = dot(jacobian[j], here, smooth)
        blocked_low, blocked_high = (kept <= 0.0) & (slope > 0.0), (kept >= 1.0) & (slope < 0.0)
        linear.side[j] = where(blocked_low, -1.0, where(blocked_high, 1.0, 0.0))
    for k in range(HINGES):
        linear.active[k] = where(here[smooth + k] > 0.0, 1.0, 0.0)


@kernel
def _iterate(layout: Layout, pressure: Pressure, room: Room, tolerance: float) -> None:
    """One Jacobian, and the best of a few dampings, each with second-order corrections."""
    point, state, jacobian = lanes(room.point), lanes(room.state), lanes(room.jacobian)
    here, there = lanes(room.residuals)[0], lanes(room.residuals)[1]
    size = len(point)
    linear = Linear(jacobian, scratch((size, size)), scratch((size,)), scratch((HINGES,)))
    trial, best = scratch((size,)), scratch((size,))
    _linearize(layout, pressure, room, linear)
    for j in range(size):
        best[j] = point[j]
    lowest, damping, chosen = state[MERIT], state[DAMPING], state[DAMPING]
    for _ in range(_TRIES):
        for corrected in range(1 + _CORRECTIONS):
            if corrected:  # aim again, allowing for the curvature that the last trial met
                for j in range(size):
                    moved = trial[j] - point[j]
                    for i in range(len(there)):
                        there[i] -= jacobian[j, i] * moved
            step(linear, there if corrected else here, point, damping, trial)
            evaluate(layout, pressure, trial, lanes(room.targets), there)
            merit = _merit(there)
            better = merit < lowest
            lowest, chosen = smaller(lowest, merit), where(better, damping, chosen)
            for j in range(size):
                best[j] = where(better, trial[j], best[j])
        damping *= where(lowest < state[MERIT], 1 / 6, 8.0)
    for j in range(size):
        point[j] = best[j]
    state[DAMPING] = larger(where(lowest < state[MERIT], 0.7 * chosen, damping), 1e-12)
    state[STALLS] = where(lowest < state[MERIT] * (1 - tolerance), 0.0, state[STALLS] + 1.0)
    state[ITERATIONS] += 1.0


@kernel
def _load(layout: Layout, room: Room, work: Descents, lane: int, start: int) -> None:
    case = work.case[start]
    for j in range(len(room.point)):
        room.point[j, lane] = work.points[start, j]
    for j in range(len(room.targets)):
        room.targets[j, lane] = work.targets[case, j]
    for j in range(work.held.shape[1]):
        layout.memory[j, lane] = work.held[case, j]
    room.state[DAMPING, lane] = work.states[start, DAMPING]
    room.state[STALLS, lane] = room.state[ITERATIONS, lane] = 0.0
    room.start[lane] = start


@entry
def descend(
    layout: Layout,
    pressure: Pressure,
    room: Room,
    work: Descents,
    iterations: int,
    tolerance: float,
) -> None:
    """Improve every start until it stalls, within `tolerance`, or has had `iterations`."""
    here, waiting = lanes(room.residuals)[0], 0
    for lane in range(WIDTH):  # idle lanes get sane numbers too
        _load(layout, room, work, lane, 0)
        room.start[lane] = -1
    while True:
        for lane in range(WIDTH):
            if room.start[lane] < 0 and waiting < len(work.case):
                _load(layout, room, work, lane, waiting)
                waiting += 1
        evaluate(layout, pressure, lanes(room.point), lanes(room.targets), here)
        lanes(room.state)[MERIT] = _merit(here)
        busy = 0
        for lane in range(WIDTH):
            start, state = room.start[lane], room.state[:, lane]
            if start < 0:
                continue
            going = state[ITERATIONS] < iterations and state[STALLS] < _PATIENCE
            if going and state[MERIT] < math.inf:
                busy += 1
                continue
            for j in range(len(room.point)):
                work.points[start, j] = room.point[j, lane]
            for j in range(len(state)):
                work.states[start, j] = state[j]
            room.start[lane] = -1
        if busy == WIDTH or (busy and waiting == len(work.case)):
            _iterate(layout, pressure, room, tolerance)
        elif waiting == len(work.case):
            return

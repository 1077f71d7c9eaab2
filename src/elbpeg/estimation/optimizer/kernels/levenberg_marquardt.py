"""Levenberg-Marquardt descents in the unit box, WIDTH at a time.

The value minimised is the sum of squares of a problem's residuals. The last few of them are
inequalities, which count only where positive. A lane that finishes takes the next start.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from elbpeg._simd.compiled import entry, implements, kernel
from elbpeg._simd.lanes import WIDTH, Lanes, allocate, lanes, larger, scratch, smaller, where
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.optimizer.kernels.step import LinearModel, dot, step, work_shape
from elbpeg.estimation.optimizer.multistart import Descents

_DIFFERENCE = 1e-7
"""The step of the Jacobian's finite differences."""
_TRIES, _CORRECTIONS = 2, 2
"""Dampings tried for one Jacobian, and second-order corrections for each."""
_PATIENCE = 4
"""A descent ends after this many iterations in a row without progress."""

DAMPING, VALUE, STALLS, ITERATIONS = range(4)


def evaluate(problem: Any, point: Lanes, data: Lanes, out: Lanes) -> None:
    """Fill `out` with the residuals at `point`. `LeastSquares` says which function does it."""
    raise NotImplementedError


class Starts(NamedTuple):
    """One row a start. `points` and `states` are updated in place."""

    case: Ints  # the row of `data` that each start belongs to
    points: Floats  # (starts, coordinates)
    states: Floats  # (starts, 4): DAMPING, VALUE, STALLS, ITERATIONS
    data: Floats  # (cases, any): what the residuals depend on besides the point


class Workspace(NamedTuple):
    """What each lane is working on."""

    start: Ints  # its row of `Starts`, or -1
    point: Floats
    state: Floats
    data: Floats
    residuals: Floats  # (2, rows): at the point, and at a trial
    jacobian: Floats
    normal: Floats  # (coordinates, coordinates)
    vectors: Floats  # (3, coordinates): the bounds that are held, a trial, and the best trial
    step: Floats  # what `step` works in
    inequalities: int


@kernel
def _sum_of_squares(residuals: Lanes, inequalities: int) -> Lanes:
    smooth = len(residuals) - inequalities
    total = dot(residuals, residuals, smooth)
    for k in range(smooth, len(residuals)):
        height = larger(residuals[k], 0.0)
        total += height * height
    return where(total < math.inf, total, math.inf)


@kernel
def _linearize(problem: Any, space: Workspace, linear: LinearModel) -> None:
    point, here, jacobian = lanes(space.point), lanes(space.residuals)[0], linear.jacobian
    smooth = len(here) - space.inequalities
    for j in range(len(point)):
        kept = point[j]
        change = where(kept > 0.5, -_DIFFERENCE, _DIFFERENCE)
        point[j] = kept + change
        evaluate(problem, point, lanes(space.data), jacobian[j])
        point[j] = kept
        usable, inverse = _sum_of_squares(jacobian[j], space.inequalities) < math.inf, 1.0 / change
        for i in range(len(here)):
            jacobian[j, i] = where(usable, (jacobian[j, i] - here[i]) * inverse, 0.0)
        for i in range(j + 1):
            linear.normal[j, i] = dot(jacobian[j], jacobian[i], smooth)
        slope = dot(jacobian[j], here, smooth)
        blocked_low, blocked_high = (kept <= 0.0) & (slope > 0.0), (kept >= 1.0) & (slope < 0.0)
        linear.side[j] = where(blocked_low, -1.0, where(blocked_high, 1.0, 0.0))
    for k in range(space.inequalities):
        linear.active[k] = where(here[smooth + k] > 0.0, 1.0, 0.0)


@kernel
def _iterate(problem: Any, space: Workspace, tolerance: float) -> None:
    """One Jacobian, and the best of a few dampings, each with second-order corrections."""
    point, state, jacobian = lanes(space.point), lanes(space.state), lanes(space.jacobian)
    here, there = lanes(space.residuals)[0], lanes(space.residuals)[1]
    size, vectors = len(point), lanes(space.vectors)
    linear = LinearModel(jacobian, lanes(space.normal), vectors[0], scratch((space.inequalities,)))
    trial, best = vectors[1], vectors[2]
    _linearize(problem, space, linear)
    for j in range(size):
        best[j] = point[j]
    lowest, damping, chosen = state[VALUE], state[DAMPING], state[DAMPING]
    for _ in range(_TRIES):
        for corrected in range(1 + _CORRECTIONS):
            if corrected:  # aim again, allowing for the curvature that the last trial met
                for j in range(size):
                    moved = trial[j] - point[j]
                    for i in range(len(there)):
                        there[i] -= jacobian[j, i] * moved
            step(linear, there if corrected else here, point, damping, trial, lanes(space.step))
            evaluate(problem, trial, lanes(space.data), there)
            value = _sum_of_squares(there, space.inequalities)
            better = value < lowest
            lowest, chosen = smaller(lowest, value), where(better, damping, chosen)
            for j in range(size):
                best[j] = where(better, trial[j], best[j])
        damping *= where(lowest < state[VALUE], 1 / 6, 8.0)
    for j in range(size):
        point[j] = best[j]
    state[DAMPING] = larger(where(lowest < state[VALUE], 0.7 * chosen, damping), 1e-12)
    state[STALLS] = where(lowest < state[VALUE] * (1 - tolerance), 0.0, state[STALLS] + 1.0)
    state[ITERATIONS] += 1.0


@kernel
def _load(space: Workspace, work: Starts, lane: int, start: int) -> None:
    for j in range(len(space.point)):
        space.point[j, lane] = work.points[start, j]
    for j in range(len(space.data)):
        space.data[j, lane] = work.data[work.case[start], j]
    space.state[DAMPING, lane] = work.states[start, DAMPING]
    space.state[STALLS, lane] = space.state[ITERATIONS, lane] = 0.0
    space.start[lane] = start


def descend(
    problem: Any, space: Workspace, work: Starts, iterations: int, tolerance: float
) -> None:
    """Improve every start until it stalls, within `tolerance`, or has had `iterations`."""
    here, waiting = lanes(space.residuals)[0], 0
    for lane in range(WIDTH):  # idle lanes get sane numbers too
        _load(space, work, lane, 0)
        space.start[lane] = -1
    while True:
        for lane in range(WIDTH):
            if space.start[lane] < 0 and waiting < len(work.case):
                _load(space, work, lane, waiting)
                waiting += 1
        evaluate(problem, lanes(space.point), lanes(space.data), here)
        lanes(space.state)[VALUE] = _sum_of_squares(here, space.inequalities)
        busy = 0
        for lane in range(WIDTH):
            start, state = space.start[lane], space.state[:, lane]
            if start < 0:
                continue
            going = state[ITERATIONS] < iterations and state[STALLS] < _PATIENCE
            if going and state[VALUE] < math.inf:
                busy += 1
                continue
            for j in range(len(space.point)):
                work.points[start, j] = space.point[j, lane]
            for j in range(len(state)):
                work.states[start, j] = state[j]
            space.start[lane] = -1
        if busy == WIDTH or (busy and waiting == len(work.case)):
            _iterate(problem, space, tolerance)
        elif waiting == len(work.case):
            return


class LeastSquares:
    """The compiled descent for one `kind` of problem, a named tuple.

    `residuals` is a kernel with the arguments of `evaluate`. Its last `inequalities` rows count
    only where positive.
    """

    def __init__(self, kind: type, residuals: Callable[..., None], inequalities: int) -> None:
        self._descend = entry(descend, implements(evaluate, kind)(residuals))
        self._inequalities = inequalities

    def minimize(
        self,
        problem: Any,
        rows: int,
        data: Floats,
        case: Ints,
        points: Floats,
        damping: Floats | float,
        iterations: int,
        tolerance: float,
        start: Ints | None = None,
    ) -> Descents:
        """Descend from points (starts, coordinates), each on the `data` of its `case`.

        `start` is for a caller that wants to see `Workspace.start` meanwhile.
        """
        size = points.shape[1]
        space = Workspace(
            start=np.zeros(WIDTH, np.int64) if start is None else start,
            point=allocate(size),
            state=allocate(4),
            data=allocate(data.shape[1]),
            residuals=allocate(2, rows),
            jacobian=allocate(size, rows),
            normal=allocate(size, size, filled=False),
            vectors=allocate(3, size, filled=False),
            step=allocate(*work_shape(size), filled=False),
            inequalities=self._inequalities,
        )
        work = Starts(case.copy(), points.copy(), np.zeros((len(case), 4)), data.copy())
        work.states[:, DAMPING] = damping
        if len(case):
            self._descend(problem, space, work, iterations, tolerance)
        damping, value, taken = work.states[:, [DAMPING, VALUE, ITERATIONS]].T
        return Descents(work.points, value, damping, taken == iterations)

"""One damped Gauss-Newton step inside the unit box, lane by lane.

It minimises |r + J d|^2 + sum max(0, h + G d)^2 + damping |d|^2 subject to 0 <= u + d <= 1, by
guessing which bounds and inequalities are active and correcting the guess.
"""

from typing import NamedTuple

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import Lanes, anywhere, larger, smaller, spread, table_at, where

_ROUNDS, _RELEASING_ROUNDS = 10, 4


class LinearModel(NamedTuple):
    """The residuals' linear model around a point, and the guess at what is active."""

    jacobian: Lanes  # (coordinates, rows)
    normal: Lanes  # J'J without the inequalities; lower triangle
    side: Lanes  # -1 or 1 for a coordinate held at its lower or upper bound, else 0
    active: Lanes  # 1 for an inequality that is violated, else 0


def work_shape(size: int) -> tuple[int, int]:
    """The memory of a step in `size` coordinates: two matrices and three vectors."""
    return 2 * size + 3, size


@kernel
def dot(a: Lanes, b: Lanes, length: int) -> Lanes:
    even = odd = spread(0.0)
    for i in range(0, length - 1, 2):
        even += a[i] * b[i]
        odd += a[i + 1] * b[i + 1]
    if length % 2:
        even += a[length - 1] * b[length - 1]
    return even + odd


@kernel
def _solve_symmetric(matrix: Lanes, vector: Lanes) -> None:
    """LDL' in place, from the lower triangle; `vector` becomes the solution."""
    size = len(vector)
    for i in range(size):
        for j in range(i):
            matrix[i, j] -= dot(matrix[i], matrix[j], j)
        pivot = matrix[i, i]
        floor = 1e-15 * pivot
        for j in range(i):
            factor = matrix[i, j] * matrix[j, j]
            pivot -= factor * matrix[i, j]
            vector[i] -= factor * vector[j]
            matrix[i, j] = factor
        matrix[i, i] = 1.0 / larger(pivot, floor)
    for i in range(size - 1, -1, -1):
        total = vector[i] * matrix[i, i]
        for j in range(i + 1, size):
            total -= matrix[j, i] * vector[j]
        vector[i] = total


@kernel
def step(
    linear: LinearModel, residuals: Lanes, point: Lanes, damping: Lanes, trial: Lanes, work: Lanes
) -> None:
    """Fill `trial` with the point after the step. `work` has the shape that `work_shape` gives."""
    jacobian, normal, side, active = linear
    size, smooth = len(point), len(residuals) - len(active)
    full, matrix = table_at(work, 0, size, size), table_at(work, size * size, size, size)
    gradient, force, move = work[2 * size], work[2 * size + 1], work[2 * size + 2]
    for i in range(size):
        gradient[i] = dot(jacobian[i], residuals, smooth)
    for attempt in range(_ROUNDS):
        for i in range(size):
            force[i] = gradient[i]
            for j in range(i + 1):
                full[i, j] = normal[i, j]
            full[i, i] += damping
            trial[i] = where(abs(side[i]) > 0.0, 0.5 * (side[i] + 1.0) - point[i], 0.0)
        for k in range(len(active)):
            if anywhere(active[k] > 0.0):
                for i in range(size):
                    slope = active[k] * jacobian[i, smooth + k]
                    force[i] += slope * residuals[smooth + k]
                    for j in range(i + 1):
                        full[i, j] += slope * jacobian[j, smooth + k]
        for i in range(size):
            for j in range(i):
                full[j, i] = full[i, j]
        for i in range(size):
            fixed = abs(side[i]) > 0.0
            move[i] = where(fixed, trial[i], -force[i] - dot(full[i], trial, size))
            for j in range(i):
                matrix[i, j] = where(fixed | (abs(side[j]) > 0.0), 0.0, full[i, j])
            matrix[i, i] = where(fixed, 1.0, full[i, i])
        _solve_symmetric(matrix, move)

        changed = spread(0.0) > 1.0
        for i in range(size):
            reached = point[i] + move[i]
            crossed = where(reached < 0.0, -1.0, where(reached > 1.0, 1.0, 0.0))
            guess = where(abs(side[i]) > 0.0, side[i], crossed)
            if attempt < _RELEASING_ROUNDS:  # later rounds only add, so that the guess settles
                guess = where(side[i] * (force[i] + dot(full[i], move, size)) > 0.0, 0.0, guess)
            changed |= abs(guess - side[i]) > 0.0
            side[i] = guess
            trial[i] = smaller(larger(reached, 0.0), 1.0)
        for k in range(len(active)):
            height = residuals[smooth + k]
            for i in range(size):
                height += jacobian[i, smooth + k] * move[i]
            guess = where(height > 0.0, 1.0, 0.0 * active[k])
            if attempt >= _RELEASING_ROUNDS:
                guess = larger(guess, active[k])
            changed |= abs(guess - active[k]) > 0.0
            active[k] = guess
        if not anywhere(changed):
            break

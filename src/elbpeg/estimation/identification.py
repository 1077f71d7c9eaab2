"""What the forecasts say about the parameters near an estimate, and how near a pole it is."""

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.box import Box
from elbpeg.estimation.objective import score
from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.search import Search
from elbpeg.results.estimate import Pole

SAME_FIT = 0.01
"""A change in the distance below this share of Q counts as no change."""

FREE_PLAY = 1 / 3
"""A parameter that can cross this share of its range at the same fit is not identified."""


def _moved(box: Box, values: Floats, coordinates: Ints, shifts: Floats) -> Floats:
    """Copies of `values`, each with one free parameter moved by a share of its range."""
    positions = np.repeat(box.positions(values[None]), len(shifts), axis=0)
    positions[np.arange(len(shifts)), coordinates] += shifts
    moved = box.at_positions(positions, values)
    own = np.zeros(moved.shape, bool)
    own[:, box.columns] = box.coordinates == coordinates[:, None]
    return np.where(own, moved, values)


def flat_directions(
    problem: Problem, values: Floats, objective: float, duration: int
) -> tuple[list[dict[str, float]], dict[str, tuple[float, float]]]:
    """Directions along which the fitted forecasts stay the same, and what is not identified.

    Each parameter is measured in shares of its range. A direction is flat if a move of one whole
    range changes the distance by less than SAME_FIT of Q, to first order. That can mislead, as at
    a double root, so a parameter counts as not identified only if fits as good lie far from it.
    """
    box, size = problem.box, len(problem.box.free)
    steps = np.where(box.positions(values[None])[0] > 0.5, -1e-7, 1e-7)
    batch = np.vstack([values, _moved(box, values, np.arange(size), steps)])
    fitted = score(problem.at(duration), batch, problem.medians).fitted
    jacobian = np.nan_to_num((fitted[1:] - fitted[0]) / steps[:, None]) * np.sqrt(problem.weights)
    directions, singular, _ = np.linalg.svd(jacobian)
    costs = np.pad(singular, (0, size - len(singular))) ** 2 / max(SAME_FIT * objective, 1e-10)
    play = np.sqrt(directions**2 @ (1 / (1 + costs)))
    flat = []
    for direction in directions.T[costs < 1][::-1]:
        signed = direction * np.sign(direction[np.abs(direction).argmax()])
        flat.append(
            {k: round(x, 3) for k, x in zip(box.free, signed, strict=True) if abs(x) > 0.05}
        )
    suspects = np.flatnonzero(play > FREE_PLAY / 3).tolist()
    ranges = {box.free[j]: _same_fit(problem, values, objective, j) for j in suspects}
    return flat, {name: ends for name, ends in ranges.items() if ends}


def _same_fit(
    problem: Problem, values: Floats, objective: float, j: int
) -> tuple[float, float] | None:
    """Two values of free parameter `j`, FREE_PLAY apart, that fit as well when the rest adjust."""
    box, name = problem.box, problem.box.free[j]
    shifts = np.linspace(-FREE_PLAY, FREE_PLAY, 9)
    held = _moved(box, values, np.full(len(shifts), j), shifts)
    fixed = problem.changed(hold=problem.objective.hold | {name: values[box.names.index(name)]})
    if fixed.box.free:
        search, cases = Search(fixed), Cases.of(fixed, held=held)
        best = search.run(cases, fixed.box.points(held)[:, None], THOROUGH).best
        inner = np.arange(len(shifts)) - np.sign(shifts).astype(int)
        again = search.run(cases, fixed.box.points(best.parameters)[inner, None], THOROUGH)
        lowest = best.join(again).best.scores.objective
    else:
        lowest = score(fixed, held, fixed.medians).objective
    same = held[lowest <= objective * (1 + SAME_FIT) + 1e-10]
    if not len(same) or np.ptp(box.positions(same)[:, j]) < FREE_PLAY - 1e-9:
        return None
    return same[0, box.names.index(name)], same[-1, box.names.index(name)]


def nearest_pole(problem: Problem, values: Floats) -> Pole | None:
    """The smallest move of one parameter, held or not, that makes the equations singular.

    `distance` is a share of that parameter's range. None if no single parameter gets there.
    """
    box = problem.changed(hold={}).box
    offsets = np.append(0, np.geomspace(1e-6, 1, 150))
    shifts = np.tile(np.concatenate([offsets, -offsets]), len(box.free))
    if not len(shifts):
        return None
    coordinates = np.repeat(np.arange(len(box.free)), 2 * len(offsets))
    batch = _moved(box, values, coordinates, shifts)
    with np.errstate(all="ignore"):
        parts = np.array_split(batch, -(-len(batch) // 256))
        responses = (
            problem.model.matrices(x)[0].responses(problem.exit, problem.duration) for x in parts
        )
        determinant = np.concatenate(
            [np.where(each.determinate, each.pivots.prod(axis=1), np.nan) for each in responses]
        )
        crossed = (determinant[:-1] * determinant[1:] < 0) & (shifts[1:] != 0)
    if not crossed.any():
        return None
    before = np.flatnonzero(crossed)
    share = determinant[before] / (determinant[before] - determinant[before + 1])
    poles = batch[before] + share[:, None] * (batch[before + 1] - batch[before])
    distances = np.abs(box.positions(poles) - box.positions(values[None])).max(axis=1)
    best = distances.argmin()
    name = box.free[coordinates[before[best]]]
    return Pole(parameter=name, at=poles[best, box.names.index(name)], distance=distances[best])

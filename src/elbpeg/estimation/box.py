"""Which parameters are estimated, and within which bounds."""

import numpy as np
from numpy.typing import ArrayLike

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.settings import Objective

STRETCH = 3.5
"""The logistic curve is used from -STRETCH to STRETCH."""


class Box:
    """Maps points of the unit box, one coordinate a free parameter, to parameter vectors.

    A coordinate follows a log scale where the model asks for one, and else a logistic curve, which
    is close to a log scale near both bounds. That straightens the objective's valleys, in which
    terms such as 1 - h trade off against others by multiplication.
    """

    def __init__(self, model: Model, objective: Objective, place: str) -> None:
        objective.check_parameters(model.declared, place)
        hold = objective.hold
        bounds = {name: item.bounds for name, item in model.declared.items() if item.bounds}
        bounds |= objective.bounds
        self.names, self.tie = model.parameters, objective.tie
        self.free = [name for name in self.names if name in bounds.keys() - {*hold, *self.tie}]
        self.bounds = {name: bounds[name] for name in self.free}
        values = {name: hold.get(name, item.value or 0.0) for name, item in model.declared.items()}
        self.held = np.array([values[self.tie.get(name, name)] for name in self.names])
        self.logarithmic = np.array([model.declared[k].scale == "log" for k in self.free], bool)
        self.low, self.high = np.array(list(self.bounds.values())).reshape(-1, 2).T
        self._ends = np.where(self.logarithmic, _log([self.low, self.high]), [self.low, self.high])
        edge = np.where(self.logarithmic, 0.0, 1 / (1 + np.exp(STRETCH)))
        self.slope = (self._ends[1] - self._ends[0]) / (1 - 2 * edge)
        self.offset = self._ends[0] - self.slope * edge
        self.columns, self.coordinates = self.followers(self.free)

    def followers(self, free: list[str]) -> Ints:
        """(2, followers): each parameter that is in `free` or tied to one, and its place there."""
        leaders = [(i, self.tie.get(name, name)) for i, name in enumerate(self.names)]
        pairs = [(i, free.index(name)) for i, name in leaders if name in free]
        return np.array(pairs, np.int64).reshape(-1, 2).T

    def parameters(self, points: Floats, held: Floats | None = None) -> Floats:
        """(members, parameters) at points (members, free). The box's faces are hit exactly."""
        curve = 1 / (1 + np.exp(STRETCH * (1 - 2 * points)))
        scaled = self.offset + self.slope * np.where(self.logarithmic, points, curve)
        return self._vectors(scaled, points, self.held if held is None else held)

    def at_positions(self, positions: Floats, held: Floats) -> Floats:
        """The inverse of `positions`."""
        return self._vectors(
            self._ends[0] + positions * np.diff(self._ends, axis=0), positions, held
        )

    def _vectors(self, values: Floats, unit: Floats, held: Floats) -> Floats:
        values[:, self.logarithmic] = np.exp(values[:, self.logarithmic])
        values = np.where(unit <= 0, self.low, np.where(unit >= 1, self.high, values))
        batch = np.zeros((len(unit), 1)) + held
        batch[:, self.columns] = np.clip(values, self.low, self.high)[:, self.coordinates]
        return batch

    def _scaled(self, batch: Floats) -> Floats:
        values = np.clip(batch[:, [self.names.index(k) for k in self.free]], self.low, self.high)
        return np.where(self.logarithmic, _log(values), values)

    def points(self, batch: Floats) -> Floats:
        """The points of the box nearest to parameter vectors."""
        curve = (self._scaled(batch) - self.offset) / self.slope
        points = np.where(
            self.logarithmic, curve, 0.5 + (_log(curve) - _log(1 - curve)) / STRETCH / 2
        )
        return np.clip(points, 0, 1)

    def positions(self, batch: Floats) -> Floats:
        """Where each free parameter lies in its range, from 0 to 1, on its linear or log scale."""
        return (self._scaled(batch) - self._ends[0]) / (self._ends[1] - self._ends[0])


def _log(values: ArrayLike) -> Floats:
    return np.log(np.maximum(values, 1e-300))

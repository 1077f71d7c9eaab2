"""Which parameters are estimated, and within which bounds."""

import numpy as np
from numpy.typing import ArrayLike

from elbpeg.errors import InputError
from elbpeg.estimation.settings import Objective
from elbpeg.models.model import Model
from elbpeg.schema import suggest
from elbpeg.solver.lanes import Floats

STRETCH = 3.5
"""The logistic curve is used from -STRETCH to STRETCH."""


class Box:
    """Maps points of the unit box, one coordinate a free parameter, to parameter vectors.

    A coordinate follows a log scale where the model asks for one, and else a logistic curve, which
    is close to a log scale near both bounds. That straightens the objective's valleys, in which
    terms such as 1 - h trade off against others by multiplication.
    """

    def __init__(self, model: Model, objective: Objective, place: str) -> None:
        hold = {k: model.number(k, v, f"{place}: hold") for k, v in objective.hold.items()}
        bounds = {name: item.bounds for name, item in model.declared.items() if item.bounds}
        for name, pair in objective.bounds.items():
            low, high = (model.number(name, value, f"{place}: bounds") for value in pair)
            if low >= high or (model.declared[name].scale == "log" and low <= 0):
                raise InputError(
                    f"{place}: bounds: {name} needs a lower bound below the upper one, "
                    "and above zero on a log scale."
                )
            bounds[name] = low, high
        for name, other in objective.tie.items():
            for given in (name, other):
                if given not in model.declared:
                    hint = suggest(given, model.parameters)
                    raise InputError(f"{place}: tie: '{given}' is not a parameter. {hint}")
            if name in hold or other in objective.tie:
                raise InputError(f"{place}: tie: {name} is held, or {other} is itself tied.")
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
        leaders = [(i, self.tie.get(name, name)) for i, name in enumerate(self.names)]
        pairs = [(i, self.free.index(name)) for i, name in leaders if name in self.free]
        self.columns, self.coordinates = np.array(pairs, np.int64).reshape(-1, 2).T

    def parameters(self, points: Floats, held: Floats | None = None) -> Floats:
        """(members, parameters) at points (members, free). The box's faces are hit exactly."""
        curve = 1 / (1 + np.exp(STRETCH * (1 - 2 * points)))
        values = self.offset + self.slope * np.where(self.logarithmic, points, curve)
        values[:, self.logarithmic] = np.exp(values[:, self.logarithmic])
        values = np.where(points <= 0, self.low, np.where(points >= 1, self.high, values))
        batch = np.zeros((len(points), 1)) + (self.held if held is None else held)
        batch[:, self.columns] = np.clip(values, self.low, self.high)[:, self.coordinates]
        return batch

    def _scaled(self, batch: Floats) -> Floats:
        values = np.clip(batch[:, [self.names.index(k) for k in self.free]], self.low, self.high)
        return np.where(self.logarithmic, _log(values), values)

    def points(self, batch: Floats) -> Floats:
        """The points of the box nearest to parameter vectors."""
        curve = (self._scaled(batch) - self.offset) / self.slope
        points = np.where(self.logarithmic, curve, 0.5 + (_log(curve) - _log(1 - curve)) / STRETCH / 2)
        return np.clip(points, 0, 1)

    def positions(self, batch: Floats) -> Floats:
        """Where each free parameter lies in its range, from 0 to 1, on its linear or log scale."""
        return (self._scaled(batch) - self._ends[0]) / (self._ends[1] - self._ends[0])


def _log(values: ArrayLike) -> Floats:
    return np.log(np.maximum(values, 1e-300))

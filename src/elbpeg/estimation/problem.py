"""One estimation problem: the model, its free parameters, and the forecasts that it must match."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from elbpeg.errors import InputError
from elbpeg.estimation.settings import Objective
from elbpeg.models.model import Model
from elbpeg.schema import suggest
from elbpeg.solver.lanes import Floats

Spans = Mapping[tuple[str, int], tuple[int, int]]


class Box:
    """Maps points of the unit box, one coordinate a free parameter, to parameter vectors."""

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
        self.offset = self._scaled(self.low)
        self.slope = self._scaled(self.high) - self.offset
        leaders = [(i, self.tie.get(name, name)) for i, name in enumerate(self.names)]
        pairs = [(i, self.free.index(name)) for i, name in leaders if name in self.free]
        self.columns, self.coordinates = np.array(pairs, np.int64).reshape(-1, 2).T

    def _scaled(self, values: Floats) -> Floats:
        return np.where(self.logarithmic, np.log(np.maximum(values, 1e-300)), values)

    def parameters(self, points: Floats, held: Floats | None = None) -> Floats:
        """(members, parameters) at points (members, free). The box's faces are hit exactly."""
        values = self.offset + self.slope * points
        values[:, self.logarithmic] = np.exp(values[:, self.logarithmic])
        values = np.where(points <= 0, self.low, np.where(points >= 1, self.high, values))
        batch = np.array(np.broadcast_to(self.held if held is None else held, (len(points), len(self.names))))
        batch[:, self.columns] = np.clip(values, self.low, self.high)[:, self.coordinates]
        return batch

    def points(self, batch: Floats) -> Floats:
        """The points of the box nearest to parameter vectors."""
        values = batch[:, [self.names.index(name) for name in self.free]]
        return np.clip((self._scaled(values) - self.offset) / self.slope, 0, 1)


class Problem:
    """`table` is an expectations table. `annual` gives the quarters that a yearly row describes.

    `variances`, one a row, serve inverse-variance weights. A row that is not a target has weight 0.
    """

    def __init__(
        self,
        model: Model,
        table: pd.DataFrame,
        duration: int,
        objective: Objective,
        *,
        annual: Spans | None = None,
        variances: Floats | None = None,
        place: str = "estimate",
    ) -> None:
        self.model, self.table, self.duration, self.objective = model, table, duration, objective
        self.annual, self.variances, self.place = annual or {}, variances, place
        self.exit = objective.exit
        self.box = Box(model, objective, place)
        self.keys = list(zip(table["variable"], table["horizon"].tolist(), strict=True))
        self.medians = table["median"].to_numpy(float)
        self.variables = list(dict.fromkeys(table["variable"]))
        for name in self.variables:
            if name not in model.observables and objective.horizons.get(name) != []:
                raise InputError(
                    f"{place}: the forecasts hold '{name}', which is not among the observables of "
                    f"the model '{model.name}' ({', '.join(model.observables) or 'none'}). Add it "
                    f"there, or leave it out with 'horizons: {{{name}: []}}'."
                )
        spans = self.annual if objective.consistent_units else {}
        self.spans = [spans.get(key, (key[1], key[1])) for key in self.keys]
        yearly = ("rate",) if objective.consistent_units else ()
        self.scales = {name: 4.0 if name in yearly else 1.0 for name in self.variables}
        self.weights = self._weights()
        self.error_quarters = duration + objective.euler_quarters
        self.horizon = max(self.error_quarters, duration + 2, *(last + 1 for _, last in self.spans))

    def changed(self, *, duration: int | None = None, **changes: object) -> "Problem":
        """The same forecasts, under another duration or other settings."""
        return Problem(
            self.model,
            self.table,
            duration or self.duration,
            self.objective.model_copy(update=changes),
            annual=self.annual,
            variances=self.variances,
            place=self.place,
        )

    @cached_property
    def errors(self) -> dict[str, int]:
        """The non-linear residuals that the penalty covers."""
        return self.model.structure.residuals if self.objective.euler_weight else {}

    def _weights(self) -> Floats:
        objective, weights = self.objective, np.ones(len(self.keys))
        given = objective.weights if isinstance(objective.weights, dict) else {}
        for key, names in (("weights", given), ("horizons", objective.horizons)):
            for name in names:
                if name not in self.variables:
                    hint = suggest(name, self.variables)
                    raise InputError(f"{self.place}: {key}: no forecast of '{name}'. {hint}")
        if objective.weights == "inverse_variance":
            assert self.variances is not None
            weights = 1 / np.maximum(self.variances, objective.deviation_floor**2)
        for name in self.variables:
            rows = np.flatnonzero(self.table["variable"] == name)
            if np.ndim(given.get(name)) and np.size(given[name]) != len(rows):
                raise InputError(f"{self.place}: weights: {name} needs {len(rows)}, one a horizon.")
            weights[rows] *= given.get(name, 1.0)
            wanted = objective.horizons.get(name, range(len(rows)))
            if max(wanted, default=0) >= len(rows):
                raise InputError(f"{self.place}: horizons: {name} ends at {len(rows) - 1}.")
            weights[rows] *= np.isin(np.arange(len(rows)), wanted)
        if not weights.any():
            raise InputError(f"{self.place}: no forecast is left to fit.")
        return weights

"""One estimation problem: the model, its free parameters, and the forecasts that it must match."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.errors import InputError
from elbpeg.estimation.box import Box
from elbpeg.estimation.settings import Objective
from elbpeg.schema import suggest

Spans = Mapping[tuple[str, int], tuple[int, int]]


class Forecast(NamedTuple):
    """A row of the expectations table."""

    variable: str
    horizon: int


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
        self.keys = list(map(Forecast, table["variable"], table["horizon"].tolist()))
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
        self.spans = [spans.get(key, (key.horizon, key.horizon)) for key in self.keys]
        yearly = ("rate",) if objective.consistent_units else ()
        self.scales = {name: 4.0 if name in yearly else 1.0 for name in self.variables}
        self.weights = self._weights()
        self.targets = np.flatnonzero(self.weights)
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
            if isinstance(given.get(name), list) and np.size(given[name]) != len(rows):
                raise InputError(f"{self.place}: weights: {name} needs {len(rows)}, one a horizon.")
            weights[rows] *= given.get(name, 1.0)
            wanted = objective.horizons.get(name, range(len(rows)))
            if max(wanted, default=0) >= len(rows):
                raise InputError(f"{self.place}: horizons: {name} ends at {len(rows) - 1}.")
            weights[rows] *= np.isin(np.arange(len(rows)), wanted)
        if not weights.any():
            raise InputError(f"{self.place}: no forecast is left to fit.")
        return weights

"""One estimation problem: the model, its free parameters, and the forecasts that it must match."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.data.targets.spell import Spell
from elbpeg.data.targets.windows import Window, has_windows, table_windows
from elbpeg.errors import InputError
from elbpeg.estimation.box import Box
from elbpeg.estimation.settings import Objective
from elbpeg.results.posterior import LONGER
from elbpeg.schema import suggest

Spans = Mapping[tuple[str, int], tuple[int, int]]


class Forecast(NamedTuple):
    """A row of the expectations table. The horizon is the last one of its window."""

    variable: str
    horizon: int


class Problem:
    """`table` is an expectations table. `annual` gives the quarters that a yearly row describes.

    `variances`, one a row, serve inverse-variance weights. A row that is not a target has weight 0.
    Each row is matched to the sum of the model's path over its entry of `windows`.
    If `at_least`, then `duration` is a lower bound, and each fit has its own among `durations`.
    `warnings` are the survey's.
    """

    def __init__(
        self,
        model: Model,
        table: pd.DataFrame,
        duration: int,
        objective: Objective,
        *,
        at_least: bool = False,
        annual: Spans | None = None,
        variances: Floats | None = None,
        place: str = "estimate",
        warnings: Sequence[str] = (),
    ) -> None:
        self.model, self.table, self.duration, self.objective = model, table, duration, objective
        self.annual, self.variances, self.place = annual or {}, variances, place
        self.exit, self.at_least, self.warnings = objective.exit, at_least, warnings
        self.durations = range(duration, duration + (LONGER if at_least else 0) + 1)
        self._fixed: dict[int, Problem] = {}
        self.box = Box(model, objective, place)
        if at_least and "duration" in model.declared:
            raise InputError(
                f"{model.place}: with a lower bound on the spell, each draw has a column "
                "'duration' of its own. Rename that parameter."
            )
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
        self.windows, self.scales = table_windows(table), dict[str, float]()
        if objective.consistent_units and not has_windows(table):
            self.scales = {"rate": 4.0} if "rate" in self.variables else {}
            self.windows = [self._in_consistent_units(key) for key in self.keys]
        self.weights = self._weights()
        self.targets = np.flatnonzero(self.weights)
        self.error_quarters = duration + objective.euler_quarters
        self.horizon = max(self.error_quarters, duration + 2, *(w.last + 1 for w in self.windows))

    def changed(self, *, duration: int | None = None, **changes: object) -> "Problem":
        """The same forecasts, under another, exact duration or under other settings."""
        return Problem(
            self.model,
            self.table,
            duration or self.duration,
            self.objective.model_copy(update=changes),
            at_least=self.at_least and not duration,
            annual=self.annual,
            variances=self.variances,
            place=self.place,
        )

    def at(self, duration: int) -> "Problem":
        """The problem in which the spell lasts exactly so long."""
        if duration == self.duration and not self.at_least:
            return self
        if duration not in self._fixed:
            self._fixed[duration] = self.changed(duration=int(duration))
        return self._fixed[duration]

    @property
    def spell(self) -> Spell:
        return Spell(self.duration, self.at_least)

    @property
    def settled(self) -> dict[str, int | None]:
        """The settings that give this spell, whatever the forecasts show."""
        exact, least = (None, self.duration) if self.at_least else (self.duration, None)
        return {"duration": exact, "min_duration": least}

    def row(self, index: int) -> dict[str, Any]:
        """What identifies a row: its variable and horizon, and any target's label."""
        label = {"target": self.table["target"].iloc[index]} if has_windows(self.table) else {}
        return self.keys[index]._asdict() | label

    def _in_consistent_units(self, key: Forecast) -> Window:
        """A yearly row is its year's mean, and a rate is four times the model's."""
        first, last = self.annual.get(key, (key.horizon, key.horizon))
        if first < 0:
            raise InputError(
                f"{self.place}: consistent_units: the year of {key.variable} at horizon "
                f"{key.horizon} starts before the survey, where the model has no path."
            )
        return Window.mean(first, last, self.scales.get(key.variable, 1.0))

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
                each = "target" if has_windows(self.table) else "horizon"
                raise InputError(f"{self.place}: weights: {name} needs {len(rows)}, one a {each}.")
            weights[rows] *= given.get(name, 1.0)
            horizons = [self.keys[row].horizon for row in rows]
            wanted = objective.horizons.get(name, horizons)
            if max(wanted, default=0) > max(horizons):
                raise InputError(f"{self.place}: horizons: {name} ends at {max(horizons)}.")
            if wanted and not set(wanted) & set(horizons):
                raise InputError(
                    f"{self.place}: horizons: no target of {name} ends at a listed horizon; they "
                    f"end at {', '.join(map(str, dict.fromkeys(horizons)))}."
                )
            weights[rows[~np.isin(horizons, wanted)]] = 0
        if not weights.any():
            raise InputError(f"{self.place}: no forecast is left to fit.")
        return weights

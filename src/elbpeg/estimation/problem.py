"""One estimation problem: the model, its free parameters, and the forecasts that it must match."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats, Ints
from elbpeg.data.survey import Survey
from elbpeg.data.targets.spell import Spell, data_spell
from elbpeg.data.targets.windows import Window, has_windows, table_windows
from elbpeg.errors import InputError
from elbpeg.estimation.box import Box
from elbpeg.estimation.settings import SEED, Objective
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.results.posterior import LONGER
from elbpeg.schema import suggest


class Forecast(NamedTuple):
    """A row of the expectations table. The horizon is the last one of its window."""

    variable: str
    horizon: int


def drawn_medians(survey: Survey, seed: int) -> Floats:
    """Bootstrap draws (draws, forecasts) of the medians, for their variances and covariances."""
    (rng,) = streams(seed, Purpose.VARIANCE, [0])
    return np.array([survey.draw(rng) for _ in range(2000)])


def surveyed_outcomes(survey: Survey, model: Model, objective: Objective) -> dict[str, float]:
    """Last quarter's, of those observables that the survey has them for."""
    outcomes = survey.last_quarter(objective.consistent_units)
    return {name: gap for name, gap in outcomes.items() if name in model.observables}


@dataclass(eq=False, repr=False)
class Problem:
    """Each row of the survey's table is matched to the model's path, summed over its `windows`.

    A row that is not a target has weight 0. The spell is the objective's, or else the forecasts'.
    If `at_least`, then `duration` is a lower bound, and each fit has its own among `durations`.

    The `model` starts from the objective's outcomes. One that states its initial conditions also
    takes the survey's.
    """

    survey: Survey
    model: Model
    objective: Objective
    seed: int = SEED  # of all random numbers that the fit and its inference draw
    place: str = "estimate"  # what messages call it
    variances: Floats | None = None  # of the medians; drawn if the weights need them

    def __post_init__(self) -> None:
        model, objective, place, table = self.model, self.objective, self.place, self.survey.table
        given = objective.duration or objective.min_duration
        self.spell = Spell(given, not objective.duration) if given else data_spell(table, place)
        self.duration, self.at_least = duration, at_least = self.spell
        self.durations = range(duration, duration + (LONGER if at_least else 0) + 1)
        self.table, self.exit = table, objective.exit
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
        surveyed = surveyed_outcomes(self.survey, model, objective) if model.file.initial else {}
        self.model = model.starting_from(surveyed | objective.initial, place)
        self.weights = self._weights()
        self.targets = np.flatnonzero(self.weights)
        self.error_quarters = duration + objective.euler_quarters
        self.horizon = max(self.error_quarters, duration + 2, *(w.last + 1 for w in self.windows))

    def changed(self, **changes: object) -> "Problem":
        """The same forecasts and spell, under other settings of the objective."""
        return replace(self, objective=self.objective.model_copy(update=self.settled | changes))

    def at(self, duration: int) -> "Problem":
        """The problem in which the spell lasts exactly so long."""
        if duration == self.duration and not self.at_least:
            return self
        if duration not in self._fixed:
            self._fixed[duration] = self.changed(duration=int(duration), min_duration=None)
        return self._fixed[duration]

    @property
    def settled(self) -> dict[str, int | None]:
        """The settings that give this spell, whatever the forecasts show."""
        exact, least = (None, self.duration) if self.at_least else (self.duration, None)
        return {"duration": exact, "min_duration": least}

    def unpack(self, draws: pd.DataFrame) -> tuple[Floats, Ints]:
        """The parameter vector and the spell of each row of a table of draws."""
        batch = draws[list(self.box.names)].to_numpy(float)
        if self.at_least and len(draws):
            return batch, draws["duration"].to_numpy(np.int64)
        return batch, np.full(len(draws), self.duration)

    def row(self, index: int) -> dict[str, Any]:
        """What identifies a row: its variable and horizon, and any target's label."""
        label = {"target": self.table["target"].iloc[index]} if has_windows(self.table) else {}
        return self.keys[index]._asdict() | label

    def _in_consistent_units(self, key: Forecast) -> Window:
        """A yearly row is its year's mean, and a rate is four times the model's."""
        first, last = self.survey.annual.get(key, (key.horizon, key.horizon))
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
            if self.variances is None:
                self.variances = np.nanvar(drawn_medians(self.survey, self.seed), axis=0, ddof=1)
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


class Cases(NamedTuple):
    """Variants of a problem that are searched together: bootstrap draws, or a profile's points."""

    medians: Floats  # (cases, forecasts)
    held: Floats  # (cases, parameters): values of those that are not free
    multipliers: Floats  # (cases,): the required output multiplier; all nan for none

    @classmethod
    def of(
        cls,
        problem: Problem,
        medians: Floats | None = None,
        held: Floats | None = None,
        multipliers: Floats | float = np.nan,
    ) -> "Cases":
        """Whatever is not given is the problem's own."""
        medians = np.atleast_2d(problem.medians if medians is None else medians)
        held = np.atleast_2d(problem.box.held if held is None else held)
        zeros = np.zeros((max(len(medians), len(held), np.size(multipliers)), 1))
        return cls(zeros + medians, zeros + held, zeros[:, 0] + multipliers)

    @property
    def size(self) -> int:
        return len(self.medians)

    @property
    def constrained(self) -> bool:
        """Whether a multiplier is required."""
        return not np.isnan(self.multipliers).all()

    def take(self, rows: Ints) -> "Cases":
        return Cases(*(field[rows] for field in self))

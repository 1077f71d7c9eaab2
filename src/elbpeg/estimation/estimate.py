"""Fit a model to one round of forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model, ModelSource, load_model
from elbpeg.analysis.multipliers import Multipliers, multipliers
from elbpeg.analysis.solution import Solution, solve
from elbpeg.data.survey import Survey
from elbpeg.data.targets.plot import draw_forecasts
from elbpeg.display import as_html
from elbpeg.errors import EstimationError, InputError, UnreliableMultiplierWarning
from elbpeg.estimation.diagnostics import diagnose
from elbpeg.estimation.doubts import input_warnings, start_notes
from elbpeg.estimation.objective import score
from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.search import Finalists, Search
from elbpeg.estimation.settings import SEED, STARTS, Objective, SearchSettings
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.estimation.survey import as_survey
from elbpeg.files import PathLike, to_json
from elbpeg.findings import warn_of
from elbpeg.findings.cautions import but, of_shock
from elbpeg.plots import check_name, panels
from elbpeg.results.bands import BandsRecord
from elbpeg.results.estimate import EstimateRecord
from elbpeg.solver.interface import Exit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """The best fit found: objective = distance + euler_penalty + duration_penalty.

    `fit` is the expectations table with each row's `weight` and `fitted` value. `diagnostics`
    starts with `warnings`, which say in words how far the estimate can be trusted. The first of
    them are those about the input, which `input_warnings` holds alone.

    Where only a lower bound on the spell is known, `min_duration` is that bound, and `duration` is
    the spell of the best fit. Otherwise `min_duration` is None.
    """

    model: Model
    source: str
    exit: Exit
    duration: int
    objective: float
    distance: float
    euler_penalty: float
    duration_penalty: float
    output_multiplier: float
    parameters: dict[str, float]
    bounds: dict[str, tuple[float, float]]  # of the parameters that were estimated
    fit: pd.DataFrame
    diagnostics: dict[str, Any]
    _record: EstimateRecord
    min_duration: int | None = None

    @property
    def fragile(self) -> bool:
        """Whether rounding the parameters, or a near-equal fit, changes the result much."""
        return bool(self.diagnostics.get("fragility", {}).get("reasons"))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each parameter, with its value and whether the forecasts pin it down."""
        rows = [(name, x, self._record.status(name)) for name, x in self.parameters.items()]
        return pd.DataFrame(rows, columns=["parameter", "value", "status"])

    def solve(self, *, horizon: int = 40) -> Solution:
        """The expected path at the estimate."""
        options: dict[str, Any] = {"exit": self.exit, "duration": self.duration, "horizon": horizon}
        return solve(self.parameters, model=self.model, initial=self._record.initial, **options)

    def multipliers(self, *, max_duration: int = 20) -> Multipliers:
        """The multipliers at the estimate, by duration and exit."""
        return multipliers(self.parameters, model=self.model, max_duration=max_duration)

    def plot(
        self,
        variable: str | None = None,
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw the forecasts of one variable, by default the first, against the model.

        Any other variable of the model gives its expected path.
        """
        targets = self.fit["variable"].unique().tolist()
        name = variable or targets[0]
        if name not in targets:
            solution = self.solve()
            check_name(name, [*targets, *solution.path.columns[1:]])
            return solution.plot(name, label=label, ax=ax, save=save)
        with panels(1, ax, label, save) as (ax,):
            draw_forecasts(ax, self.fit, name)
        return ax

    def describe(self) -> str:
        """The multiplier in one sentence, with the flag if it is fragile, and any caution."""
        return self._answer(but(self._record.cautions))

    def _answer(self, cautions: str = "") -> str:
        return f"{described(self.output_multiplier, self.fragile, self._record)}{cautions}."

    def to_json(self, **more: Any) -> str:
        """The entries in `more` and then all fields, as `elbpeg estimate` prints them.

        `solve`, `multipliers` and `to_dynare` take this text's file as their parameters.
        """
        return to_json(more | self._record.content())

    def save(self, folder: PathLike) -> None:
        """Write that JSON to estimates.json in `folder`, for `elbpeg.load`."""
        self._record.save(Path(folder, "estimates.json"))

    def _heading(self) -> str:
        return (
            f"Model '{self.model.name}' on {self.source}, "
            f"duration {self.duration}, {self.exit} exit.\n"
            f"Q = {self.objective:.6g} (distance {self.distance:.6g}, non-linear errors "
            f"{self.euler_penalty:.3g}, duration {self.duration_penalty:g})."
        )

    def __repr__(self) -> str:
        head = f"{self._heading()} {self.describe()}"
        body = self.table.to_string(index=False, float_format="{:.5g}".format)
        return "\n".join([head, body, *self.diagnostics["warnings"]])

    def _repr_html_(self) -> str:
        warnings, notes = self.diagnostics["warnings"], self.diagnostics.get("input_notes", ())
        return as_html(self.describe(), self.table, self._heading(), warnings=warnings, notes=notes)


def as_estimate(record: EstimateRecord, model: Model) -> Estimate:
    return record.shown_as(Estimate, model=model, diagnostics=record.diagnostics.content())


def described(multiplier: float, fragile: bool, record: EstimateRecord | BandsRecord) -> str:
    least = record.min_duration
    spell = f" at the best-fitting duration {record.duration} (at least {least})" if least else ""
    flag = " (FRAGILE)" if fragile else ""
    return f"Output multiplier{of_shock(record.scenario)} {multiplier:.4f}{flag}{spell}"


def named_scenario(model: Model) -> dict[str, Any]:
    """A record's entry `scenario`, which it has only if that is not government spending."""
    return {"scenario": model.other_scenario} if model.other_scenario else {}


def global_search(search: Search, rng: np.random.Generator, starts: int) -> Finalists:
    """Search from scattered starts alone. With nothing free, score the held values."""
    problem = search.problem
    if problem.box.free:
        cases = Cases.of(problem)
        finalists = search.run(cases, search.scatter(cases, [rng], starts), THOROUGH, wide=True)
    else:
        batch = problem.box.held[None]
        finalists = Finalists(np.zeros(1, np.int64), batch, score(problem, batch, problem.medians))
    if not np.isfinite(finalists.scores.objective[0]):
        raise EstimationError(
            f"{problem.place}: the model has no finite, determinate solution of duration "
            f"{problem.spell} at any parameters tried. Check the held values and the bounds."
        )
    return finalists


def fit(search: Search, starts: int) -> tuple[EstimateRecord, Finalists]:
    """The estimate, and the other optima that its search found."""
    problem = search.problem
    finalists = global_search(search, streams(problem.seed, Purpose.ESTIMATE, [0])[0], starts)
    best = {name: values[0] for name, values in finalists.scores._asdict().items()}
    diagnostics = diagnose(search, finalists, starts if problem.box.free else 0)
    record = EstimateRecord(
        model=problem.model.name,
        source=problem.survey.source,
        exit=problem.exit,
        min_duration=problem.settled["min_duration"],
        **best,  # the duration, and Q term by term
        output_multiplier=best["multiplier"],
        fragile=bool(diagnostics.fragility and diagnostics.fragility.reasons),
        parameters=dict(zip(problem.box.names, finalists.parameters[0].tolist(), strict=True)),
        bounds=problem.box.bounds,
        fit=problem.table.assign(weight=problem.weights, fitted=best["fitted"]),
        diagnostics=diagnostics,
        model_file=problem.model.place,
        **named_scenario(problem.model),
        **problem.model.recorded_start,
    )
    if problem.objective.consistent_units:  # its fitted values cannot be read without that
        settings = problem.objective.model_dump() | {"model": problem.model.place}
        record = record.model_copy(update={"settings": settings})
    return record, finalists


def checked_options(
    model: ModelSource, hold: Mapping[str, float] | None, given: dict, seed: int, starts: int
) -> tuple[Model, Objective, SearchSettings]:
    """The options of `estimate`, validated. `given` holds the rest of the objective's."""
    model = load_model(model)
    own = {"hold": model.held(hold), "initial": model.starting_from(given["initial"]).outcomes}
    objective = Objective.check(given | own, "estimate")
    return model, objective, SearchSettings.check({"seed": seed, "starts": starts}, "estimate")


def estimate(
    expectations: PathLike | pd.DataFrame | Survey,
    *,
    duration: int | None = None,
    min_duration: int | None = None,
    hold: Mapping[str, float] | None = None,
    model: ModelSource = "habits",
    exit: Exit = "peg",
    weights: str | Mapping[str, float | list[float]] = "identity",
    seed: int = SEED,
    starts: int = STARTS,
    initial: Mapping[str, float] | None = None,
    consistent_units: bool = False,
) -> Estimate:
    """Minimise the penalized distance to the median forecasts, from scattered starts.

    `expectations` is a table in gap units, its file, or the result of `gaps`. `duration` defaults
    to the number of leading zero rate forecasts. If those never leave zero, that number is a lower
    bound, as is a given `min_duration`, and the fit chooses its spell.

    Parameters in `hold` keep their value. `weights` gives each variable a weight, or a list of them
    by row; "inverse_variance" needs the result of `gaps`. Doubtful input is used as given, with a
    `DoubtfulInputWarning`. A multiplier that says little has an `UnreliableMultiplierWarning`.

    `initial` has last quarter's outcome of any observables. A model that states its initial
    conditions takes the others from the survey. With `consistent_units`, rate forecasts are read at
    an annual rate, and a survey's forecast for a year is matched to that year's mean.
    """
    given: dict[str, Any] = {
        "duration": duration,
        "min_duration": min_duration,
        "exit": exit,
        "weights": weights,
    }
    given |= {"initial": initial, "consistent_units": consistent_units}
    model, objective, search = checked_options(model, hold, given, seed, starts)
    survey = as_survey(expectations, model)
    if weights == "inverse_variance" and not survey.forecasters:
        raise InputError(
            "estimate: inverse_variance weights need the individual answers, from `gaps`."
        )
    problem = Problem(survey, model, objective, search.seed, survey.source)
    warn_of(input_warnings(problem))
    record, _ = fit(Search(problem), search.starts)
    warn_of(record.cautions, UnreliableMultiplierWarning)
    notes = [*survey.notes, *start_notes(problem.model)]
    diagnostics = record.diagnostics.model_copy(update={"input_notes": notes})
    return as_estimate(record.model_copy(update={"diagnostics": diagnostics}), model)

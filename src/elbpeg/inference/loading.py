"""`elbpeg.load`: stored results, back as the objects that the public functions return."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from elbpeg.analysis.model import Model, ModelSource, load_model
from elbpeg.analysis.scenarios.api import announce
from elbpeg.analysis.scenarios.result import Scenario
from elbpeg.analysis.scenarios.spending import Spending
from elbpeg.analysis.solution import solve
from elbpeg.data.survey import Survey
from elbpeg.data.targets.windows import has_windows
from elbpeg.errors import InputError, ModelError
from elbpeg.estimation.estimate import Estimate, as_estimate
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.settings import Objective
from elbpeg.files import PathLike, read_csv, read_json
from elbpeg.findings import collected_doubts, warn_of
from elbpeg.findings.estimate import fragility_not_checked
from elbpeg.inference.api import BootstrapBands, as_bands, summarised
from elbpeg.inference.average.mixture import intervals
from elbpeg.inference.average.result import Average, as_average
from elbpeg.inference.bands import Bands, percentile_band
from elbpeg.inference.bootstrap import failed_draws, successful
from elbpeg.inference.posterior.result import Posterior, as_posterior
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.inference.scenarios.bands import SPELL_COLUMNS, ScenarioBands
from elbpeg.inference.scenarios.settings import SCENARIO_TABLES
from elbpeg.language.model_file.files import SHIPPED
from elbpeg.results.average import QUANTITIES, AverageRecord
from elbpeg.results.bands import BandsRecord, Ends, Outcomes
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.scenarios import ScenarioRecord, ScenariosRecord, ScenarioSummary
from elbpeg.schema import Exit

Result = (
    Estimate
    | BootstrapBands
    | Posterior
    | Average
    | Scenario
    | ScenarioBands
    | dict[str, dict[str, ScenarioBands]]
)

_FILES = (
    ("posterior.json", "scenarios.json", "average.json"),
    ("bands.json", "outcomes.json", "estimates.json"),
    ("scenario.json",),
    ("scenario_bands.json",),
)
"""The files of a row belong to one result, and the first that is there stands for it."""

_OF_THE_FIT = ["weight", "sd", "fitted", "low", "high", "standardised"]
"""The columns that a fit adds to its table of forecasts."""


def load(path: PathLike, *, model: ModelSource | None = None) -> Result:
    """Read back a result that `save`, a command or the workflow has stored, in any release.

    `path` is the result's JSON file, or its folder. A country's folder in `results` gives its
    `Posterior`, and a specification's its `BootstrapBands`, or its `Estimate` if it has no draws.
    The country's `Average` is in its average.json.
    The workflow's scenarios.json gives a dictionary of `ScenarioBands`, by scenario and then exit.

    The model's file is sought from the working folder, and then from each folder above `path`.
    Give `model` if it has moved. A model that no longer gives the stored numbers is refused.
    """
    file = Path(path)
    if file.is_dir():
        present = ([name for name in names if (file / name).is_file()] for names in _FILES)
        results = [names[0] for names in present if names]
        if len(results) != 1:
            held = f"holds several results: {', '.join(results)}" if results else "holds no result"
            raise InputError(f"{path}: {held}. Name a result's JSON file, or its own folder.")
        file /= results[0]
    if file.suffix.lower() == ".csv":
        raise InputError(f"{path}: is only a table. Name a result's JSON file, or its folder.")
    content = read_json(file)
    kind = next((key for key in _LOADERS if key in content), None)
    if kind is None:
        raise InputError(
            f"{file}: is not an estimate, a posterior, an average, bands or a scenario."
        )
    return _LOADERS[kind](file, model)


def _stored_model(
    file: Path, name: str, given: ModelSource | None, parameters: Iterable[str]
) -> Model:
    """The `given` model, or else the one that `file` calls `name`. It must have `parameters`."""
    if given is None and not (SHIPPED / f"{name}.yaml").is_file():
        places = (folder / name for folder in (Path(), *file.resolve().parents))
        given = next((place for place in places if place.is_file()), None)
    try:
        model = load_model(given or name)
    except ModelError as error:
        raise ModelError(f"{file}: its model {error} Give it to `load` as `model`.") from None
    if differing := set(parameters) ^ set(model.parameters):
        raise _changed(file, model, f"differs in the parameters {', '.join(sorted(differing))}")
    return model


def _check_numbers(file: Path, model: Model, computed: ArrayLike, stored: ArrayLike) -> None:
    """Another processor rounds otherwise, which may show in the few draws beside a pole."""
    if np.isclose(computed, stored, rtol=1e-6, atol=1e-9, equal_nan=True).mean() < 0.99:
        raise _changed(file, model, "does not give the stored numbers")


def _changed(file: Path, model: Model, how: str) -> InputError:
    return InputError(
        f"{file}: the model {model.place} {how}, so one of the two has been changed. Give `load` "
        "the model as it was, as `model`."
    )


def _problem(
    file: Path, record: EstimateRecord | PosteriorRecord, model: Model, objective: Objective
) -> Problem:
    """What paths and multipliers need of the problem that was solved. Weights play no part."""
    survey = Survey(record.fit.drop(columns=_OF_THE_FIT, errors="ignore"), record.source, 0)
    least = record.min_duration
    spell = {"duration": None if least else record.duration, "min_duration": least}
    objective = objective.model_copy(
        update=spell | {"weights": "identity", "initial": record.initial}
    )
    return Problem(survey, model, objective, place=str(file))


def _check_fit(
    file: Path, problem: Problem, draws: pd.DataFrame, multipliers: ArrayLike, fit: pd.DataFrame
) -> None:
    batch, spells = problem.unpack(draws)
    scores = score(problem, batch, problem.medians, spells)
    _check_numbers(file, problem.model, scores.multiplier, multipliers)
    # In consistent units, a row may describe a year, and only the survey says which.
    if has_windows(fit) or not problem.objective.consistent_units:
        _check_numbers(file, problem.model, np.median(scores.fitted, axis=0), fit["fitted"])


def _estimate(file: Path, given: ModelSource | None) -> tuple[EstimateRecord, Problem]:
    record = EstimateRecord.load(file)
    name = record.model_file or record.settings.get("model", record.model)
    model = _stored_model(file, name, given, record.parameters)
    held = {name: x for name, x in record.parameters.items() if name not in record.bounds}
    settings = record.settings or {"exit": record.exit, "hold": held, "bounds": record.bounds}
    problem = _problem(file, record, model, Objective.check(settings, str(file)))
    parameters = {name: record.parameters[name] for name in model.parameters}
    point = pd.DataFrame([{"duration": record.duration} | parameters])
    _check_fit(file, problem, point, record.output_multiplier, record.fit)
    if record.fragile is None:
        record.diagnostics.warnings.append(fragility_not_checked())
    current = {"model": model.name, "model_file": model.place, "fragile": bool(record.fragile)}
    return record.model_copy(update=current | {"parameters": parameters}), problem


def _load_estimate(file: Path, model: ModelSource | None) -> Estimate:
    record, problem = _estimate(file, model)
    return as_estimate(record, problem.model)


def _altered(file: Path) -> InputError:
    return InputError(
        f"{file}: does not hold the draws of the result beside it. It belongs to another result, "
        "or has been edited."
    )


def _table(file: Path, numbers: list[str]) -> pd.DataFrame:
    table = read_csv(file)
    if not set(numbers) <= set(table.select_dtypes("number")):
        raise _altered(file)
    return table


def _bootstrap_draws(
    file: Path, problem: Problem, record: BandsRecord | Outcomes, level: float, band: Ends
) -> pd.DataFrame:
    """Those beside `file`. They must fail as often as its `record` says, and give its `band`."""
    numbers = ["output_multiplier", *problem.box.names, *(["duration"] if problem.at_least else [])]
    draws = _table(file := file.with_name("draws.csv"), numbers)
    counted = "status" in draws and len(draws) == record.draws
    if not counted or failed_draws(draws) != record.failed_draws:
        raise _altered(file)
    ends = percentile_band(successful(draws)["output_multiplier"].to_numpy(), level)
    if not np.array_equal(np.where(np.isinf(ends), np.nan, ends), band, equal_nan=True):
        raise _altered(file)
    return draws.drop(columns="source", errors="ignore")


def _load_bands(file: Path, model: ModelSource | None) -> BootstrapBands:
    record = BandsRecord.load(file)
    if file.name != "bands.json" or not file.with_name("draws.csv").is_file() or not record.level:
        return as_bands(record, pd.DataFrame(), None)
    estimate, problem = _estimate(file.with_name("estimates.json"), model)
    if estimate.output_multiplier != record.output_multiplier.value:
        raise InputError(f"{file}: does not belong to the estimates.json beside it.")
    band = record.output_multiplier.low, record.output_multiplier.high
    draws = _bootstrap_draws(file, problem, record, record.level, band)
    return as_bands(record, draws, Bands(problem, successful(draws), record.level, estimate))


def _load_outcomes(file: Path, model: ModelSource | None) -> BootstrapBands | Estimate:
    """The workflow's folder of one specification."""
    outcomes = Outcomes.load(file)
    estimate, problem = _estimate(file.with_name("estimates.json"), model)
    if not outcomes.band:
        return as_estimate(estimate, problem.model)
    # Files without a level have it at the start of the band's label, as in "90%, approximate".
    level = outcomes.level or float(outcomes.band.partition("%")[0]) / 100
    draws = _bootstrap_draws(file, problem, outcomes, level, outcomes.output_multiplier_band)
    bands = Bands(problem, successful(draws), level, estimate)
    coverage = outcomes.low_coverage if outcomes.coverage_measured else None
    return summarised(bands, draws, outcomes.band, coverage, estimate.notes, outcomes.draw_checks)


def _load_posterior(file: Path, given: ModelSource | None) -> Posterior:
    record = PosteriorRecord.load(file)
    assumptions = Assumptions.check(record.settings, f"{file}: settings")
    names = [*record.parameters, *record.held, *assumptions.tie]
    model = _stored_model(file, assumptions.model, given, names)
    problem = _problem(file, record, model, assumptions.unpenalised(record.held))
    files = [file.with_name(f"{name}_draws.csv") for name in ("posterior", "prior")]
    if file.name != "posterior.json" or not files[0].is_file():
        return as_posterior(record, problem, pd.DataFrame(), pd.DataFrame())
    draws, prior_draws = (_table(each, [*names, "output_multiplier"]) for each in files)
    if record.converged:
        multipliers = draws["output_multiplier"]
        if not np.isclose(multipliers.median(), record.output_multiplier.median, rtol=1e-12):
            raise _altered(files[0])
        _check_fit(file, problem, draws, multipliers, record.fit)
    return as_posterior(record, problem, draws, prior_draws)


def _load_average(file: Path, _: ModelSource | None) -> Average:
    """It needs no model: its draws hold their multipliers."""
    record, beside = AverageRecord.load(file), file.with_name("average_draws.csv")
    if file.name != "average.json" or not beside.is_file() or not record.converged:
        return as_average(record, pd.DataFrame())
    draws = _table(beside, list(QUANTITIES))
    stored = [getattr(record, name) for name in QUANTITIES]
    same = np.allclose(list(intervals(draws).values()), stored, rtol=1e-12, equal_nan=True)
    if len(draws) != record.diagnostics.draws or not same or not {"model", "exit"} <= set(draws):
        raise _altered(beside)
    return as_average(record, draws.astype({"model": str}))


def _load_scenario(file: Path, given: ModelSource | None) -> Scenario:
    """It is solved again, which takes no longer than reading, and must give the stored table."""
    record, table = ScenarioRecord.load(file), read_csv(file.with_suffix(".csv"))
    model = _stored_model(file, record.model_file, given, record.parameters)
    with collected_doubts():  # the scenario has them too
        baseline = solve(
            record.parameters,
            model=model,
            exit=record.exit,
            duration=record.duration,
            start=record.start,
            horizon=len(table),
            max_duration=record.max_duration,
            initial=record.initial,
        )
    spending = Spending(**record.spending) if record.spending else None
    scenario = announce(baseline, spending, record.guidance, record.max_duration)
    for name, column in scenario.table.items():
        _check_numbers(file, model, column, table.select_dtypes("number").get(name, float("inf")))
    return replace(scenario, table=table)


def _scenario_bands(
    file: Path, record: ScenarioSummary, exit: Exit, tables: dict[str, pd.DataFrame]
) -> ScenarioBands:
    draws = tables["draws"]
    numbers = ["draw", *SPELL_COLUMNS, *record.summary]
    whole = set(numbers) <= set(draws.select_dtypes("number")) and "failure" in draws
    if len(draws) != record.draws or not whole:
        raise InputError(f"{file}: the table of draws beside it belongs to another result.")
    draws = draws[[*numbers, "failure"]].astype(dict.fromkeys(SPELL_COLUMNS, "Int64"))
    draws["failure"] = draws["failure"].astype(object).fillna("").astype(str)
    summary = {name: band._asdict() for name, band in record.summary.items()}
    return record.shown_as(ScenarioBands, exit=exit, summary=summary, **tables | {"draws": draws})


def _tables(file: Path, prefix: str) -> dict[str, pd.DataFrame]:
    return {name: read_csv(file.with_name(f"{prefix}_{name}.csv")) for name in SCENARIO_TABLES}


def _load_scenario_bands(file: Path, _: ModelSource | None) -> ScenarioBands:
    record = ScenarioSummary.load(file)
    if record.exit is None:
        raise InputError(f"{file}: exit: is required.")
    return _scenario_bands(file, record, record.exit, _tables(file, "scenario_bands"))


def _load_packages(file: Path, _: ModelSource | None) -> dict[str, dict[str, ScenarioBands]]:
    """The workflow's tables hold all of a country's scenarios, under each exit."""
    record, tables = ScenariosRecord.load(file), _tables(file, "scenario")
    warn_of(record.warnings)

    def rows(table: pd.DataFrame, scenario: str, exit: Exit) -> pd.DataFrame:
        own = table[(table["scenario"].astype(str) == scenario) & (table["exit"] == exit)]
        return own.drop(columns=["scenario", "exit"]).reset_index(drop=True)

    return {
        scenario: {
            exit: _scenario_bands(
                file, summary, exit, {k: rows(x, scenario, exit) for k, x in tables.items()}
            )
            for exit, summary in package.exits.items()
        }
        for scenario, package in record.scenarios.items()
    }


_LOADERS: dict[str, Callable[[Path, ModelSource | None], Result]] = {
    "members": _load_average,
    "prior_multiplier": _load_posterior,
    "euler_penalty": _load_estimate,
    "output_multiplier_band": _load_outcomes,
    "band": _load_bands,
    "guidance": _load_scenario,
    "in_gdp": _load_scenario_bands,
    "scenarios": _load_packages,
}
"""By a key that tells a kind of file from those below it, whatever the file is called."""

"""A stored estimate, its bands, and a stored posterior."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model, ModelSource
from elbpeg.arrays import Floats, Ints
from elbpeg.data.targets.windows import has_windows
from elbpeg.errors import InputError
from elbpeg.estimation.estimate import Estimate
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.settings import Objective
from elbpeg.files import read_csv
from elbpeg.findings.estimate import fragility_not_checked
from elbpeg.inference.api import BootstrapBands, bands_record
from elbpeg.inference.bands import Bands
from elbpeg.inference.bootstrap import own_spells, successful
from elbpeg.inference.loading.models import check_numbers, stored_model
from elbpeg.inference.posterior.result import Posterior
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.results.bands import BandsRecord, Outcomes
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.posterior import PosteriorRecord

_OF_THE_FIT = ["weight", "sd", "fitted", "low", "high", "standardised"]
"""The columns that a fit adds to its table of forecasts."""


def _problem(
    file: Path, record: EstimateRecord | PosteriorRecord, model: Model, objective: Objective
) -> Problem:
    """What paths and multipliers need of the problem that was solved. Weights play no part."""
    table, least = record.fit.drop(columns=_OF_THE_FIT, errors="ignore"), record.min_duration
    objective = objective.model_copy(update={"weights": "identity"})
    spell = least or record.duration
    return Problem(model, table, spell, objective, at_least=bool(least), place=str(file))


def _check(
    file: Path,
    problem: Problem,
    draws: Floats,
    spells: Ints | None,
    multipliers: Any,
    fit: pd.DataFrame,
) -> None:
    scores = score(problem, draws, problem.medians, spells)
    check_numbers(file, problem.model, scores.multiplier, multipliers)
    # In consistent units, a row may describe a year, and only the survey says which.
    if has_windows(fit) or not problem.objective.consistent_units:
        check_numbers(file, problem.model, np.median(scores.fitted, axis=0), fit["fitted"])


def _estimate(file: Path, given: ModelSource | None) -> tuple[Estimate, EstimateRecord, Problem]:
    record = EstimateRecord.load(file)
    name = record.model_file or record.settings.get("model", record.model)
    model = stored_model(file, name, given, record.parameters)
    held = {name: x for name, x in record.parameters.items() if name not in record.bounds}
    settings = record.settings or {"exit": record.exit, "hold": held, "bounds": record.bounds}
    problem = _problem(file, record, model, Objective.check(settings, str(file)))
    parameters = {name: record.parameters[name] for name in model.parameters}
    values, spell = np.array([list(parameters.values())]), np.array([record.duration])
    _check(file, problem, values, spell, record.output_multiplier, record.fit)
    if record.fragile is None:
        record.diagnostics.warnings.append(fragility_not_checked())
    content, names = record.content(), [field.name for field in fields(Estimate)]
    stored = {name: value for name, value in record if name in names}
    own = {"model": model, "parameters": parameters, "diagnostics": content["diagnostics"]}
    about = {name: value for name, value in content.items() if name not in names}
    return Estimate(**stored | own, _about=about), record, problem


def load_estimate(file: Path, model: ModelSource | None) -> Estimate:
    return _estimate(file, model)[0]


def _draws(
    file: Path, estimate: Estimate, problem: Problem, level: float, count: int
) -> tuple[pd.DataFrame, Bands]:
    draws = _table(file.with_name("draws.csv"), ["status", *problem.box.names], count)
    good, values = successful(draws), np.array(list(estimate.parameters.values()))
    batch, spells = good[list(problem.box.names)].to_numpy(float), own_spells(problem, good)
    return draws, Bands(problem, values, batch, level, spells, estimate.duration)


def _table(file: Path, columns: list[str], rows: int | None = None) -> pd.DataFrame:
    table = read_csv(file)
    if not set(columns) <= set(table.columns) or rows not in (None, len(table)):
        raise InputError(f"{file}: does not hold the draws of the result beside it.")
    return table


def load_bands(file: Path, model: ModelSource | None) -> BootstrapBands:
    record = BandsRecord.load(file)
    if file.name != "bands.json" or not file.with_name("draws.csv").is_file() or not record.level:
        return BootstrapBands._of(record, pd.DataFrame(), None, None)
    estimate, _, problem = _estimate(file.with_name("estimates.json"), model)
    if estimate.output_multiplier != record.output_multiplier.value:
        raise InputError(f"{file}: does not belong to the estimates.json beside it.")
    draws, bands = _draws(file, estimate, problem, record.level, record.draws)
    return BootstrapBands._of(record, draws, estimate, bands)


def load_outcomes(file: Path, model: ModelSource | None) -> BootstrapBands | Estimate:
    """The workflow's folder of one specification."""
    outcomes = Outcomes.load(file)
    estimate, estimate_record, problem = _estimate(file.with_name("estimates.json"), model)
    if not outcomes.band:
        return estimate
    # Files without a level have it at the start of the band's label, as in "90%, approximate".
    level = outcomes.level or float(outcomes.band.partition("%")[0]) / 100
    draws, bands = _draws(file, estimate, problem, level, outcomes.draws)
    coverage = outcomes.low_coverage if outcomes.coverage_measured else None
    record = bands_record(
        estimate_record, draws, bands, outcomes.band, coverage, estimate_record.notes
    )
    return BootstrapBands._of(record, draws.drop(columns="source"), estimate, bands)


def load_posterior(file: Path, given: ModelSource | None) -> Posterior:
    record = PosteriorRecord.load(file)
    assumptions = Assumptions.check(record.settings, f"{file}: settings")
    names = [*record.parameters, *record.held, *assumptions.tie]
    model = stored_model(file, assumptions.model, given, names)
    unpenalised = {"hold": record.held, "euler_weight": 0, "euler_quarters": 0}
    problem = _problem(file, record, model, assumptions.objective.model_copy(update=unpenalised))
    files = [file.with_name(f"{name}_draws.csv") for name in ("posterior", "prior")]
    if file.name != "posterior.json" or not files[0].is_file():
        return Posterior._of(record, problem, pd.DataFrame(), pd.DataFrame())
    draws, prior_draws = (_table(each, [*names, "output_multiplier"]) for each in files)
    if record.converged:
        multipliers = draws["output_multiplier"]
        if not np.isclose(multipliers.median(), record.output_multiplier.median, rtol=1e-12):
            raise InputError(f"{files[0]}: does not hold the draws of the result beside it.")
        batch = draws[list(model.parameters)].to_numpy(float)
        _check(file, problem, batch, own_spells(problem, draws), multipliers, record.fit)
    return Posterior._of(record, problem, draws, prior_draws)

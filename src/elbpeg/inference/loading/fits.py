"""Estimates, bands and posteriors."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from elbpeg.analysis.model import Model, ModelSource
from elbpeg.data.survey import Survey
from elbpeg.data.targets.windows import has_windows
from elbpeg.errors import InputError
from elbpeg.estimation.estimate import Estimate, as_estimate
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.settings import Objective
from elbpeg.findings.estimate import fragility_not_checked
from elbpeg.inference.api import BootstrapBands, as_bands, summarised
from elbpeg.inference.bands import Bands, percentile_band
from elbpeg.inference.bootstrap import failed_draws, successful
from elbpeg.inference.loading.checks import altered, check_numbers, checked_table, stored_model
from elbpeg.inference.posterior.result import Posterior, as_posterior
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.results.bands import BandsRecord, Ends, Outcomes
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.posterior import PosteriorRecord

_OF_THE_FIT = ["weight", "sd", "fitted", "low", "high", "standardised"]
"""The columns that a fit adds to its table of forecasts."""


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
    check_numbers(file, problem.model, scores.multiplier, multipliers)
    # In consistent units, a row may describe a year, and only the survey says which.
    if has_windows(fit) or not problem.objective.consistent_units:
        check_numbers(file, problem.model, np.median(scores.fitted, axis=0), fit["fitted"])


def _estimate(file: Path, given: ModelSource | None) -> tuple[EstimateRecord, Problem]:
    record = EstimateRecord.load(file)
    name = record.model_file or record.settings.get("model", record.model)
    model = stored_model(file, name, given, record.parameters)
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


def load_estimate(file: Path, model: ModelSource | None) -> Estimate:
    record, problem = _estimate(file, model)
    return as_estimate(record, problem.model)


def _bootstrap_draws(
    file: Path, problem: Problem, record: BandsRecord | Outcomes, level: float, band: Ends
) -> pd.DataFrame:
    """Those beside `file`. They must fail as often as its `record` says, and give its `band`."""
    numbers = ["output_multiplier", *problem.box.names, *(["duration"] if problem.at_least else [])]
    draws = checked_table(file := file.with_name("draws.csv"), numbers)
    counted = "status" in draws and len(draws) == record.draws
    if not counted or failed_draws(draws) != record.failed_draws:
        raise altered(file)
    ends = percentile_band(successful(draws)["output_multiplier"].to_numpy(), level)
    if not np.array_equal(np.where(np.isinf(ends), np.nan, ends), band, equal_nan=True):
        raise altered(file)
    return draws.drop(columns="source", errors="ignore")


def load_bands(file: Path, model: ModelSource | None) -> BootstrapBands:
    record = BandsRecord.load(file)
    if file.name != "bands.json" or not file.with_name("draws.csv").is_file() or not record.level:
        return as_bands(record, pd.DataFrame(), None)
    estimate, problem = _estimate(file.with_name("estimates.json"), model)
    if estimate.output_multiplier != record.output_multiplier.value:
        raise InputError(f"{file}: does not belong to the estimates.json beside it.")
    band = record.output_multiplier.low, record.output_multiplier.high
    draws = _bootstrap_draws(file, problem, record, record.level, band)
    return as_bands(record, draws, Bands(problem, successful(draws), record.level, estimate))


def load_outcomes(file: Path, model: ModelSource | None) -> BootstrapBands | Estimate:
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


def load_posterior(file: Path, given: ModelSource | None) -> Posterior:
    record = PosteriorRecord.load(file)
    assumptions = Assumptions.check(record.settings, f"{file}: settings")
    names = [*record.parameters, *record.held, *assumptions.tie]
    model = stored_model(file, assumptions.model, given, names)
    problem = _problem(file, record, model, assumptions.unpenalised(record.held))
    files = [file.with_name(f"{name}_draws.csv") for name in ("posterior", "prior")]
    if file.name != "posterior.json" or not files[0].is_file():
        return as_posterior(record, problem, pd.DataFrame(), pd.DataFrame())
    draws, prior_draws = (checked_table(each, [*names, "output_multiplier"]) for each in files)
    if record.converged:
        multipliers = draws["output_multiplier"]
        if not np.isclose(multipliers.median(), record.output_multiplier.median, rtol=1e-12):
            raise altered(files[0])
        _check_fit(file, problem, draws, multipliers, record.fit)
    return as_posterior(record, problem, draws, prior_draws)

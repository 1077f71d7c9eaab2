"""A country's scenarios as the workflow runs and stores them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from elbpeg.analysis.model import load_model
from elbpeg.errors import InputError
from elbpeg.files import PathLike, read_csv, write_csv
from elbpeg.findings import collected_doubts
from elbpeg.findings.cautions import cautions_among
from elbpeg.findings.scenario import fitted_under_other_exit, no_draws_under, parameters_lacking
from elbpeg.inference.loading.average import load_average
from elbpeg.inference.posterior.result import posterior_sample
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.inference.scenarios.result import ScenarioBands
from elbpeg.inference.scenarios.sample import Sample
from elbpeg.inference.scenarios.settings import READERS_TABLES, SCENARIO_TABLES, ScenarioSettings
from elbpeg.pipeline.stages.posterior_runs import rows_of
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.scenarios import PackageRecord, ScenariosRecord, ScenarioSummary
from elbpeg.schema import Exit

EXITS: tuple[Exit, ...] = get_args(Exit)

Draws = tuple[Sample | None, dict[str, Any], dict[Any, Exit]]
"""The sample, if it has converged; what the record says of it; and each exit's fitted exit."""


def of_average(folder: PathLike, models: Sequence[str]) -> Draws:
    average = load_average(Path(folder, "average.json"), models)
    names = ", ".join(dict.fromkeys(average.members["model"]))
    about = {"model": names, "source": average.source, "averaged": True}
    return average._sample() if average.converged else None, about, {x: x for x in EXITS}


def of_posterior(folder: PathLike, runs: Sequence[PathLike], model: str) -> Draws:
    """Each exit has the draws fitted under it, if those have converged; else the posterior's."""
    posterior = PosteriorRecord.load(Path(folder, "posterior.json"))
    about, fitted = (
        {"model": posterior.model, "source": posterior.source},
        dict.fromkeys(EXITS, posterior.exit),
    )
    if not posterior.converged:
        return None, about, fitted
    draws = dict.fromkeys(EXITS, read_csv(Path(folder, "posterior_draws.csv")))
    for row in posterior.sensitivity:
        if row.variant == "other_exit" and not row.failure:
            draws[row.exit] = rows_of(pd.concat(map(read_csv, runs)), "other_exit", "draws")
            fitted[row.exit] = row.exit
    started = load_model(model).starting_from(posterior.initial)
    return posterior_sample(posterior, started, draws), about, fitted


def run_scenarios(
    folder: PathLike, draws: Draws, scenarios: Mapping[str, ScenarioSettings], for_readers: bool
) -> None:
    """Run each scenario under its exits, and save the results, with any tables `for_readers`."""
    sample, about, fitted = draws
    results, packages, doubts = dict[tuple[str, str], ScenarioBands](), {}, list[str]()
    for name, entry in scenarios.items():
        own, not_run = {}, dict[str, Any]()
        if sample and (lacking := sample.lacks(entry)):
            not_run = {"not_run": [parameters_lacking(lacking, sample.about["models"], True)]}
        elif sample:
            with collected_doubts() as of_spending:
                try:
                    own = sample.run(entry)
                except InputError as error:
                    raise InputError(f"scenarios.{name}: {error}") from None
            doubts += of_spending
            if absent := [no_draws_under(x) for x in dict.fromkeys(entry.exits) if x not in own]:
                not_run = {"not_run": absent}
        for exit, bands in own.items():
            results[name, exit] = bands
            doubts += [x for x in bands.warnings if x not in cautions_among(bands.warnings)]
        exits = {exit: _summary(x, fitted.get(exit), for_readers) for exit, x in own.items()}
        packages[name] = PackageRecord(settings=entry.recorded, exits=exits, **not_run)
    for table in (*SCENARIO_TABLES, *(READERS_TABLES if for_readers else ())):
        parts = {key: getattr(bands, table) for key, bands in results.items()}
        whole = pd.DataFrame(columns=["scenario", "exit"])
        if parts:
            whole = pd.concat(parts, names=list(whole.columns)).reset_index(list(whole.columns))
        write_csv(Path(folder, f"scenario_{table}.csv"), whole)
    ScenariosRecord(
        **about,
        converged=sample is not None,
        level=LEVEL,
        scenarios=packages,
        warnings=list(dict.fromkeys(doubts)),
    ).save(Path(folder, "scenarios.json"))


def _summary(bands: ScenarioBands, fitted_exit: Exit | None, for_readers: bool) -> ScenarioSummary:
    if fitted_exit and fitted_exit != bands.exit:
        durations = bands.draws["baseline_duration"].dropna()
        ends = [int(durations.min()), int(durations.max())] if len(durations) else []
        note = fitted_under_other_exit(bands.exit, fitted_exit, ends)
        bands = replace(bands, notes=[*bands.notes, note])
    return bands._record(fitted_exit=fitted_exit, setting=bands._setting if for_readers else None)

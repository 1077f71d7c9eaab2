"""A country's scenarios as the workflow runs and stores them."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.effects import Baselines
from elbpeg.analysis.scenarios.spending import Spending
from elbpeg.errors import InputError
from elbpeg.files import PathLike, read_csv, write_csv
from elbpeg.findings import collected_doubts
from elbpeg.findings.scenario import fitted_under_other_exit
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.inference.scenarios.bands import (
    ScenarioBands,
    baselines_of,
    cautions_about_fit,
    scenario_bands,
)
from elbpeg.inference.scenarios.settings import SCENARIO_TABLES, ScenarioSettings
from elbpeg.pipeline.stages.posterior_runs import rows_of
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.scenarios import PackageRecord, ScenariosRecord, ScenarioSummary
from elbpeg.schema import Exit


def run_scenarios(
    folder: PathLike,
    runs: Sequence[PathLike],
    model: Model,
    scenarios: Mapping[str, ScenarioSettings],
) -> None:
    """Run each scenario under its exits, on the posterior in `folder`, and save the results there.

    A posterior that has not converged gives no results.
    """
    posterior = PosteriorRecord.load(Path(folder, "posterior.json"))
    model = model.starting_from(posterior.initial)

    @cache
    def prepared(exit: Exit, horizon: int, longest: int) -> tuple[Baselines, Exit]:
        """From the draws fitted under `exit`, if that posterior has converged; else its own."""
        other = (x for x in posterior.sensitivity if x.variant == "other_exit" and not x.failure)
        if any(variant.exit == exit for variant in other):
            fitted_exit, draws = (
                exit,
                rows_of(pd.concat(map(read_csv, runs)), "other_exit", "draws"),
            )
        else:
            fitted_exit, draws = posterior.exit, read_csv(Path(folder, "posterior_draws.csv"))
        return baselines_of(model, draws, exit, posterior.duration, horizon, longest), fitted_exit

    with collected_doubts() as doubts:
        spending = {name: Spending.of(entry, model.scenario) for name, entry in scenarios.items()}
    results, packages = dict[tuple[str, str], ScenarioBands](), {}
    for name, entry in scenarios.items():
        exits = {}
        for exit in dict.fromkeys(entry.exits) if posterior.converged else ():
            baselines, fitted_exit = prepared(exit, entry.horizon, entry.max_duration)
            doubts += baselines.doubts(spending[name])
            about_fit = cautions_about_fit(posterior) if fitted_exit == posterior.exit else []
            try:
                package = spending[name], entry.guidance, entry.scales
                bands = scenario_bands(baselines, *package, about_fit)
            except InputError as error:
                raise InputError(f"scenarios.{name}: {error}") from None
            results[name, exit], exits[exit] = bands, _summary(bands, fitted_exit)
        packages[name] = PackageRecord(settings=entry.model_dump(exclude_none=True), exits=exits)
    for table in SCENARIO_TABLES:
        parts = {key: getattr(bands, table) for key, bands in results.items()}
        whole = pd.DataFrame(columns=["scenario", "exit"])
        if parts:
            whole = pd.concat(parts, names=list(whole.columns)).reset_index(list(whole.columns))
        write_csv(Path(folder, f"scenario_{table}.csv"), whole)
    ScenariosRecord(
        model=posterior.model,
        source=posterior.source,
        converged=posterior.converged,
        level=LEVEL,
        scenarios=packages,
        warnings=list(dict.fromkeys(doubts)),
    ).save(Path(folder, "scenarios.json"))


def _summary(bands: ScenarioBands, fitted_exit: Exit) -> ScenarioSummary:
    notes = list(bands.notes)
    if fitted_exit != bands.exit:
        durations = bands.draws["baseline_duration"].dropna()
        ends = [int(durations.min()), int(durations.max())] if len(durations) else []
        notes.append(fitted_under_other_exit(bands.exit, fitted_exit, ends))
    return bands._record(fitted_exit=fitted_exit, notes=notes)

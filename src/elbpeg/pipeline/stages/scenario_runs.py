"""A country's scenarios as the workflow runs and stores them."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.effects import Baselines
from elbpeg.analysis.scenarios.spending import Spending
from elbpeg.errors import DoubtfulInputWarning, InputError
from elbpeg.files import PathLike, read_csv, read_json, write_csv, write_json
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.inference.scenarios.bands import ScenarioBands, baselines_of, scenario_bands
from elbpeg.inference.scenarios.settings import SCENARIO_TABLES, Exit, ScenarioSettings


class Draws(NamedTuple):
    table: pd.DataFrame
    fitted_exit: Exit


def _draws(
    posterior: dict[str, Any], folder: PathLike, runs: Sequence[PathLike], exit: Exit
) -> Draws:
    """Those fitted under `exit`, if that posterior was sampled and has converged; else its own."""
    for row in posterior["sensitivity"]:
        if row["variant"] == "other_exit" and row["exit"] == exit and not row["failure"]:
            rows = pd.concat(map(read_csv, runs))
            return Draws(rows[(rows["variant"] == "other_exit") & (rows["table"] == "draws")], exit)
    return Draws(read_csv(Path(folder, "posterior_draws.csv")), posterior["exit"])


def run_scenarios(
    folder: PathLike,
    runs: Sequence[PathLike],
    model: Model,
    scenarios: Mapping[str, ScenarioSettings],
) -> None:
    """Run each scenario under its exits, on the posterior in `folder`, and save the results there.

    A posterior that has not converged gives no results.
    """
    posterior = read_json(Path(folder, "posterior.json"))

    @cache
    def prepared(exit: Exit, horizon: int, longest: int) -> tuple[Baselines, Exit]:
        table, fitted_exit = _draws(posterior, folder, runs, exit)
        baselines = baselines_of(model, table, exit, posterior["duration"], horizon, longest)
        return baselines, fitted_exit

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DoubtfulInputWarning)
        spending = {name: Spending.of(entry, model.scenario) for name, entry in scenarios.items()}
    results, described = dict[tuple[str, str], ScenarioBands](), {}
    for name, entry in scenarios.items():
        exits = {}
        for exit in dict.fromkeys(entry.exits) if posterior["converged"] else ():
            baselines, fitted_exit = prepared(exit, entry.horizon, entry.max_duration)
            try:
                found = scenario_bands(baselines, spending[name], entry.guidance, entry.scales)
            except InputError as error:
                raise InputError(f"scenarios.{name}: {error}") from None
            results[name, exit], exits[exit] = found, _record(found, fitted_exit)
        described[name] = {"settings": entry.model_dump(exclude_none=True), "exits": exits}
    for table in SCENARIO_TABLES:
        parts = {key: getattr(found, table) for key, found in results.items()}
        whole = pd.DataFrame(columns=["scenario", "exit"])
        if parts:
            whole = pd.concat(parts, names=list(whole.columns)).reset_index(list(whole.columns))
        write_csv(Path(folder, f"scenario_{table}.csv"), whole)
    doubts = [str(x.message) for x in caught if x.category is DoubtfulInputWarning]
    record = {key: posterior[key] for key in ("model", "source", "converged")}
    record |= {"level": LEVEL, "scenarios": described, "warnings": list(dict.fromkeys(doubts))}
    write_json(Path(folder, "scenarios.json"), record)


def _record(found: ScenarioBands, fitted_exit: Exit) -> dict[str, Any]:
    notes = list(found.notes)
    if fitted_exit != found.exit:
        lengths = found.draws["baseline_duration"].dropna()
        spell = f"{lengths.min()} to {lengths.max()}" if len(lengths) else "no"
        notes.append(
            f"There is no posterior under the {found.exit} exit, so these are the draws fitted "
            f"under the {fitted_exit} exit. Their baselines, with {spell} quarters at the bound, "
            "need not match the forecasts."
        )
    fields = ("in_gdp", "summary", "probabilities", "failures", "findings")
    record = {"fitted_exit": fitted_exit, "draws": len(found.draws), "notes": notes}
    return record | {name: getattr(found, name) for name in fields}

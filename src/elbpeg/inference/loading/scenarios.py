"""A stored scenario: at one set of parameters, or over the draws of a posterior."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from elbpeg.analysis.model import ModelSource
from elbpeg.analysis.scenarios.api import announce
from elbpeg.analysis.scenarios.result import Scenario
from elbpeg.analysis.scenarios.spending import Spending
from elbpeg.analysis.solution import solve
from elbpeg.data.survey import warn_of
from elbpeg.errors import InputError
from elbpeg.files import read_csv
from elbpeg.inference.loading.models import check_numbers, stored_model
from elbpeg.inference.scenarios.bands import SPELL_COLUMNS, ScenarioBands
from elbpeg.inference.scenarios.settings import SCENARIO_TABLES
from elbpeg.results.scenarios import Exit, ScenarioRecord, ScenariosRecord, ScenarioSummary


def load_scenario(file: Path, given: ModelSource | None) -> Scenario:
    """It is solved again, which takes no longer than reading, and must give the stored table."""
    record, table = ScenarioRecord.load(file), read_csv(file.with_suffix(".csv"))
    model = stored_model(file, record.model_file, given, record.parameters)
    baseline = solve(
        record.parameters,
        model=model,
        exit=record.exit,
        duration=record.duration,
        start=record.start,
        horizon=len(table),
        max_duration=record.max_duration,
    )
    spending = Spending(**record.spending) if record.spending else None
    scenario = announce(baseline, spending, record.guidance, record.max_duration)
    for name, column in scenario.table.items():
        check_numbers(file, model, column, table.get(name, float("inf")))
    return replace(scenario, table=table)


def _bands(
    file: Path, record: ScenarioSummary, exit: Exit, tables: dict[str, pd.DataFrame]
) -> ScenarioBands:
    draws = tables["draws"]
    columns = ["draw", *SPELL_COLUMNS, *record.summary, "failure"]
    if len(draws) != record.draws or not set(columns) <= set(draws.columns):
        raise InputError(f"{file}: the table of draws beside it belongs to another result.")
    draws = draws[columns].astype(dict.fromkeys(SPELL_COLUMNS, "Int64"))
    draws["failure"] = draws["failure"].astype(object).fillna("").astype(str)
    content = record.content()
    names = ("in_gdp", "summary", "probabilities", "failures", "notes")
    return ScenarioBands(
        exit, **{name: content[name] for name in names}, **tables | {"draws": draws}
    )


def _tables(file: Path, prefix: str) -> dict[str, pd.DataFrame]:
    return {name: read_csv(file.with_name(f"{prefix}_{name}.csv")) for name in SCENARIO_TABLES}


def load_scenario_bands(file: Path, _: ModelSource | None) -> ScenarioBands:
    record = ScenarioSummary.load(file)
    if record.exit is None:
        raise InputError(f"{file}: exit: is required.")
    return _bands(file, record, record.exit, _tables(file, "scenario_bands"))


def load_packages(file: Path, _: ModelSource | None) -> dict[str, dict[str, ScenarioBands]]:
    """The workflow's tables hold all of a country's scenarios, under each exit."""
    record, tables = ScenariosRecord.load(file), _tables(file, "scenario")
    warn_of(record.warnings)

    def rows(table: pd.DataFrame, scenario: str, exit: Exit) -> pd.DataFrame:
        own = table[(table["scenario"].astype(str) == scenario) & (table["exit"] == exit)]
        return own.drop(columns=["scenario", "exit"]).reset_index(drop=True)

    return {
        scenario: {
            exit: _bands(
                file, summary, exit, {k: rows(x, scenario, exit) for k, x in tables.items()}
            )
            for exit, summary in package.exits.items()
        }
        for scenario, package in record.scenarios.items()
    }

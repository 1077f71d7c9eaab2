"""What a package does: scenario.json for one, and scenarios.json for all of a country's."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

from elbpeg.errors import InputError
from elbpeg.files import read_csv
from elbpeg.findings import Finding
from elbpeg.findings.scenario import exit_weights
from elbpeg.results.record import Band, Number, Record, Sentences
from elbpeg.results.solved import PathRecord
from elbpeg.schema import Exit

Exits = Exit | Literal["both"]
"""An average has the draws under each exit alone, and under both by their weights."""

YEARS = (1, 2, 5)


class ScenarioRecord(PathRecord):
    """A package at one set of parameters. The other fields describe its baseline."""

    spending: dict[str, Any] | None
    guidance: int
    hold_rate: int = 0
    normal_times: bool = False
    baseline_notes: Sentences = []


class Setting(Record):
    """What a brief says about a package's draws."""

    package: dict[str, Any]  # as in the config
    models: list[str]
    averaged: bool
    source: str
    survey: str  # the quarter of the announcement, if it is known
    duration: int
    min_duration: int | None
    long_run_inflation: float | None = None
    peg_weight: float | None = None  # if both exits were fitted
    favoured: Exit | None = None
    scenario: str = ""  # what it is, unless it is government spending
    rate_misread: bool = False  # whether annual rate forecasts were matched to a quarterly rate
    left_to_prior: list[str] = []  # the parameters that matter, and that the forecasts hardly move
    past_pole: float = 0.0  # the share of the draws

    @property
    def exits_compared(self) -> Finding | None:
        return None if self.peg_weight is None else exit_weights(self.favoured, self.peg_weight)


class ScenarioSummary(Record):
    """A package over the draws of a posterior. `ScenarioBands` explains the fields."""

    exit: Exits | None = None  # in scenarios.json, it is the key
    fitted_exit: Exit | None = None
    draws: int
    notes: Sentences
    in_gdp: bool
    summary: dict[str, Band]
    probabilities: dict[str, Number]
    failures: dict[str, int]
    findings: Sentences
    warnings: Sentences = []
    setting: Setting | None = None  # without it, there are no tables in a reader's units
    by_exit: list[Exit] = []  # the folders beside scenario_bands.json

    @property
    def failed_draws(self) -> int:
        return sum(self.failures.values())


class PackageRecord(Record):
    """An entry of the config's `scenarios`, and what it does under each exit."""

    settings: dict[str, Any]
    exits: dict[Exits, ScenarioSummary]
    not_run: Sentences = []  # why it has no exits, or lacks one

    @property
    def label(self) -> str:
        return self.settings.get("label", "")

    @property
    def source(self) -> str:
        return self.settings.get("source", "")

    @property
    def guidance(self) -> int:
        return self.settings["guidance"]


class ScenariosRecord(Record):
    """The packages have no exits unless the posterior or the average has `converged`."""

    model: str
    source: str
    converged: bool
    level: float
    scenarios: dict[str, PackageRecord]
    warnings: Sentences
    averaged: bool = False


class Stored(NamedTuple):
    """A package under one exit, or under both."""

    record: ScenarioSummary
    tables: dict[str, pd.DataFrame]


def read_bands(file: Path, plain: Sequence[str], for_readers: Sequence[str]) -> dict[Exits, Stored]:
    """What `ScenarioBands.save` wrote: the file's own result, and then any by exit.

    It has the `plain` tables, and those `for_readers` if it has a setting.
    """
    record = ScenarioSummary.load(file)
    if record.exit is None:
        raise InputError(f"{file}: exit: is required.")
    names = [*plain, *(for_readers if record.setting else ())]
    own = {name: read_csv(file.with_name(f"scenario_bands_{name}.csv")) for name in names}
    stored = {record.exit: Stored(record, own)}
    for exit in record.by_exit:
        part = file.parent / exit / "scenario_bands.json"
        if ScenarioSummary.load(part).by_exit:
            raise InputError(f"{part}: belongs to another result.")
        stored |= read_bands(part, plain, for_readers)
    return stored


def read_packages(
    file: Path, plain: Sequence[str], for_readers: Sequence[str]
) -> dict[str, dict[Exits, Stored]]:
    """The workflow's tables hold all of a country's scenarios, under each exit."""
    whole = cache(lambda name: read_csv(file.with_name(f"scenario_{name}.csv")))

    def rows(name: str, scenario: str, exit: Exits) -> pd.DataFrame:
        table = whole(name)
        own = table[(table["scenario"].astype(str) == scenario) & (table["exit"] == exit)]
        return own.drop(columns=["scenario", "exit"]).reset_index(drop=True)

    return {
        scenario: {
            exit: Stored(record, {name: rows(name, scenario, exit) for name in names})
            for exit, record in package.exits.items()
            for names in [[*plain, *(for_readers if record.setting else ())]]
        }
        for scenario, package in ScenariosRecord.load(file).scenarios.items()
    }

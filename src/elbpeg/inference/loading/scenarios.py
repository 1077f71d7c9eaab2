"""Packages over a posterior or an average."""

from pathlib import Path
from typing import Any

import pandas as pd

from elbpeg.analysis.model import ModelSource
from elbpeg.errors import InputError
from elbpeg.findings import warn_of
from elbpeg.inference.scenarios.draws import SPELL_COLUMNS
from elbpeg.inference.scenarios.result import ScenarioBands
from elbpeg.inference.scenarios.settings import READERS_TABLES, SCENARIO_TABLES
from elbpeg.results.scenarios import ScenariosRecord, Stored, read_bands, read_packages

_TABLES = SCENARIO_TABLES, READERS_TABLES


def _bands(file: Path, exit: str, stored: Stored) -> ScenarioBands:
    record, draws = stored.record, stored.tables["draws"]
    numbers = ["draw", *SPELL_COLUMNS, *record.summary]
    whole = set(numbers) <= set(draws.select_dtypes("number")) and "failure" in draws
    if len(draws) != record.draws or not whole:
        raise InputError(f"{file}: the table of draws beside it belongs to another result.")
    others = [name for name in ("failure", "past_pole", "model", "own_exit") if name in draws]
    draws = draws[[*numbers, *others]].astype(dict.fromkeys(SPELL_COLUMNS, "Int64"))
    draws["failure"] = draws["failure"].astype(object).fillna("").astype(str)
    tables = {name: pd.DataFrame() for name in READERS_TABLES} | stored.tables | {"draws": draws}
    summary = {name: band._asdict() for name, band in record.summary.items()}
    own = {"exit": exit, "summary": summary, "_setting": record.setting, "by_exit": {}}
    return record.shown_as(ScenarioBands, **own, **tables)


def _by_exit(file: Path, stored: dict[Any, Stored]) -> dict[Any, ScenarioBands]:
    results = {exit: _bands(file, exit, each) for exit, each in stored.items()}
    if "both" in results:
        results["both"].by_exit.update({x: own for x, own in results.items() if x != "both"})
    return results


def load_scenario_bands(file: Path, _: ModelSource | None) -> ScenarioBands:
    return next(iter(_by_exit(file, read_bands(file, *_TABLES)).values()))


def load_packages(file: Path, _: ModelSource | None) -> dict[str, dict[str, ScenarioBands]]:
    warn_of(ScenariosRecord.load(file).warnings)
    return {name: _by_exit(file, own) for name, own in read_packages(file, *_TABLES).items()}

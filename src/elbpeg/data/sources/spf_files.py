"""The Philadelphia Fed's files: individual answers, medians and real-time vintages."""

import math
from collections import defaultdict
from functools import lru_cache
from pathlib import Path

from elbpeg.data.formats.quarters import label
from elbpeg.data.formats.sheets import MAX_FILE_BYTES, Row
from elbpeg.data.formats.tables import Table, read_table
from elbpeg.errors import InputError
from elbpeg.files import read_bytes

Rounds = tuple[Table, dict[int, list[Row]]]
"""A table, and its rows by survey quarter."""


def read_rounds(path: Path, variable: str, *, individual: bool, place: str | None = None) -> Rounds:
    """Read a variable's individual file, or its sheet of the medians."""
    first = variable.lower() if variable.endswith("10") else f"{variable.lower()}1"
    required = ("year", "quarter", *(["id"] if individual else []), first)
    table = read_table(path, required, sheet=variable, place=place)
    rounds = defaultdict(list)
    for row in table.rows:
        year, quarter = table.integer(row, "year"), table.integer(row, "quarter")
        if not (1 <= quarter <= 4 and 1900 <= year <= 2200):
            raise table.error(row, f"year {year} and quarter {quarter} do not name a survey")
        rounds[4 * year + quarter - 1].append(row)
    return table, dict(rounds)


def read_vintages(path: Path, variable: str, place: str | None = None) -> Table:
    """Read a real-time file: one row a quarter, one column a vintage."""
    table = read_table(path, ("date",), place=place)
    if not any(name.startswith(variable.lower()) for name in table.columns):
        raise table.error(table.header, f"the header has no vintage like {variable}09Q1")
    return table


def individual(path: Path, variable: str, survey: int, columns: str) -> dict[str, list[float]]:
    """Each forecaster's answers in one round. `columns` has a character a column, as in "23B"."""
    table, rows = _round(path, variable, survey, individual=True)
    names = [f"{variable}{column}".lower() for column in columns or [""]]
    table.require(*names)
    answers: dict[str, list[float]] = {}
    for row in rows:
        who = str(table.integer(row, "id"))
        if who in answers:
            raise table.error(row, f"forecaster {who} answers twice in {label(survey)}")
        answers[who] = [table.number(row, name) for name in names]
    return {who: row for who, row in answers.items() if not all(map(math.isnan, row))}


def median(path: Path, variable: str, survey: int, column: str = "") -> float:
    """One round's median answer."""
    table, rows = _round(path, variable, survey, individual=False)
    if len(rows) > 1:
        raise table.error(rows[1], f"the survey {label(survey)} is given twice")
    value = table.number(rows[0], f"{variable}{column}".lower())
    if math.isnan(value):
        raise table.error(rows[0], f"{variable}{column} has no median for {label(survey)}")
    return value


def vintage_level(path: Path, variable: str, vintage: int, quarter: int) -> float:
    """The level of `quarter` as it was known in `vintage`; NaN if it was not."""
    table = _vintages(path, variable, _stamp(path))
    column = f"{variable}{label(vintage)[2:]}"
    if column.lower() not in table.columns:
        raise table.error(table.header, f"there is no vintage {label(vintage)} ({column})")
    dated = zip(table.rows, table.periods("date"), strict=True)
    rows = [row for row, date in dated if date == quarter]
    if len(rows) > 1:
        raise table.error(rows[1], f"{label(quarter)} is given twice")
    return table.number(rows[0], column.lower()) if rows else math.nan


def _round(path: Path, variable: str, survey: int, *, individual: bool) -> tuple[Table, list[Row]]:
    table, rounds = _rounds(path, variable, individual, _stamp(path))
    if survey not in rounds:
        raise InputError(
            f"{table.place}: has no survey {label(survey)}; it covers {label(min(rounds))} to "
            f"{label(max(rounds))}. Choose another round, or get a newer copy of the file."
        )
    return table, rounds[survey]


# A workbook takes a second or two to parse, and a study of many rounds needs each only once.
@lru_cache(maxsize=12)
def _rounds(path: Path, variable: str, individual: bool, stamp: object) -> Rounds:
    return read_rounds(path, variable, individual=individual)


@lru_cache(maxsize=2)
def _vintages(path: Path, variable: str, stamp: object) -> Table:
    return read_vintages(path, variable)


def _stamp(path: Path) -> object:
    return hash(read_bytes(path, MAX_FILE_BYTES))

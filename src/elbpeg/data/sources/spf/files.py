"""The Philadelphia Fed's files: individual answers, medians and real-time vintages."""

import math
import re
from collections import defaultdict
from pathlib import Path

from elbpeg.data.formats.quarters import label
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.tables import Table, find_headers, read_table
from elbpeg.data.raw.folders import SUFFIXES, cached_by_content, contents, locate, original_stem
from elbpeg.errors import InputError
from elbpeg.findings import Finding

Rounds = tuple[Table, dict[int, list[Row]]]
"""A table, and its rows by survey quarter."""

MEDIANS = "medianLevel"

_OFFICIAL = re.compile(r"individual_[a-z0-9]+|(mean|median)(level|growth)|[a-z]+qvqd")


def locate_spf(folder: Path, stem: str) -> Path:
    """The file with this official name, else one that takes its place; else where it belongs.

    That is a copy such as `medianLevel (1).xlsx`, the workbook of all variables, or any other file
    with the header of the variable's individual answers.
    """
    if (named := locate(folder, stem)).is_file():
        return named
    tables = [path for path in contents(folder) if path.suffix.lower() in SUFFIXES]
    tables.sort(key=lambda path: path.stem, reverse=True)  # the latest copy first
    copies = [path for path in tables if original_stem(path) == stem.lower()]
    if not copies and stem.startswith("Individual_"):
        # The workbook is taken by its name, so that a broken one is reported as such.
        copies = [path for path in tables if original_stem(path) == "spfmicrodata"] or [
            path
            for path in tables
            if not _OFFICIAL.fullmatch(path.stem.lower())
            and _holds_answers(path, stem.removeprefix("Individual_"))
        ]
    return copies[0] if copies else named


# A workbook takes a second or two to parse, and a study of many rounds needs each only once.
@cached_by_content(12)
def read_rounds(path: Path, variable: str, *, individual: bool, place: str | None = None) -> Rounds:
    """Read a variable's individual file, or its sheet of the medians."""
    table = read_table(path, _required(variable, individual), sheet=variable, place=place)
    rounds = defaultdict(list)
    for row in table.rows:
        year, quarter = table.integer(row, "year"), table.integer(row, "quarter")
        if not (1 <= quarter <= 4 and 1900 <= year <= 2200):
            raise table.error(row, f"year {year} and quarter {quarter} do not name a survey")
        rounds[4 * year + quarter - 1].append(row)
    return table, dict(rounds)


@cached_by_content(2)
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


def hidden_answers(path: Path, variable: str, survey: int) -> list[Finding]:
    """A warning if a workbook hides some of a round's forecasters."""
    table, rows = _round(path, variable, survey, individual=True)
    return table.hidden_but_used(row[0] for row in rows)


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
    table = read_vintages(path, variable)
    column = f"{variable}{label(vintage)[2:]}"
    if column.lower() not in table.columns:
        raise table.error(table.header, f"there is no vintage {label(vintage)} ({column})")
    dated = zip(table.rows, table.periods("date"), strict=True)
    rows = [row for row, date in dated if date == quarter]
    if len(rows) > 1:
        raise table.error(rows[1], f"{label(quarter)} is given twice")
    return table.number(rows[0], column.lower()) if rows else math.nan


def _round(path: Path, variable: str, survey: int, *, individual: bool) -> tuple[Table, list[Row]]:
    table, rounds = read_rounds(path, variable, individual=individual)
    if survey not in rounds:
        raise InputError(
            f"{table.place}: has no survey {label(survey)}; it covers {label(min(rounds))} to "
            f"{label(max(rounds))}. Choose another round, or get a newer copy of the file."
        )
    return table, rounds[survey]


@cached_by_content(64)
def _holds_answers(path: Path, variable: str) -> bool:
    try:
        return any(find_headers(path, _required(variable, True), str(path), variable))
    except InputError:
        return False


def _required(variable: str, individual: bool) -> tuple[str, ...]:
    first = variable.lower() if variable.endswith("10") else f"{variable.lower()}1"
    return ("year", "quarter", *(["id"] if individual else []), first)

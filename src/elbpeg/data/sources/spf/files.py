"""The Philadelphia Fed's files: individual answers, medians and real-time vintages."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from elbpeg.data.formats.quarters import label
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.tables import Columns, Table, find_headers, read_table
from elbpeg.data.raw.folders import SUFFIXES, cached_by_content, contents, locate, original_stem
from elbpeg.errors import InputError
from elbpeg.findings import Finding
from elbpeg.findings.data import forecasters_cut_off

Rounds = tuple[Table, dict[int, list[Row]]]
"""A table, and its rows by survey quarter."""

MEDIANS = "medianLevel"

_MOST_GROWTH = 1.5
"""No median level lies this factor away from the same survey's first."""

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
    table = read_table(path, _columns(variable, individual), place)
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
    table = read_table(path, Columns(["date"]), place)
    if not any(name.startswith(variable.lower()) for name in table.columns):
        raise table.error(table.header, f"the header has no vintage like {variable}09Q1")
    return table


def individual(
    path: Path, variable: str, survey: int, columns: str, optional: str = ""
) -> dict[str, list[float]]:
    """Each forecaster's answers in one round. `columns` has a character a column, as in "23B".

    The file may lack those that are `optional`.
    """
    table, rows = _round(path, variable, survey, individual=True)
    names = [f"{variable}{column}".lower() for column in columns or [""]]
    absent = {f"{variable}{column}".lower() for column in optional} - table.columns.keys()
    table.require(*(name for name in names if name not in absent))
    answers: dict[str, list[float]] = {}
    for row in rows:
        who = str(table.integer(row, "id"))
        if who in answers:
            raise table.error(row, f"forecaster {who} answers twice in {label(survey)}")
        answers[who] = [math.nan if x in absent else table.number(row, x) for x in names]
    return {who: row for who, row in answers.items() if not all(map(math.isnan, row))}


def doubts_about_round(paths: Mapping[str, Path], survey: int) -> list[Finding]:
    """Warnings where a variable's file hides some of a round's forecasters, or ends among them.

    Every file lists all of a round's forecasters, by their numbers, whether or not they answered.
    """
    rounds = [_round(path, variable, survey, individual=True) for variable, path in paths.items()]
    listed = [[table.integer(row, "id") for row in rows] for table, rows in rounds]
    doubts = []
    for (table, rows), own in zip(rounds, listed, strict=True):
        doubts += table.doubts(rows)
        lost = {who for others in listed for who in others if who > max(own)}
        if lost and rows[-1] is table.rows[-1] and not table.may_be_cut:
            doubts.append(forecasters_cut_off(table.file, label(survey), str(own[-1]), len(lost)))
    return doubts


def median(path: Path, variable: str, survey: int, column: str = "") -> float:
    """One round's median answer."""
    table, rows = _round(path, variable, survey, individual=False)
    row = _only_row(table, rows, f"the survey {label(survey)}")
    if math.isnan(value := table.number(row, f"{variable}{column}".lower())):
        raise table.error(row, f"{variable}{column} has no median for {label(survey)}")
    return value


def median_levels(path: Path, variable: str, surveys: range) -> list[dict[int, float]]:
    """Each survey's, by column: 1 is the quarter before it, and 6 is four quarters after."""
    table, rounds = read_rounds(path, variable, individual=False)
    table.require(*(f"{variable}{k}".lower() for k in range(1, 7)))
    forecasts = []
    for survey in surveys:
        if survey not in rounds:
            raise InputError(
                f"{table.place}: has no survey {label(survey)}, and every one from "
                f"{label(surveys[0])} to {label(surveys[-1])} is needed."
            )
        row = _only_row(table, rounds[survey], f"the survey {label(survey)}")
        levels = {k: table.number(row, f"{variable}{k}".lower()) for k in range(1, 7)}
        for k, level in levels.items():
            if not level > 0:
                raise table.error(row, f"{variable}{k} has no positive median for {label(survey)}")
            if not 1 / _MOST_GROWTH < level / levels[1] < _MOST_GROWTH:
                cause = f"{variable}{k} is {level:g} and {variable}1 is {levels[1]:g}"
                raise table.error(row, f"{cause}, which cannot be levels of one survey")
        forecasts.append(levels)
    return forecasts


def vintage_level(path: Path, variable: str, vintage: int, quarter: int) -> float:
    """The level of `quarter` as it was known in `vintage`; NaN if it was not."""
    table = read_vintages(path, variable)
    column = f"{variable}{label(vintage)[2:]}"
    if column.lower() not in table.columns:
        raise table.error(table.header, f"there is no vintage {label(vintage)} ({column})")
    dated = zip(table.rows, table.periods("date"), strict=True)
    if not (rows := [row for row, date in dated if date == quarter]):
        return math.nan
    return table.number(_only_row(table, rows, label(quarter)), column.lower())


def _only_row(table: Table, rows: list[Row], what: str) -> Row:
    if len(rows) > 1:
        raise table.error(rows[1], f"{what} is given twice")
    return rows[0]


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
        return any(find_headers(path, _columns(variable, True), str(path)))
    except InputError:
        return False


def _columns(variable: str, individual: bool) -> Columns:
    first = variable.lower() if variable.endswith("10") else f"{variable.lower()}1"
    return Columns(("year", "quarter", *(["id"] if individual else []), first), sheet=variable)

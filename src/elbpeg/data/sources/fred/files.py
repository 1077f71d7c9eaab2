"""FRED's files: which one holds a series, and its values by quarter. No NumPy or pandas here."""

import math
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from elbpeg.data.formats.tables import Columns, Table, only_table, plain_name, read_tables
from elbpeg.data.raw.folders import SUFFIXES, cached_by_content, contents, locate, original_stem
from elbpeg.errors import InputError
from elbpeg.files import PathLike, with_slashes

_DATED = Columns(["date"], {"observation_date": "date", "quarter": "date"})
_OTHERWISE_DATED = Columns(["date"], dict.fromkeys(("time_period", "period", "time"), "date"))

_TRANSFORMED = {
    "pch|pc1|pca|cch|cca": "growth rates",
    "chg|ch1": "changes",
    "log": "logarithms",
    r"nbd\d*": "an index",
}
"""What FRED appends to a series' name in the header of a download that is not in levels."""


def locate_series(folder: Path, series: str) -> Path:
    """The file named after the series, else one that holds it; else where it would be saved.

    Of several that hold it, this is the one in which it runs furthest.
    """
    if (named := locate(folder, series, ".csv")).is_file():
        return named
    reach = {}
    for path in contents(folder):
        with suppress(InputError):  # reported among the files that are not used
            if path.suffix.lower() in SUFFIXES and (span := _reach(path, series)):
                reach[path] = span
    return max(reach, key=lambda path: (reach[path], path.stem), default=named)


def why_not_series(path: Path, series: str) -> str | None:
    """Why a file that mentions the series is not read for it; None if it does not mention it."""
    try:
        tables = _tables(path)
    except InputError:
        return None
    if _holds(path, series):
        try:
            read_quarters(path, series)
        except InputError as error:
            return str(error).removeprefix(with_slashes(path)).strip(",:. ")
        return f"{series} is read from {locate_series(path.parent, series).name}"
    return next(filter(None, (_transformation(table, series) for table in tables)), None)


def read_quarters(
    path: PathLike, series: str, place: str | None = None
) -> tuple[str, dict[int, float]]:
    """The table's place, and the values by quarter. Months are averaged over whole quarters."""
    tables = _tables(path, place)
    if not (holding := [table for table in tables if _column(table, series)]):
        causes = ((table, _transformation(table, series)) for table in tables)
        absent = f"the header has no column '{series}' or 'value'"
        table, cause = next((pair for pair in causes if pair[1]), (tables[0], absent))
        raise table.error(table.header, str(cause))
    table = only_table(holding)
    return table.place, _by_quarter(_rows_of(table, series), str(_column(table, series)))


def read_own_quarters(path: PathLike) -> tuple[str, dict[int, float]]:
    """`read_quarters` for a file of the user's that holds one series, from any provider."""
    try:
        table = only_table(_tables(path))
    except InputError as error:
        # The ECB's and Eurostat's name for a date, which may also stand beside a column `date`.
        try:
            table = only_table(read_tables(path, _OTHERWISE_DATED))
        except InputError:
            raise error from None
    others = [name for name in table.columns if name not in ("date", *_OTHERWISE_DATED.aliases)]
    numeric = [name for name in others if _has_numbers(table, name)]
    columns = [name for name in others if name in ("value", "obs_value")] or numeric or others
    if len(columns) != 1:
        shown = ", ".join(str(table.header[1][table.columns[name]]) for name in columns[:4])
        cause = f"needs one column of levels beside the dates, and has {len(columns)}"
        raise table.error(table.header, f"{cause} ({shown}). Keep one, or head it 'value'")
    if changed := _transformation(table, columns[0].partition("_")[0].upper()):
        raise table.error(table.header, changed)
    return table.place, _by_quarter(table, columns[0])


def _has_numbers(table: Table, column: str) -> bool:
    return any(re.match(r"\W*\d", str(cell)) for cell in table.cells(column))


@cached_by_content(64)
def _tables(path: PathLike, place: str | None = None) -> list[Table]:
    return read_tables(path, _DATED, place)


@cached_by_content(256)
def _reach(path: Path, series: str) -> tuple[int, int] | None:
    """The last quarter of the series in this file and their number, if the file holds it."""
    if not _holds(path, series):
        return None
    values = read_quarters(path, series)[1]
    return max(values), len(values)


def _holds(path: Path, series: str) -> bool:
    named = original_stem(path) == series.lower()
    return any(_column(table, series, named) for table in _tables(path))


def _column(table: Table, series: str, named: bool = True) -> str | None:
    """The series' column. One headed `value` counts only if the file or its rows are `named`."""
    name = plain_name(series)
    if name in table.columns:
        return name
    # ALFRED appends the date of the vintage.
    vintages = [column for column in table.columns if re.fullmatch(rf"{name}_\d{{8}}", column)]
    if len(vintages) == 1:
        return vintages[0]
    if "series_id" in table.columns:
        named = bool(_rows_of(table, series).rows)
    return "value" if named and "value" in table.columns else None


def _rows_of(table: Table, series: str) -> Table:
    """The series' own rows, in a file that stacks several."""
    if (index := table.columns.get("series_id")) is None:
        return table
    name = plain_name(series)
    return replace(table, rows=[row for row in table.rows if plain_name(row[1][index]) == name])


def _transformation(table: Table, series: str) -> str | None:
    for column, index in table.columns.items():
        for suffixes, held in _TRANSFORMED.items():
            if re.fullmatch(rf"{plain_name(series)}_({suffixes})(_\d{{8}})?", column):
                return (
                    f"the column {table.header[1][index]} holds {held}, and levels are needed. "
                    f"Download {series} again in its own units"
                )
    return None


def _by_quarter(table: Table, column: str) -> dict[int, float]:
    months = table.periods("date", months=True)
    quarters: dict[int, dict[int, float]] = defaultdict(dict)
    for row, month in zip(table.rows, months, strict=True):
        # Beside a more frequent series, most of a series' cells are empty.
        if math.isnan(value := table.number(row, column)):
            continue
        if month in quarters[month // 3]:
            when = f"{month // 12}-{month % 12 + 1:02}"
            raise table.error(row, f"{when} is given twice; a series is monthly or quarterly")
        quarters[month // 3][month] = value
    one_row_each = len({month // 3 for month in months}) == len(months)
    places = {month % 3 for given in quarters.values() for month in given}
    full = 1 if one_row_each or (len(places) == 1 and len(quarters) > 1) else 3
    values = {q: math.fsum(m.values()) / full for q, m in quarters.items() if len(m) == full}
    if not values:
        raise InputError(f"{table.place}: has no value for any whole quarter.")
    step = math.gcd(*(after - before for before, after in pairwise(sorted(values))))
    if step > 1 and len(values) > 2:
        raise InputError(
            f"{table.place}: has one value in {step} quarters; a series is monthly or quarterly."
        )
    return values

"""A file of individual answers: long (one row an answer) or wide (one column a quarter)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elbpeg.data.expectations import MAX_HORIZON, VARIABLES, variable_of
from elbpeg.data.formats.quarters import date_order, label, parse_quarter
from elbpeg.data.formats.sheets import MAX_CELLS, Row
from elbpeg.data.formats.tables import Table, plain_name, read_table
from elbpeg.errors import InputError
from elbpeg.files import PathLike

_HEADERS = {
    "forecaster": ("id", "forecaster_id", "respondent", "予測者", "回答者", "フォーキャスター"),
    "variable": ("変数", "項目"),
    "quarter": ("date", "四半期", "予測期"),
    "value": ("forecast", "値", "予測値"),
    "survey": ("round", "調査", "調査時点"),
}
_SPELLINGS = {
    "gdp": "output",
    "実質gdp": "output",
    "実質gdp成長率": "output",
    "cpi": "inflation",
    "消費者物価": "inflation",
    "消費者物価指数": "inflation",
}


@dataclass(frozen=True)
class RawPanel:
    """Answers as given: for each variable and quarter, one entry a forecaster, NaN if none."""

    place: str
    ids: tuple[str, ...]
    answers: dict[str, dict[int, np.ndarray]]


def panel_table(path: PathLike, place: str | None = None) -> Table:
    aliases = {alias: name for name, spellings in _HEADERS.items() for alias in spellings}
    return read_table(path, ("forecaster", "variable"), aliases=aliases, place=place)


def read_panel(path: PathLike, survey: int, other_variables: Sequence[str] = ()) -> RawPanel:
    """Read the answers of one round. Neither the layout nor the order of rows affects them."""
    table = _one_round(panel_table(path), survey)
    known = _SPELLINGS | {plain_name(name): name for name in (*VARIABLES, *other_variables)}
    given: dict[tuple[str, int], dict[str, float]] = {}
    for row, quarter, column in _cells(table):
        value = table.number(row, column)
        if math.isnan(value):
            continue
        who, name = table.text(row, "forecaster"), variable_of(table, row, known)
        if abs(quarter - survey) > MAX_HORIZON:
            cause = f"is more than {MAX_HORIZON} quarters from the survey {label(survey)}"
            raise table.error(row, f"{label(quarter)} {cause}")
        cell = given.setdefault((name, quarter), {})
        if who in cell:
            raise table.error(row, f"forecaster {who} gives {name} for {label(quarter)} twice")
        cell[who] = value
    if not given:
        raise InputError(f"{table.place}: holds no answers. Fill in its values.")
    ids = tuple(sorted(set().union(*given.values())))
    if len(ids) * len(given) > MAX_CELLS:
        raise InputError(
            f"{table.place}: {len(ids):,} forecasters by {len(given):,} questions is more than "
            f"the limit of {MAX_CELLS:,} cells."
        )
    answers: dict[str, dict[int, np.ndarray]] = {}
    for (name, quarter), cell in sorted(given.items()):
        answers.setdefault(name, {})[quarter] = np.array([cell.get(who, math.nan) for who in ids])
    return RawPanel(table.place, ids, answers)


def _one_round(table: Table, survey: int) -> Table:
    if "survey" not in table.columns:
        return table
    rounds = table.periods("survey")
    if survey not in rounds:
        held = ", ".join(map(label, sorted(set(rounds))[:12]))
        raise InputError(f"{table.place}: has no survey {label(survey)}; it holds {held}.")
    rows = [row for row, quarter in zip(table.rows, rounds, strict=True) if quarter == survey]
    return replace(table, rows=rows)


def _cells(table: Table) -> Iterator[tuple[Row, int, str]]:
    """The row, quarter and column of every cell that can hold an answer."""
    if "quarter" in table.columns or "value" in table.columns:
        table.require("quarter", "value")
        for row, quarter in zip(table.rows, table.periods("quarter"), strict=True):
            yield row, quarter, "value"
        return
    headings = table.header[1]
    order, quarters = date_order(headings), {}
    for column, index in table.columns.items():
        try:
            quarters[column] = parse_quarter(headings[index], order)
        except ValueError as error:
            if any(character.isdigit() for character in column):  # else a column of remarks
                raise table.error(table.header, str(error)) from None
    if not quarters:
        cause = "the header needs the columns quarter and value, or one column a quarter"
        raise table.error(table.header, cause)
    for row in table.rows:
        for column, quarter in quarters.items():
            yield row, quarter, column

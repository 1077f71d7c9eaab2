"""The point forecasts in one file of the ECB's survey, whose blocks lie one below the other."""

import math
import re
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from elbpeg.data.formats.months import full_year, named_month
from elbpeg.data.formats.quarters import parse_month, tidy
from elbpeg.data.formats.sheets import Row, ended, ends_short, read_sheets
from elbpeg.data.formats.tables import MAX_TITLE_ROWS, Table, headed, plain_name
from elbpeg.data.targets.windows import Period, parse_period, year_or_month
from elbpeg.errors import InputError

_PERIOD, _FORECASTER = "target_period", "fct_source"

_BLOCKS = {
    "INFLATION": ("inflation", "point"),
    "GROWTH": ("output", "point"),
    "ASSUMPTIONS": ("rate", "ir"),
}
"""The first word of a block's title, with its variable and the column of the answers."""

_LARGEST = 50.0
"""No forecast for the euro area is this many percent from zero."""

Forecasts = dict[Period, dict[str, float]]
"""For each period, each forecaster's answer in percent a year."""


class Round(NamedTuple):
    """The `answers` on output, inflation and the rate, without blank ones; and the period and the
    forecaster of every row of the `assumptions`.
    """

    answers: dict[str, Forecasts]
    assumptions: list[tuple[str, str]]


def read_round(raw: bytes, place: str) -> Round:
    blocks = _blocks(*_rows(raw, place))
    if missing := [title for title in _BLOCKS if title not in blocks]:
        raise InputError(
            f"{place}: has no block whose title starts with {missing[0]}, and every round has one. "
            "The file may be cut off."
        )
    answers = {}
    for title, (variable, column) in _BLOCKS.items():
        table = blocks[title]
        asked = table is not None and (variable != "rate" or column in table.columns)
        answers[variable] = _forecasts(table, column, variable) if table and asked else {}
    return Round(answers, _listed(blocks["ASSUMPTIONS"]))


def _listed(table: Table | None) -> list[tuple[str, str]]:
    listed: list[tuple[str, str]] = []
    if table is None or not {_PERIOD, _FORECASTER} <= table.columns.keys():
        return listed
    for row in table.rows:
        with suppress(ValueError):  # a row without a rate is not read, whatever its label
            period = parse_period(table.text(row, _PERIOD))
            listed.append((period.label, table.text(row, _FORECASTER)))
    return listed


def _inflation_period(written: str) -> Period:
    """A year, or a quarter's last month, of which a spreadsheet may have made a date."""
    if period := year_or_month(written):
        return period
    if month := named_month(written):
        return Period.of_month(month)
    dated = re.sub(r"^(\d\d?([-/.])\d\d?\2)(\d\d)$", lambda x: f"{x[1]}{full_year(x[3])}", written)
    months = set()
    for order in ("day first", "month first"):
        with suppress(ValueError):
            months.add(parse_month(dated, order))
    if len(last_months := [month for month in months if month % 3 == 2]) == 1:
        return Period.of_month(last_months[0])
    return parse_period(written)


def _is_header(row: Row) -> bool:
    return not {_PERIOD, _FORECASTER}.isdisjoint(map(plain_name, row[1]))


def _rows(raw: bytes, place: str) -> tuple[list[Row], str]:
    """The rows that are not empty, under the separator or from the sheet that shows a header."""
    for where, rows, *_ in read_sheets(raw, place):
        top = list(islice(rows, MAX_TITLE_ROWS))
        if any(map(_is_header, top)):
            every = [*top, *rows]
            # The ECB pads every row to one width, and ends the last like the others.
            if not ended(raw) and ends_short([len(cells) for _, cells in every]):
                raise InputError(f"{where}, row {every[-1][0]}: is cut off in the middle.")
            return [row for row in every if any(tidy(str(cell)) for cell in row[1])], where
    raise InputError(
        f"{place}: has no header with TARGET_PERIOD and FCT_SOURCE, so it is not a round of the "
        "ECB's survey."
    )


def _blocks(rows: list[Row], place: str) -> dict[str, Table | None]:
    """The wanted blocks by their titles' first words. An empty one has no header, and is None."""
    blocks: dict[str, Table | None] = {}
    title, table = "", None
    for row in rows:
        first = next(filter(None, (tidy(str(cell)) for cell in row[1])))
        if _is_header(row):
            if title or table is None:
                table = headed(place, row, map(plain_name, row[1]))
                if title in _BLOCKS:
                    blocks[title] = table
            elif row[1] != table.header[1]:
                raise table.error(row, "this header has no title above it, such as GROWTH")
            title = ""
        elif _is_text(row):
            word = re.split(r"\W", first.upper())[0]
            if word in blocks:
                raise InputError(f"{place}, row {row[0]}: a second block starts with {word}.")
            if word in _BLOCKS:
                blocks[word], title, table = None, word, None
            elif title not in _BLOCKS or word in ("CORE", "EXPECTED"):
                title = word or first  # of another block, if a header follows; or else a remark
        elif table is not None:
            title = ""
            padding = [""] * (len(table.header[1]) - len(row[1]))
            table.rows.append((row[0], (*row[1], *padding)))
        elif title in _BLOCKS:
            raise InputError(f"{place}, row {row[0]}: the block {title} has no header.")
    return blocks


def _is_text(row: Row) -> bool:
    """Whether this is a title or a remark: no cell of it is a period or starts like a number."""
    texts = (tidy(str(cell)) for cell in row[1])
    return not any(re.match(r"[-+.,]?\d|q[1-4]\b", text, re.IGNORECASE) for text in texts)


def _forecasts(table: Table, column: str, variable: str) -> Forecasts:
    table.require(_PERIOD, _FORECASTER, column)
    forecasts: Forecasts = {}
    rows, width = dict[tuple[Period, str], int](), max(table.columns.values()) + 1
    for row in table.rows:
        if any(tidy(str(cell)) for cell in row[1][width:]):
            raise table.error(row, "has more cells than the header")
        if math.isnan(value := table.number(row, column)):
            continue
        if abs(value) > _LARGEST:
            raise table.error(row, f"{column}: {value:g} is not a forecast in percent a year")
        written = table.text(row, _PERIOD)
        try:
            period = (_inflation_period if variable == "inflation" else parse_period)(written)
        except ValueError as error:
            raise table.error(row, str(error)) from None
        who = table.text(row, _FORECASTER)
        if (earlier := rows.setdefault((period, who), row[0])) != row[0]:
            cause = f"forecaster {who} answers twice for {period.label} (see row {earlier})"
            raise table.error(row, cause)
        forecasts.setdefault(period, {})[who] = value
    return forecasts

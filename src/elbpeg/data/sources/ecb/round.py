"""The point forecasts in one file of the ECB's survey, whose blocks lie one below the other."""

import math
import re
from itertools import islice

from elbpeg.data.formats.quarters import tidy
from elbpeg.data.formats.sheets import Row, read_sheets
from elbpeg.data.formats.tables import MAX_TITLE_ROWS, Table, headed, plain_name
from elbpeg.data.targets.windows import Period, parse_period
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


def read_round(raw: bytes, place: str) -> dict[str, Forecasts]:
    """The answers on output, inflation and the rate. Blank ones are left out."""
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
        answers[variable] = _forecasts(table, column) if table and asked else {}
    return answers


def _is_header(row: Row) -> bool:
    return not {_PERIOD, _FORECASTER}.isdisjoint(map(plain_name, row[1]))


def _rows(raw: bytes, place: str) -> tuple[list[Row], str]:
    """The rows that are not empty, under the separator or from the sheet that shows a header."""
    for where, rows, *_ in read_sheets(raw, place):
        top = list(islice(rows, MAX_TITLE_ROWS))
        if any(map(_is_header, top)):
            every = [*top, *rows]
            # The ECB pads every row to one width, and ends the last like the others.
            ended = raw.startswith(b"PK") or raw.rstrip(b"\0").endswith((b"\n", b"\r"))
            *others, last = (len(row[1]) for row in every)
            if not ended and len(set(others)) == 1 and last < others[0]:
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


def _forecasts(table: Table, column: str) -> Forecasts:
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
            period = parse_period(written)
        except ValueError as error:
            raise table.error(row, str(error)) from None
        who = table.text(row, _FORECASTER)
        if (earlier := rows.setdefault((period, who), row[0])) != row[0]:
            cause = f"forecaster {who} answers twice for {period.label} (see row {earlier})"
            raise table.error(row, cause)
        forecasts.setdefault(period, {})[who] = value
    return forecasts

"""The ten quarterly US series of Angeletos, Collard and Dellas (2020), as bcadata keeps them."""

import math
from pathlib import Path

import pandas as pd

from elbpeg.data.formats.quarters import label
from elbpeg.data.formats.sheets import MAX_FILE_BYTES, Row
from elbpeg.data.formats.tables import Columns, Table, read_table
from elbpeg.errors import InputError
from elbpeg.files import file_hash, read_bytes

SERIES = (
    *("output", "investment", "consumption", "hours_worked", "unemployment"),
    *("labor_share", "interest", "inflation", "productivity", "tfp"),
)
SHA256 = "73ae6a486819c84f02c7eda0cec3c9296b64c10d62e27d73e48e56620a11cac5"
"""Of the file at the commit that `downloads.bcadata` names."""

_COLUMNS = Columns(("date", *SERIES), aliases={"quarter": "date"})


def check_pinned(path: Path, place: str) -> None:
    """Refuse every file but the pinned one. The reader comes first, to say what else it is."""
    read_table(path, _COLUMNS, place)
    if file_hash(path) != SHA256:
        raise InputError(f"{place}: is cut off or changed: its SHA-256 is not {SHA256}.")


def read_bcadata(path: Path, quarters: range) -> pd.DataFrame:
    """One column a series and one row for each of `quarters`, none of which may be missing."""
    table, rows = read_table(path, _COLUMNS), dict[int, Row]()
    for row, quarter in zip(table.rows, table.periods("date"), strict=True):
        if rows.setdefault(quarter, row) is not row:
            raise table.error(row, f"{label(quarter)} is given twice; the series are quarterly")
    if absent := [quarter for quarter in quarters if quarter not in rows]:
        more = f", nor for {len(absent) - 1} more" if len(absent) > 1 else ""
        hint = f" It ends in {label(max(rows))}: is it cut off?" if absent[0] > max(rows) else ""
        raise InputError(
            f"{table.place}: has no row for {label(absent[0])}{more}, and the VAR needs every "
            f"quarter from {label(quarters[0])} to {label(quarters[-1])}.{hint}"
        )
    values = [[_value(table, rows[quarter], name) for name in SERIES] for quarter in quarters]
    if rows[quarters[-1]] is table.rows[-1] and _ends_within_a_row(path):
        cause = "the file may be cut off in this row; if the row is whole, add a line break"
        raise table.error(table.rows[-1], cause)
    return pd.DataFrame(values, index=quarters, columns=SERIES)


def _value(table: Table, row: Row, name: str) -> float:
    if math.isnan(value := table.number(row, name)):
        raise table.error(row, f"{name} has no value, and the VAR can skip none")
    return value


def _ends_within_a_row(path: Path) -> bool:
    """A number that has lost its last digits is still a number."""
    raw = read_bytes(path, MAX_FILE_BYTES)
    return not raw.startswith(b"PK") and raw[-1:] in b"0123456789."

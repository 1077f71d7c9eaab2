"""The rows and columns that a worksheet hides, by hand or with a filter."""

import io
import re
from typing import Any, NamedTuple

_HIDES = re.compile(rb"""hidden=["'](1|true)""")
_YES = ("1", "true")
_LAST_COLUMN = 16_384


class Hidden(NamedTuple):
    """Rows by their numbers, from 1, and columns by their positions, from 0."""

    rows: frozenset[int] = frozenset()
    columns: frozenset[int] = frozenset()


def hidden_in(sheet: bytes) -> Hidden:
    """What a sheet hides, given its XML. openpyxl's read-only sheets do not say."""
    if not _HIDES.search(sheet):
        return Hidden()
    from openpyxl.worksheet._reader import WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> None:
            """No cell is needed."""

    parser = Parser(io.BytesIO(sheet), [])
    for _ in parser.parse():
        pass
    rows = (int(n) for n, row in parser.row_dimensions.items() if row.get("hidden") in _YES)
    columns: set[int] = set()
    for span in parser.column_dimensions.values():
        if span.get("hidden") in _YES:
            columns.update(range(int(span["min"]) - 1, min(int(span["max"]), _LAST_COLUMN)))
    return Hidden(frozenset(rows), frozenset(columns))

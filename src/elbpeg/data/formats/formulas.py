"""Formulas that a program wrote into a workbook without calculating them."""

import io
import re
from typing import Any, Self

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class Uncalculated(str):
    """Such a cell. It is empty text, and an error only if its value is asked for."""

    cause: str

    @classmethod
    def at(cls, name: str) -> Self:
        cell = cls()
        cell.cause = (
            f"the cell {name} holds a formula with no stored value. "
            "Open the workbook in a spreadsheet program, let it calculate, and save it"
        )
        return cell


def uncalculated_cells(sheet: bytes, workbook: bytes) -> dict[tuple[int, int], Uncalculated]:
    """Those of a sheet by row and column, both from 1, given its XML and the workbook's."""
    if not _FORMULA.search(sheet):
        return {}
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

    stored: dict[tuple[int, int], str | None] = {}

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            value, is_text = element.findtext(VALUE_TAG), element.get("t") == "str"
            element.set("t", "str")  # so that no shared string is looked up
            cell = super().parse_cell(element)
            if element.find(FORMULA_TAG) is not None:
                stored[cell["row"], cell["column"]] = value if value or is_text else None
            return cell

    for _ in Parser(io.BytesIO(sheet), [], data_only=True).parse():
        pass
    # XlsxWriter stores 0 for every formula, and asks the next program to calculate them.
    placeholders = _AWAITS_CALCULATION.search(workbook) and set(stored.values()) <= {"0", None}
    return {
        (row, column): Uncalculated.at(f"{get_column_letter(column)}{row}")
        for (row, column), value in stored.items()
        if value is None or placeholders
    }

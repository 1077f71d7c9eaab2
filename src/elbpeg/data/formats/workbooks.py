"""What openpyxl's read-only workbooks do not tell, from the XML of an xlsx file (ECMA-376)."""

import io
import posixpath
import re
from collections.abc import Collection
from typing import NamedTuple, Self
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse, tostring

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_HIDES = re.compile(rb"""hidden=["'](1|true)""")
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_BOOK = re.compile(r"(spreadsheetml|ms-excel).*\.main\+xml")
_SPARE = re.compile(r"^docProps/|/(worksheets|chartsheets|drawings)/")
_YES = ("1", "true")
_LAST_COLUMN = 16_384


class Hidden(NamedTuple):
    """What a sheet hides: rows by their numbers, from 1, and columns by their positions, from 0."""

    rows: frozenset[int] = frozenset()
    columns: frozenset[int] = frozenset()


class Uncalculated(str):
    """A formula with no stored value. It is empty text, and an error only if it is asked for."""

    cause: str

    @classmethod
    def at(cls, name: str) -> Self:
        cell = cls()
        cell.cause = (
            f"the cell {name} holds a formula with no stored value. "
            "Open the workbook in a spreadsheet program, let it calculate, and save it"
        )
        return cell


Formulas = dict[tuple[int, int], Uncalculated]
"""By row and column, both from 1."""


class Workbook:
    """`parts` maps each visible sheet's title to its file in the archive."""

    def __init__(self, archive: ZipFile) -> None:
        types = fromstring(archive.read("[Content_Types].xml")).iterfind("{*}Override")
        main = (x.get("PartName")[1:] for x in types if _BOOK.search(x.get("ContentType")))
        self._archive, self._name = archive, next(main, "xl/workbook.xml")
        if self._name not in archive.namelist():
            raise ValueError("File contains no valid workbook part")
        self._book = fromstring(archive.read(self._name))
        folder, name = posixpath.split(self._name)
        links = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        targets = {x.get("Id"): posixpath.join(folder, x.get("Target")) for x in links}
        self.parts = {
            sheet.get("name"): posixpath.normpath(targets[sheet.get(_LINK)]).lstrip("/")
            for sheet in self._book.iterfind("{*}sheets/*")
            if sheet.get("state", "visible") == "visible" and sheet.get(_LINK)
        }

    def only(self, titles: Collection[str]) -> io.BytesIO:
        """A copy with the cells of these sheets, and nothing else that could fail to load.

        Some Philadelphia Fed workbooks pad the hour of their creation date with a space, which
        openpyxl cannot parse.
        """
        sheets = self._book.find("{*}sheets")
        sheets[:] = [sheet for sheet in sheets if sheet.get("name") in titles]
        self._book[:] = [part for part in self._book if part.tag != f"{_MAIN}definedNames"]
        wanted = {self.parts[title] for title in titles}
        with ZipFile(copy := io.BytesIO(), "w") as archive:
            archive.writestr(self._name, tostring(self._book))
            for name in set(self._archive.namelist()) - {self._name}:
                spare = _SPARE.search(name) or not name.endswith((".xml", ".rels"))
                if not spare or (name in wanted and "/chartsheets/" not in name):
                    archive.writestr(name, self._archive.read(name))
        return copy

    def inspect(self, title: str) -> tuple[Hidden, Formulas]:
        """What a sheet hides, and the formulas that a program wrote without calculating them."""
        from openpyxl.utils import coordinate_to_tuple, get_column_letter

        xml = self._archive.read(self.parts[title])
        if not (_HIDES.search(xml) or _FORMULA.search(xml)):
            return Hidden(), {}
        rows, columns, stored, row = set(), set[int](), {}, 0
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == f"{_MAIN}col" and element.get("hidden") in _YES:
                last = min(int(element.get("max")), _LAST_COLUMN)
                columns.update(range(int(element.get("min")) - 1, last))
            elif element.tag == f"{_MAIN}row":
                row, column = int(float(element.get("r", row + 1))), 0
                if element.get("hidden") in _YES:
                    rows.add(row)
                for cell in element:
                    column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                    if cell.find(f"{_MAIN}f") is not None:
                        value = cell.findtext(f"{_MAIN}v")
                        stored[row, column] = value if value or cell.get("t") == "str" else None
                element.clear()
        # XlsxWriter stores 0 for every formula, and asks the next program to calculate them.
        asks = any(x.get("fullCalcOnLoad") in _YES for x in self._book.iterfind("{*}calcPr"))
        placeholders = asks and set(stored.values()) <= {"0", None}
        return Hidden(frozenset(rows), frozenset(columns)), {
            (row, column): Uncalculated.at(f"{get_column_letter(column)}{row}")
            for (row, column), value in stored.items()
            if value is None or placeholders
        }

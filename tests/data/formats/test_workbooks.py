"""Workbooks are read through openpyxl's public interface, and as openpyxl itself reads them."""

import ast
import io
import re
import zipfile
from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook
from openpyxl.chart import BarChart, Reference
from openpyxl.workbook.defined_name import DefinedName

import elbpeg
from elbpeg.data.formats.sheets import read_sheets
from elbpeg.errors import InputError
from loopback import zipped

ROWS = [["date", "value", "twice"], [datetime(2009, 1, 1), 1.5, "=2*B2"], [], ["a", 7, True]]


def saved(edit=lambda name, part: part):
    """Two sheets of cells, a hidden one and a chart, with each part of the file after `edit`."""
    book = Workbook()
    book.active.title = "Cover"
    book.create_sheet("Old").sheet_state = "hidden"
    sheet = book.create_sheet("Data")
    for row in ROWS:
        sheet.append(row)
    sheet.row_dimensions[4].hidden = True
    sheet.column_dimensions.group("B", "C", hidden=True)
    sheet.print_title_rows = "1:1"
    book.defined_names["values"] = DefinedName("values", attr_text="Data!$B$2")
    (chart := BarChart()).add_data(Reference(sheet, 2, 1, 2, 2))
    book.create_chartsheet("Chart").add_chart(chart)
    book.save(raw := io.BytesIO())
    with zipfile.ZipFile(raw) as archive:
        return zipped({name: edit(name, archive.read(name)) for name in archive.namelist()})


EDITS = {
    "as saved": lambda name, part: part,
    "relative links": lambda name, part: (
        part.replace(b'Target="/xl/', b'Target="') if name.endswith("workbook.xml.rels") else part
    ),
    "cells without addresses": lambda name, part: re.sub(rb'<c r="\w+"', b"<c", part),
    "a broken name": lambda name, part: part.replace(b"'Data'!$1:$1", b"#REF!"),
    "broken properties": lambda name, part: b"<" if name.startswith("docProps") else part,
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_sheet_has_the_cells_that_openpyxl_loads_from_the_whole_workbook(edit):
    cover, data = read_sheets(saved(EDITS[edit]), "book")
    assert (cover.place, data.place) == ("book, sheet Cover", "book, sheet Data")
    whole = load_workbook(io.BytesIO(saved()), data_only=True)["Data"]
    rows = dict(data.rows)
    for number in (1, 2, 4):
        assert rows[number] == ["" if cell.value is None else cell.value for cell in whole[number]]
    assert data.hidden == ({4}, {1, 2})
    assert rows[2][2].cause.startswith("the cell C2 holds a formula")


def test_only_the_named_sheet_is_read():
    raw = saved(lambda name, part: b"<" if name.endswith("sheet1.xml") else part)
    assert [grid.place for grid in read_sheets(raw, "book", "data")] == ["book, sheet Data"]
    with pytest.raises(InputError, match="book: is not a complete xlsx workbook"):
        list(read_sheets(raw, "book"))


def test_only_documented_names_of_openpyxl_are_imported_and_nothing_private_is_touched():
    imported = set()
    for path in Path(elbpeg.__file__).parent.rglob("*.py"):
        if "openpyxl" not in (text := path.read_text(encoding="utf-8")):
            continue
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Attribute) and "formats" in path.parts:
                is_private = node.attr.startswith("_") and not node.attr.endswith("__")
                if is_private or isinstance(node.ctx, ast.Store):
                    assert ast.unparse(node) == "cell.cause" or ast.unparse(node.value) == "self"
    assert {name for name in imported if name.startswith("openpyxl")} == {
        "openpyxl.Workbook",
        "openpyxl.load_workbook",
        "openpyxl.styles.Alignment",
        "openpyxl.styles.Font",
        "openpyxl.utils.coordinate_to_tuple",
        "openpyxl.utils.get_column_letter",
    }

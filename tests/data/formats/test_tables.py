"""Every table that a user supplies, as people save it, gives the clean file's result."""

import io
import re
import zipfile
from datetime import datetime

import numpy as np
import pytest
from openpyxl import Workbook

from elbpeg.data.formats import sheets
from elbpeg.data.sources.fred.series import read_series
from elbpeg.data.sources.panel.file import Question, read_panel
from elbpeg.data.sources.spf.files import individual, median, vintage_level
from elbpeg.data.targets.expectations import read_expectations
from elbpeg.errors import InputError
from loopback import PAGE, workbook

Q1 = 4 * 2009
NAN = float("nan")


def panel(path):
    read = read_panel(path, Q1)
    return [read.ids, read.answers]


NOW, NEXT = Question.about(Q1), Question.about(Q1 + 1)
PANEL = [("a", "b"), {"output": {NOW: np.array([-1.5, 0.25]), NEXT: np.array([NAN, -2.0])}}]

# A reader, the rows of its clean file, and what they say. None is a missing value.
TABLES = {
    "summary": (
        lambda path: read_expectations(path).to_numpy().tolist(),
        [
            ["variable", "horizon", "quarter", "median", "p10", "p90"],
            ["output", 0, "2009Q1", -2.125, -3.5, -1.0],
            ["output", 1, "2009Q2", -0.0001, None, 0.5],
        ],
        [["output", 0, "2009Q1", -2.125, -3.5, -1.0], ["output", 1, "2009Q2", -1e-4, NAN, 0.5]],
    ),
    "long panel": (
        panel,
        [
            ["forecaster", "variable", "quarter", "value"],
            ["a", "output", "2009Q1", -1.5],
            ["a", "output", "2009Q2", None],
            ["b", "output", "2009Q1", 0.25],
            ["b", "output", "2009Q2", -2.0],
        ],
        PANEL,
    ),
    "wide panel": (
        panel,
        [
            ["forecaster", "variable", "2009Q1", "2009Q2"],
            ["a", "output", -1.5, None],
            ["b", "output", 0.25, -2.0],
        ],
        PANEL,
    ),
    "fred": (
        lambda path: read_series(path, "GDP").values,
        [["date", "GDP"], ["2009Q1", 9012.5], ["2009Q2", None], ["2009Q3", 101.125]],
        {Q1: 9012.5, Q1 + 2: 101.125},
    ),
    "spf answers": (
        lambda path: individual(path, "CPI", Q1, "2B"),
        [
            ["YEAR", "QUARTER", "ID", "CPI1", "CPI2", "CPIB"],
            [2008, 4, 7, 1.0, 1.5, 2.0],
            [2009, 1, 7, None, -2.75, None],
            [2009, 1, 20, 1.0, 0.5, 1.25],
        ],
        {"7": [-2.75, NAN], "20": [0.5, 1.25]},
    ),
    "spf medians": (
        lambda path: median(path, "RGDP10", Q1),
        [["YEAR", "QUARTER", "RGDP10"], [2008, 4, None], [2009, 1, 2.25]],
        2.25,
    ),
    "vintages": (
        lambda path: [vintage_level(path, "RCON", Q1 + 2, Q1 + n) for n in range(3)],
        [["DATE", "RCON09Q2", "RCON09Q3"], ["2009Q1", 80.5, 90.5], ["2009Q2", None, 91.25]],
        [90.5, 91.25, NAN],
    ),
}


def text(rows, separator=",", number=str, missing="", end="\n"):
    def shown(cell):
        return missing if cell is None else number(cell) if type(cell) is float else str(cell)

    return "".join(separator.join(map(shown, row)) + end for row in rows)


def dated(rows, write):
    def shown(cell):
        match = re.fullmatch(r"(\d{4})Q(\d)", str(cell))
        return write(int(match[1]), int(match[2])) if match else cell

    return [list(map(shown, row)) for row in rows]


def comma(value):
    return str(value).replace(".", ",")


def full_width(plain):
    return re.sub(r"[0-9.]", lambda match: chr(ord(match[0]) + 0xFEE0), plain)


FORMS = {
    "clean": text,
    "tsv": lambda rows: text(rows, "\t"),
    "windows lines": lambda rows: text(rows, end="\r\n"),
    "old mac lines": lambda rows: text(rows, end="\r"),
    "xlsx": lambda rows: workbook({"Sheet": rows}),
    "xlsx with a padded hour": lambda rows: workbook({"Sheet": rows}, padded_hour=True),
    "xlsx behind a cover": lambda rows: workbook({"About": [["Read me"]], "Data": rows}),
    "xlsx dates": lambda rows: workbook({"S": dated(rows, lambda y, q: datetime(y, 3 * q, 15))}),
    "xlsx title": lambda rows: workbook({"S": [["A title"], [], *([None, *r] for r in rows)]}),
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "utf-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: ("Prévisions\n" + text(rows).replace(",-", ",–")).encode("cp1252"),
    "cp932": lambda rows: ("予測\n" + full_width(text(rows)).replace(",-", ",▲")).encode("cp932"),
    "decimal commas": lambda rows: text(rows, ";", comma),
    "quoted decimal commas": lambda rows: text(rows, ",", lambda value: f'"{comma(value)}"'),
    "grouped digits": lambda rows: text(rows, "\t", lambda value: f"{value:,.4f}"),
    "exponents": lambda rows: text(rows, number=lambda value: f"{value:.6E}"),
    "typographic minus": lambda rows: text(rows).replace("-", "−"),
    "header case": lambda rows: text([[f" {name.swapcase()} " for name in rows[0]], *rows[1:]]),
    "column order": lambda rows: text(row[::-1] for row in rows),
    "row order": lambda rows: text([rows[0], *rows[:0:-1]]),
    "titles": lambda rows: "Forecasts, in percent\n\n" + text(rows) + "\nSource: a survey\n",
    "units row": lambda rows: text([rows[0], ["", *["(%)"] * (len(rows[0]) - 1)], *rows[1:]]),
    "code fence": lambda rows: f"```csv\n{text(rows)}```\n",
    "empty rows": lambda rows: text(rows, end="\n,,\n\n"),
    "#N/A": lambda rows: text(rows, missing="#N/A"),
    "2009:Q1": lambda rows: text(dated(rows, "{}:Q{}".format)),
    "2009-Q1": lambda rows: text(dated(rows, "{}-Q{}".format)),
    "Q1 2009": lambda rows: text(dated(rows, "Q{1} {0}".format)),
    "2009-01-01": lambda rows: text(dated(rows, lambda y, q: f"{y}-{3 * q - 2:02}-01")),
    "30/03/2009": lambda rows: text(dated(rows, lambda y, q: f"30/{3 * q:02}/{y}")),
    "1/1/2009": lambda rows: text(dated(rows, lambda y, q: f"{3 * q - 2}/1/{y}")),
    "2009年1-3月期": lambda rows: text(dated(rows, lambda y, q: f"{y}年{3 * q - 2}-{3 * q}月期")),
}


@pytest.fixture
def save(tmp_path):
    def write(content):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", TABLES)
def test_every_saved_form_says_the_same(save, table, form):
    read, rows, expected = TABLES[table]
    np.testing.assert_equal(read(save(FORMS[form](rows))), expected)


def test_a_cell_formatted_as_percent_is_read_as_shown(save):
    book, raw = Workbook(), io.BytesIO()
    book.active.append(["variable", "horizon", "median"])
    book.active.append(["output", 0, -0.025])
    book.active["C2"].number_format = "0.0%"
    book.save(raw)
    assert read_expectations(save(raw.getvalue()))["median"][0] == pytest.approx(-2.5)


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_groups_digits_in_a_column_of_hundreds(save, mark):
    path = save(f"date;GDP;X\n2009Q1;995;2\n2009Q2;1{mark}002;1.002\n")
    assert read_series(path, "GDP").values == {Q1: 995, Q1 + 1: 1002}
    assert read_series(path, "X").values == {Q1: 2, Q1 + 1: 1.002}


HEADER = "variable,horizon,median\n"
ROWS = [["variable", "horizon", "median"], ["output", 0, 1]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no rows under its header"),
        (PAGE, "is a web page"),
        ("variable,horizon\noutput,0\n", "row 1: the header has no column 'median'"),
        ("variable,median,Median\noutput,0,1\n", "row 1: the column 'median' is given twice"),
        (HEADER + "output,0,-1,5\n", "row 2: has more cells than the header"),
        (HEADER + "output,0,1\n\noutput,1,abc\n", "row 4: median: 'abc' is not a number"),
        (HEADER + "output,0,1e999\n", "row 2: median: '1e999' is not a finite number"),
        (HEADER + 'output,0,"1,234"\n', "row 2: .* could mark decimals or thousands"),
        ("variable,quarter,median\noutput,02/07/2009,1\n", "row 2: .* day first or month first"),
        (f"Société Générale\n{HEADER}".encode() + b"\xe9", "row 3: is not UTF-8 like the rest"),
        (HEADER + "out\0put,0,1\n", "row 2: holds a NUL byte"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "old or encrypted workbook"),
        (workbook({"A": ROWS})[:900], "not a complete xlsx workbook"),
        (workbook({"A": ROWS, "B": ROWS}), "sheet A: sheet B holds such a table too"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_broken_or_ambiguous_file_is_named_with_its_row_and_cause(save, content, cause):
    path = save(content)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}.*{cause}"):
        read_expectations(path)


def test_a_file_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot be read"):
        read_expectations(tmp_path / "absent.csv")


def test_a_file_past_the_size_limit_is_refused(save):
    with pytest.raises(InputError, match="larger than the limit of 30 MB"):
        read_expectations(save(HEADER + " " * sheets.MAX_FILE_BYTES))


def test_a_small_workbook_that_unpacks_past_the_limit_is_refused(save):
    raw = io.BytesIO(workbook({"A": ROWS}))
    with zipfile.ZipFile(raw, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(sheets.MAX_UNPACKED_BYTES))
    with pytest.raises(InputError, match="unpacks to more than the limit of 60 MB"):
        read_expectations(save(raw.getvalue()))


def test_too_many_cells_are_refused(save, monkeypatch):
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read_expectations(save(HEADER + "," * sheets.MAX_CELLS))
    monkeypatch.setattr(sheets, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="limit of 100 cells"):  # most of them not stored
        read_expectations(save(workbook({"A": [*ROWS, [None] * 100 + [1]]})))
    with pytest.raises(InputError, match="limit of 100 cells"):  # before any row is read
        next(sheets.read_sheets(workbook({"A": ROWS + ROWS[1:] * 50}), "book"))


@pytest.mark.parametrize("form", ["clean", "utf-16", "decimal commas", "xlsx"])
@pytest.mark.parametrize("table", TABLES)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(save, table, form):
    read, rows, _ = TABLES[table]
    clean = FORMS[form](rows)
    clean = clean.encode() if isinstance(clean, str) else clean
    rng, refused = np.random.default_rng(0), 0
    for _ in range(15 if form == "xlsx" else 100):
        start = rng.integers(len(clean))
        junk = rng.choice(list(b'0129,;."\n\0-eQ%(\xff'), rng.integers(4)).astype(np.uint8)
        path = save(clean[:start] + junk.tobytes() + clean[start + rng.integers(6) :])
        try:
            read(path)
        except InputError as error:
            assert str(error).startswith(str(path))
            refused += 1
    assert refused

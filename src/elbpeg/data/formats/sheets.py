"""The cells of a CSV, TSV or xlsx file, within limits on its size."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple

from elbpeg.data.formats.workbooks import Formulas, Hidden, Workbook
from elbpeg.errors import InputError
from elbpeg.files import decode

Row = tuple[int, Sequence[Any]]
"""A row's number in its file, and its cells."""

MAX_FILE_BYTES = 30_000_000
MAX_UNPACKED_BYTES = 60_000_000
MAX_CELLS = 5_000_000


class Sheet(NamedTuple):
    """It has a `title` only if its workbook shows several."""

    place: str
    rows: Iterator[Row]
    hidden: Hidden = Hidden()
    title: str = ""


def read_sheets(raw: bytes, place: str, sheet: str | None = None) -> Iterator[Sheet]:
    """Every way to read the file as rows: one a sheet, or one a separator.

    The content decides the format, whatever the file is called.
    """
    if raw.startswith(b"PK"):
        yield from _worksheets(raw, place, sheet)
        return
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{place}: is an old or encrypted workbook. Save it as xlsx or CSV.")
    text = _text(raw, place)
    if not text.strip():
        raise InputError(f"{place}: is empty.")
    if re.match(r"\s*<(!doctype|html|head|body|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{place}: is a web page, not a table.")
    for separator in ",;\t|":
        if text.count(separator) + text.count("\n") > MAX_CELLS:
            raise _too_many_cells(place)
        yield Sheet(place, _lines(text, separator, place))


def ended(raw: bytes) -> bool:
    """Whether this is a workbook, or text whose last row has its line break."""
    return raw.startswith(b"PK") or raw.rstrip(b"\0").endswith((b"\n", b"\r"))


def ends_short(widths: Sequence[int]) -> bool:
    """Whether all rows have one number of cells, but for the last, which has fewer."""
    return len(set(widths[:-1])) == 1 and widths[-1] < widths[0]


def _text(raw: bytes, place: str) -> str:
    if 0 < raw.count(0) < len(raw) / 20:  # in UTF-16, every digit and separator has one
        row = raw.count(b"\n", 0, raw.index(0)) + 1
        raise InputError(f"{place}, row {row}: holds a NUL byte. Save it again as CSV or xlsx.")
    # A code page would take UTF-8 with a stray byte too, and spell one name in two ways.
    trial = "" if raw.isascii() or b"\0" in raw else raw.decode("utf-8", "surrogateescape")
    if stray := re.search("[\udc80-\udcff]", trial):
        sound = trial.encode("utf-8", "ignore")
        if len(sound.decode()) - len(sound.decode("ascii", "ignore")) > len(raw) - len(sound):
            row = trial.count("\n", 0, stray.start()) + 1
            raise InputError(f"{place}, row {row}: is not UTF-8 like the rest. Retype its text.")
    text = decode(raw, place, ("cp932", "cp1252"))
    if re.search("[\ue000-\uf8ff]", text):  # what cp932 makes of some Western characters
        return decode(raw, place)
    return text


def _lines(text: str, separator: str, place: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{place}, row {start}: is not valid CSV ({error}).") from None


def _worksheets(raw: bytes, place: str, sheet: str | None) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    with _reading(place):
        _check_size(archive := zipfile.ZipFile(io.BytesIO(raw)), place)
        book = Workbook(archive)
        # SPFmicrodata.xlsx has dozens of sheets, so only those that are wanted count.
        named = [title for title in book.parts if sheet and title.strip().lower() == sheet.lower()]
        titles = named or list(book.parts)
        _check_size(archive, place, {book.parts[x] for x in titles} & set(archive.namelist()))
        loaded = load_workbook(book.only(titles), read_only=True, data_only=True, keep_links=False)
        pages = [(page, *book.inspect(page.title)) for page in loaded.worksheets]
    for page, hidden, formulas in pages:
        title = page.title if len(book.parts) > 1 else ""
        where = f"{place}, sheet {title}" if title else place
        yield Sheet(where, _cells(page, where, formulas), hidden, title)


def check_unpacked(size: int, place: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES / 1e6:g} MB"
        raise InputError(f"{place}: unpacks to more than the limit of {limit}.")


def _check_size(archive: zipfile.ZipFile, place: str, sheets: Collection[str] = ()) -> None:
    """Refuse a workbook before openpyxl reads it, which takes a second for 100,000 cells."""
    sizes = {part.filename: part.file_size for part in archive.infolist()}
    read = [size for name, size in sizes.items() if name in sheets or "/worksheets/" not in name]
    check_unpacked(max([sum(read), *sizes.values()]), place)
    for xml in map(archive.read, sheets):
        if sum(map(xml.count, (b"<c ", b"<c>", b"<c/"))) > MAX_CELLS:
            raise _too_many_cells(place)


def _cells(page: Any, place: str, formulas: Formulas) -> Iterator[Row]:
    page.reset_dimensions()  # some writers record a wrong size
    rows, total = page.iter_rows(), 0
    for number in count(1):
        with _reading(place):
            if (row := next(rows, None)) is None:
                return
            cells = [_shown(cell) for cell in row]
        total += len(cells) + 1
        if total > MAX_CELLS:
            raise _too_many_cells(place)
        if formulas:
            cells = [formulas.get((number, column), cell) for column, cell in enumerate(cells, 1)]
        yield number, cells


def _shown(cell: Any) -> Any:
    """A cell as the user sees it: 0.015 shown as 1.5% is 1.5."""
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float) and "%" in (form := cell.number_format or ""):
        return 100 * value if "%" in re.sub(r'"[^"]*"|\\.', "", form) else value
    return value


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about headers, footers and styles
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged part can raise anything
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"{place}: is not a complete xlsx workbook ({cause}).") from None


def _too_many_cells(place: str) -> InputError:
    return InputError(f"{place}: has more than the limit of {MAX_CELLS:,} cells.")

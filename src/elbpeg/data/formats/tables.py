"""The one reader of tables that users supply: finds the header, and explains every bad cell."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

from elbpeg.data.formats.numbers import grouping_implied, marks_used, parse_number
from elbpeg.data.formats.quarters import Order, date_order, parse_month, parse_quarter, tidy
from elbpeg.data.formats.sheets import MAX_FILE_BYTES, Row, ended, ends_short, read_sheets
from elbpeg.data.formats.stated_units import after_name, in_brackets, without_brackets
from elbpeg.data.formats.workbooks import Hidden, Uncalculated
from elbpeg.errors import InputError
from elbpeg.files import PathLike, read_bytes, with_slashes
from elbpeg.findings import Finding
from elbpeg.findings.data import hidden_cells, last_row_cut_off

if TYPE_CHECKING:
    import pandas as pd

MAX_TITLE_ROWS = 100

_REMARK = re.compile(r"#|\*|※|```|\(?(sources?|notes?)\b|\(?(注|出所|出典|資料)", re.IGNORECASE)


class NoHeaderError(InputError):
    """No row of a file is a header with the columns that are required."""


@lru_cache(maxsize=4096)
def plain_name(cell: object) -> str:
    """A name without its case, its spacing or a unit in brackets."""
    return re.sub(r"[\s_-]+", "_", without_brackets(cell).casefold())


class Columns(NamedTuple):
    """What a header must have, and how it may be spelled. A workbook's `sheet` comes first.

    The heading of a column in `measured` may go on with a unit, as `median_bp` does.
    """

    required: Sequence[str]
    aliases: Mapping[str, str] = {}
    measured: Sequence[str] = ()
    sheet: str | None = None

    def names(self, cells: Sequence[Any]) -> list[str]:
        names = [self.aliases.get(name, name) for name in map(plain_name, cells)]
        for name in self.measured:
            with_unit = [index for index, cell in enumerate(cells) if after_name(cell, name)]
            if name not in names and len(with_unit) == 1:
                names[with_unit[0]] = name
        return names


@dataclass(frozen=True)
class Table:
    """The rows under a header. Each row has one cell a column; `columns` holds plain names.

    `unit_rows` are further lines of the header, and `remarks` the titles and notes around it. A
    table that `may_be_cut` lacks its last line break and, once its rows are read, some cells
    of its last row.
    """

    place: str
    header: Row
    columns: dict[str, int]
    rows: list[Row]
    unit_rows: list[Sequence[Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    hidden: Hidden = field(default_factory=Hidden)
    sheet: str = ""
    may_be_cut: bool = False
    _orders: dict[str, Order | None] = field(default_factory=dict, init=False)
    _marks_by_column: dict[str, set[str]] = field(default_factory=dict, init=False)

    @property
    def file(self) -> str:
        """The place without its folder, as a warning names it."""
        return PurePath(self.place).name

    def error(self, row: Row, cause: str) -> InputError:
        where = f", row {row[0]}" if row[0] >= 0 else ""  # a DataFrame's header is not a row
        return InputError(f"{self.place}{where}: {cause}.")

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.columns:
                raise self.error(self.header, f"the header has no column '{column}'")

    def doubts(self, rows: Sequence[Row], columns: Iterable[str] = ()) -> list[Finding]:
        """The warnings about using these rows and columns."""
        cut = self.may_be_cut and self.rows[-1] in rows
        about_end = [last_row_cut_off(self.file, self.rows[-1][0])] if cut else []
        return about_end + self._hidden_but_used(rows, columns)

    def _hidden_but_used(self, rows: Iterable[Row], columns: Iterable[str]) -> list[Finding]:
        """A warning if a workbook shows some of these rows or columns, and hides the others.

        Where all are hidden, a filter shows another part of the sheet, and none was singled out.
        """
        used, positions = {row[0] for row in rows}, {self.columns[name] for name in columns}
        numbers, indices = used & self.hidden.rows, positions & self.hidden.columns
        hidden_rows = sorted(numbers) if numbers != used else []
        headings = [str(self.header[1][i]) for i in sorted(indices)] if indices != positions else []
        return [hidden_cells(self.file, hidden_rows, headings)] if hidden_rows or headings else []

    def stated_units(self, column: str) -> list[str]:
        """What the header says of a column beside its name."""
        index = self.columns[column]
        heading = self.header[1][index]
        below = (tidy(str(cells[index])) for cells in self.unit_rows if index < len(cells))
        return list(filter(None, [after_name(heading, column) or in_brackets(heading), *below]))

    def cells(self, column: str) -> list[Any]:
        """A whole column as it stands; empty if the table lacks it."""
        index = self.columns.get(column)
        return [] if index is None else [cells[index] for _, cells in self.rows]

    def cell(self, row: Row, column: str) -> Any:
        if isinstance(cell := row[1][self.columns[column]], Uncalculated):
            raise self.error(row, cell.cause)
        return cell

    def filled(self, row: Row, column: str) -> str:
        """A cell's text, or "" if it or its column is absent. A workbook's 7.0 is the text 7."""
        cell = self.cell(row, column) if column in self.columns else ""
        return tidy(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell))

    def text(self, row: Row, column: str) -> str:
        if not (text := self.filled(row, column)):
            raise self.error(row, f"the {column} is empty")
        return text

    def number(self, row: Row, column: str) -> float:
        """A cell's number, or NaN where it is missing."""
        return self._parsed(row, column, parse_number, lambda: self._marks_for(column))

    def integer(self, row: Row, column: str, least: int = 0) -> int:
        value = self.number(row, column)
        if math.isnan(value) or not value.is_integer() or value < least:
            cell = row[1][self.columns[column]]
            raise self.error(row, f"{column}: '{cell}' is not a whole number of {least} or more")
        return int(value)

    def periods(self, column: str, *, months: bool = False) -> list[int]:
        """The quarter, or the month, of every row."""
        parse, order = parse_month if months else parse_quarter, self.date_order(column)
        return [self._parsed(row, column, parse, order) for row in self.rows]

    def date_order(self, column: str) -> Order | None:
        """How the column writes dates like 01/04/2009."""
        if column not in self._orders:
            self._orders[column] = date_order(self.cells(column))
        return self._orders[column]

    def _parsed(self, row: Row, column: str, parse: Callable[..., Any], style: object) -> Any:
        cell = self.cell(row, column)
        try:
            return parse(cell, style)
        except ValueError as error:
            raise self.error(row, f"{column}: {error}") from None

    def _marks_for(self, column: str) -> set[str]:
        if column not in self._marks_by_column:
            implied = grouping_implied(self.cells(column), self._marks)
            self._marks_by_column[column] = self._marks | implied
        return self._marks_by_column[column]

    @cached_property
    def _marks(self) -> set[str]:
        return marks_used(cell for _, cells in self.rows for cell in cells)


def read_table(path: PathLike, columns: Columns, place: str | None = None) -> Table:
    return only_table(read_tables(path, columns, place))


def read_tables(path: PathLike, columns: Columns, place: str | None = None) -> list[Table]:
    """The tables that have these `columns`, from CSV, TSV or each sheet of xlsx."""
    headers = find_headers(path, columns, place or with_slashes(path))
    tables = [_with_rows(table, rows, columns.required) for table, rows in headers]
    if not (filled := [table for table in tables if table.rows]):
        raise InputError(f"{tables[0].place}: has no rows under its header.")
    return filled


def only_table(tables: Sequence[Table]) -> Table:
    first, *others = tables
    if others:
        raise InputError(
            f"{first.place}: sheet {others[0].sheet} holds such a table too. Keep one of them."
        )
    return first


def find_headers(
    path: PathLike, columns: Columns, place: str
) -> Iterator[tuple[Table, Iterator[Row]]]:
    """Each table with these `columns`, as yet empty, and the rows that follow its header."""
    required, raw = columns.required, read_bytes(path, MAX_FILE_BYTES)
    any_header, nearest = False, (0, f"{place}: has no header row")
    for where, rows, hidden, sheet in read_sheets(raw, place, columns.sheet):
        titles: list[str] = []
        for row in islice(rows, MAX_TITLE_ROWS):
            names = columns.names(row[1])
            absent = [name for name in required if name not in names]
            if not absent and sum(map(bool, names)) > 1:
                any_header = True
                table = headed(where, row, names, titles)
                yield replace(table, hidden=hidden, sheet=sheet, may_be_cut=not ended(raw)), rows
                break
            if absent and len(required) - len(absent) > nearest[0]:
                cause = f"{where}, row {row[0]}: the header has no column '{absent[0]}'"
                nearest = (len(required) - len(absent), cause)
            titles.append(_line(row[1]))
        if any_header and not sheet:
            return
    if not any_header:
        raise NoHeaderError(f"{nearest[1]}. It needs the columns {', '.join(required)}.")


def frame_table(frame: "pd.DataFrame", columns: Columns, place: str) -> Table:
    """A DataFrame as a table, with its rows counted from 0. A named index counts as columns."""
    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(named)
    table = headed(place, (-1, list(frame.columns)), columns.names(frame.columns))
    table.require(*columns.required)
    for number, values in enumerate(frame.astype(object).where(frame.notna(), "").to_numpy()):
        cells = tuple(cell if isinstance(cell, int | float) else str(cell) for cell in values)
        if any(str(cell).strip() for cell in cells):
            table.rows.append((number, cells))
    if not table.rows:
        raise InputError(f"{place}: has no rows under its header.")
    return table


def _line(cells: Sequence[Any]) -> str:
    return " ".join(filter(None, (tidy(str(cell)) for cell in cells)))


def headed(place: str, header: Row, names: Iterable[str], titles: Sequence[str] = ()) -> Table:
    """A table with no rows yet, whose columns have these `names`."""
    table = Table(place, header, {}, [], remarks=list(filter(None, titles)))
    for index, name in enumerate(names):
        if isinstance(cell := header[1][index], Uncalculated):
            raise table.error(header, cell.cause)
        if name and table.columns.setdefault(name, index) != index:
            raise table.error(header, f"the column '{name}' is given twice")
    return table


def _with_rows(table: Table, rows: Iterator[Row], required: Sequence[str]) -> Table:
    width = max(table.columns.values()) + 1
    needed = [table.columns[name] for name in required]
    after_gap, widths, last_line = False, [], 0
    for row in rows:
        last_line, cells = row
        filled = [cell for cell in cells if not isinstance(cell, str) or cell.strip()]
        # A formula without its value looks empty, but its row is one of the table's.
        if not any(isinstance(cells[i], Uncalculated) for i in needed if i < len(cells)):
            if not filled:
                after_gap = True
                continue
            if cells == table.header[1]:
                continue
            if _is_remark(filled, after_gap):
                table.remarks.append(_line(filled))
                continue
            if not table.rows and _is_units(cells[min(table.columns.values()) :]):
                table.unit_rows.append(cells)
                continue
        after_gap = False
        if any(str(cell).strip() for cell in cells[width:]):
            raise table.error(
                row, "has more cells than the header; quote any cell that holds the separator"
            )
        # As tuples, which the garbage collector stops scanning: time stays linear in the rows.
        table.rows.append((row[0], (*cells, *[""] * (width - len(cells)))))
        widths.append(len(cells))
    cut = table.may_be_cut and ends_short(widths) and table.rows[-1][0] == last_line
    return replace(table, may_be_cut=cut)


def _is_units(cells: Sequence[Any]) -> bool:
    """A second header line, such as `,,(%)`. It holds no digit, so no value is lost with it."""
    texts = [tidy(str(cell)) for cell in cells] or [""]
    return texts[0][:1] in ("", "(", "[") and not re.search(r"\d", "".join(texts))


def _is_remark(filled: list[Any], after_gap: bool) -> bool:
    """A comment, a source line, or a sentence that stands apart from the table."""
    first = tidy(filled[0]) if isinstance(filled[0], str) else ""
    if len(filled) == 1:
        return bool(_REMARK.match(first)) or (after_gap and " " in first)
    return first.startswith("# ") or bool(re.match(r"(?i)(sources?|notes?):", first))

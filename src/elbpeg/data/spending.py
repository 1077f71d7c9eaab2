"""A user's path of government spending: one row a quarter, from the quarter of its announcement."""

import math
import re
from contextlib import suppress
from typing import Literal, NamedTuple

import pandas as pd

from elbpeg.data.formats.numbers import parse_number
from elbpeg.data.formats.quarters import label, tidy
from elbpeg.data.formats.stated_units import parse_unit
from elbpeg.data.formats.tables import (
    Columns,
    NoHeaderError,
    Table,
    frame_table,
    plain_name,
    read_table,
)
from elbpeg.errors import InputError
from elbpeg.files import PathLike
from elbpeg.findings import Finding

Unit = Literal["shock", "percent_of_gdp"]

_QUARTERS = ("n", "horizon", "quarter", "quarters", "period", "date", "t", "h")
_NAMES = (
    *("spending", "g", "size", "value", "amount", "path", "package", "stimulus", "purchases"),
    *("government", "public", "fiscal", "extra", "additional", "change", "shock", "scenario"),
)
_GDP = r"(?:\b(?:potential|steady state|trend|real|nominal) )?\b(?:gdp|output|bip|pib)\b"
_OWN = r"(?:in )?(?:the )?(?:(?:shock|model)(?:'?s)?(?: own)?(?: units?)?|own units?)"
_SPENDING = r"(?:government )?(?:spending|purchases|g)\b"
_MONEY = r"[$€£¥]|\b(?:[mb]n|[mb]illions?|trillions?|dollars?|euros?|yen|usd|eur|jpy)\b"
_ADVICE = "Write '% of GDP', or 'shock' for the scenario shock's own units"


class SpendingPath(NamedTuple):
    values: list[float]
    unit: Unit
    notes: list[str]
    warnings: list[Finding]


def read_spending(
    source: PathLike | pd.DataFrame, shock: str, unit: Unit | None, longest: int
) -> SpendingPath:
    """The table's quarters are in a column `n`, and its spending is in one beside it.

    The unit is the one that the table states, or else `unit`, or else the `shock`'s own.
    """
    table, timing = _read(source)
    names = {*_NAMES, plain_name(shock)}
    column, notes = _spending_column(table, names), list[str]()
    quarters = _quarters(table, timing, longest, notes)
    unit, factor = _unit(table, column, names, unit, notes)
    values = [0.0] * len(quarters)
    for n, row in zip(quarters, table.rows, strict=True):
        values[n] = table.number(row, column) * factor
        if math.isnan(values[n]):
            raise table.error(row, "the spending is missing; write 0 where there is none")
    return SpendingPath(values, unit, notes, table.doubts(table.rows, [column]))


def _read(source: PathLike | pd.DataFrame) -> tuple[Table, str]:
    """The table, and its column of quarters: the first name counts, as dates may stand beside n."""
    if isinstance(source, pd.DataFrame):
        table = frame_table(source, Columns([]), "path")
        timing = next((name for name in _QUARTERS if name in table.columns), "n")
        table.require(timing)
        return table, timing
    for name in _QUARTERS:
        with suppress(NoHeaderError):
            return read_table(source, Columns([name])), name
    raise InputError(f"{source}: has no header row with the columns n and spending.")


def _spending_column(table: Table, names: set[str]) -> str:
    others = [name for name in table.columns if name not in ("unit", "units", *_QUARTERS)]
    named = [name for name in others if name in names]
    named = named or [name for name in others if names & set(re.split(r"[_,]+", name))]
    if len(chosen := named or others) != 1:
        listed = f" among {', '.join(chosen)}" if chosen else ""
        raise table.error(table.header, f"needs one column named 'spending'{listed}")
    return chosen[0]


def _quarters(table: Table, column: str, longest: int, notes: list[str]) -> list[int]:
    """Each row's quarter: 0, 1, 2 and so on, in any order."""
    if _is_count(table.cell(table.rows[0], column)):
        quarters, first = [table.integer(row, column) for row in table.rows], None
    else:
        dates = table.periods(column)
        first = min(dates)
        quarters = [date - first for date in dates]
        notes.append(f"The path's first quarter, {label(first)}, is taken as quarter 0.")

    def named(n: int) -> str:
        return f"quarter {n}" if first is None else label(first + n)

    seen: dict[int, int] = {}
    in_order = sorted(zip(quarters, table.rows, strict=True), key=lambda pair: pair[0])
    for expected, (n, row) in enumerate(in_order):
        if n in seen:
            raise table.error(row, f"{named(n)} is given twice (see row {seen[n]})")
        if n >= longest:
            raise table.error(row, f"{named(n)} is past the limit of {longest} quarters")
        if n != expected:
            cause = f"{named(n)} is given, but {named(expected)} is missing"
            rule = "0 is the announcement" if not expected else "a path has no gaps"
            raise table.error(row, f"{cause} ({rule}); write 0 where there is no spending")
        seen[n] = row[0]
    return quarters


def _is_count(cell: object) -> bool:
    try:
        return not parse_number(cell, set) >= 1000  # a date may be 2009.25, or a day's number
    except ValueError:
        return False


def _stated(text: str, names: set[str]) -> tuple[Unit | None, float] | None:
    """A unit and how many percent it holds. The unit is None for a percentage of nothing named."""
    plain = " ".join(re.sub(r"[_()\[\],:-]", " ", tidy(text).casefold()).split())
    if re.fullmatch(_OWN, plain):
        return "shock", 1.0
    rest, of_gdp = re.subn(_GDP, " ", plain.replace("%", "% "))
    rest, of_spending = re.subn(rf"\b(?:of|from) (?:steady state )?{_SPENDING}", " ", rest)
    rest = " ".join(word for word in rest.split() if word not in names)
    parsed = parse_unit(re.sub(r"\b(?:share|ratio)\b", "fraction", rest))
    if not parsed.understood or parsed.period or parsed.measure in ("level", "growth"):
        return None
    if of_gdp:
        return ("percent_of_gdp", parsed.scale) if parsed.scale and not of_spending else None
    own = of_spending or parsed.measure == "gap" or "steady state" in rest
    return ("shock" if own else None), parsed.scale or 0.0


def _unit(
    table: Table, column: str, names: set[str], given: Unit | None, notes: list[str]
) -> tuple[Unit, float]:
    """The path's unit, and the factor that brings its numbers to percent."""
    place, index = table.place, table.columns[column]
    texts = [str(table.header[1][index]), *table.stated_units(column)]
    for name in {"unit", "units"} & table.columns.keys():
        texts += sorted({tidy(str(table.cell(row, name))) for row in table.rows})
    if any(str(cell).strip().endswith("%") for cell in table.cells(column)):
        texts.append("%")
    stated = {}
    for text in filter(None, texts):
        if (reading := _stated(text, names)) is None:
            raise InputError(f"{place}: the unit in '{text[:60]}' is not known. {_ADVICE}.")
        stated[text] = reading
    doubtful = []
    for remark in table.remarks if not any(unit for unit, _ in stated.values()) else ():
        clauses = [_stated(clause, names) for clause in re.split(r"[,;:(#.]|\bin\b", remark)]
        if not re.search(r"\d ?(%|per)", remark) and (units := [x for x in clauses if x and x[0]]):
            stated[remark] = units[0]
        elif re.search(f"{_GDP}|{_MONEY}", remark.casefold()):
            doubtful.append(remark)
    units_stated = {unit for unit, _ in stated.values() if unit}
    scales = {scale for _, scale in stated.values() if scale}
    shown = ", ".join(f"'{text[:60]}'" for text, reading in stated.items() if any(reading))
    if len(units_stated) > 1 or len(scales) > 1:
        raise InputError(f"{place}: the units {shown} disagree. Give the whole path in one.")
    if units_stated and given and given not in units_stated:
        raise InputError(f"{place}: states its unit as {shown}, but the unit {given} is asked for.")
    if not (unit := next(iter(units_stated), given)):
        if scales or doubtful:
            cause = shown or f"'{doubtful[0][:60]}'"
            raise InputError(
                f"{place}: {cause} leaves the unit open. {_ADVICE}, in the column's heading."
            )
        notes.append(f"{table.file} states no unit, so it is in the shock's own units.")
    return unit or "shock", next(iter(scales), 1.0)

"""A brief's table: as numbers, as it is printed, and as a workbook."""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import product
from math import isnan, nan
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd

from elbpeg.findings.words import percent
from elbpeg.reporting.brief.content import Content
from elbpeg.reporting.words import EXITS, number
from elbpeg.results.scenarios import YEARS

_COLUMNS = ["measure", "unit", "years", "exit", "times", "median", "low", "high"]
_COUNTS = ["draws", "no_solution", "past_pole"]
_AFTER = {1: "one year", 2: "two years", 5: "five years"}


def _measures(content: Content) -> Iterator[tuple[str, str, str, Sequence[int]]]:
    """Each one's key, name, unit and years."""
    known = set(content.exits[content.lead].tables["by_year"].dropna(subset="median")["measure"])
    total = "% of a year's GDP" if content.in_gdp else "units of spending for a year"
    if "multiplier" in known:
        yield "multiplier", "Multiplier", "output for each unit spent", YEARS
    else:
        yield "output_gain", "Gain in output", total, YEARS
    if "debt" in content.variables and "debt_per_unit" in known:
        yield "debt_per_unit", "Change in debt", "for each unit spent", YEARS
    elif "debt" in content.variables:
        yield "debt", "Change in debt", "% of a year's GDP", YEARS
    if "inflation" in content.variables:
        yield "inflation", "Change in inflation", "% a year, on average", [2]


def as_numbers(content: Content) -> pd.DataFrame:
    """A row for each measure, horizon, exit and state of the economy. An undefined one is nan."""
    if not content.exits:
        return pd.DataFrame(columns=[*_COLUMNS, *_COUNTS])
    times = {"change": "at the bound", "normal_times": "normal times"}
    if content.package.get("normal_times"):
        times = {"change": "normal times"}
    elif not len(content.spending):
        del times["normal_times"]
    rows = []
    for measure, name, unit, horizons in _measures(content):
        for years, (exit, (record, _)), case in product(horizons, content.exits.items(), times):
            row, setting = content.row(exit, measure, years, case), record.setting
            band = [nan] * 3 if row is None else row[_COLUMNS[-3:]].tolist()
            past_pole = setting.past_pole if setting and case == "change" else nan
            counts = record.draws, record.failed_draws, past_pole
            rows.append((name, unit, years, exit, times[case], *band, *counts))
    return pd.DataFrame(rows, columns=[*_COLUMNS, *_COUNTS])


class Printed(NamedTuple):
    """A column has an exit and a state. A row has a name, and cells of a value and an interval."""

    columns: list[tuple[str, str]]
    rows: list[tuple[str, list[tuple[str, str]]]]


def as_printed(table: pd.DataFrame) -> Printed:
    columns, rows = table.drop_duplicates(["exit", "times"]), []
    for (name, unit, years), own in table.groupby(["measure", "unit", "years"], sort=False):
        cells = [
            ("undefined", "")
            if isnan(median)
            else (number(median, 2), f"({number(low, 2)} to {number(high, 2)})")
            for median, low, high in own[_COLUMNS[-3:]].to_numpy(float)
        ]
        rows.append((f"{name} ({unit}), {_AFTER[years]}", cells))  # type: ignore[index]
    counts = columns[_COUNTS].to_numpy(float)
    unsolved = [
        ("", "") if isnan(past) else (f"{lost:,.0f}", f"of {draws:,.0f}")
        for draws, lost, past in counts
    ]
    poles = [("" if isnan(past) else percent(past) if past else "none", "") for *_, past in counts]
    rows += [("Draws with no solution", unsolved), ("Draws past a pole", poles)] if rows else []
    heads = zip(columns["exit"], columns["times"], strict=True)
    return Printed([(EXITS[exit], times.capitalize()) for exit, times in heads], rows)


def as_workbook(table: pd.DataFrame, sentences: Sequence[str]) -> bytes:
    """The numbers on one sheet, and the words on another. The same brief gives the same bytes."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.remove(book.worksheets[0])
    numbers, words = book.create_sheet("Table"), book.create_sheet("Notes")
    for row in [list(table), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]:
        numbers.append(row)
    formats = {"median": "0.00", "low": "0.00", "high": "0.00", "past_pole": "0%"}
    for head, *cells in numbers.columns:
        head.font = Font(bold=True)
        longest = max(len(x.value) for x in (head, *cells) if isinstance(x.value, str))
        numbers.column_dimensions[head.column_letter].width = longest + 4
        for cell in cells:
            cell.number_format = formats.get(head.value, "General")
    numbers.freeze_panes, words.column_dimensions["A"].width = "A2", 120
    for line, sentence in enumerate(sentences, 1):
        cell = words.cell(line, 1, sentence)
        cell.data_type, cell.alignment = "s", Alignment(wrap_text=True)  # never a formula
    book.properties.creator = "elbpeg"
    dated, undated = io.BytesIO(), io.BytesIO()
    book.save(dated)
    with ZipFile(dated) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>", b"", content)
            target.writestr(ZipInfo(name), content, ZIP_DEFLATED)
    return undated.getvalue()

"""Brings a table's numbers from the units that it states to those that the model needs."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.stated_units import StatedUnit, parse_unit
from elbpeg.data.formats.tables import Table
from elbpeg.findings import Finding
from elbpeg.findings.data import doubtful_unit
from elbpeg.findings.words import subject

Needed = Literal[
    "gap", "quarterly gap", "rate gap", "rate", "growth", "annualized", "year_on_year", "level"
]

_AS_GAPS: dict[str, Needed] = {"inflation": "quarterly gap", "rate": "rate gap"}
_MOST_WARNINGS = 5
_UNIT_COLUMNS = ("unit", "units", "単位")
_MENTIONS = {
    "consumption": r"consumption|growth",
    "output": r"output|gdp|growth",
    "inflation": r"inflation|cpi|prices?",
    "rate": r"(?<!annual )(?<!quarterly )(?<!growth )(?<!inflation )rates?|bill",
}


class Conversion(NamedTuple):
    """A number is multiplied by `factor`, and then `compounded` from a quarter to a year."""

    factor: float = 1.0
    compounded: bool = False

    def __call__(self, value: float) -> float:
        value = value / (1 / self.factor) if self.factor < 1 else value * self.factor  # -60 is -0.6
        return 100 * (max(1 + value / 100, 0) ** 4 - 1) if self.compounded else value

    def __str__(self) -> str:
        steps = [f"multiplied by {self.factor:g}"] if self.factor != 1 else []
        return " and ".join([*steps, "compounded over four quarters"] if self.compounded else steps)


def as_gap(variable: str) -> Needed:
    """The unit of a variable in the expectations table."""
    return _AS_GAPS.get(variable, "gap")


def as_sum(variable: str, total: float) -> Needed:
    """The unit of a target over a window whose weights add up to `total`.

    A mean of quarters is in percent a quarter. Any other sum of inflation is part of a yearly rate.
    """
    if variable in _AS_GAPS and math.isclose(total, 1):
        return "quarterly gap"
    return "rate" if variable == "inflation" or (variable, total) == ("rate", 4) else "gap"


class Converter:
    """Finds each cell's conversion. `notes` and `warnings` report on them, each once.

    A unit may be stated in a row's `unit` column, with its variable, in a column's heading or under
    it, or in a title or a note. A column in `like` that states none has that of another column.
    """

    def __init__(self, table: Table, like: Mapping[str, str] | None = None) -> None:
        self._table, self._like = table, like or {}
        self._of_rows = [name for name in _UNIT_COLUMNS if name in table.columns]
        self._known: dict[tuple[object, ...], Conversion] = {}
        self._converted: dict[tuple[str, Conversion], list[str]] = defaultdict(list)
        self._doubted: dict[tuple[str, str], list[list[str]]] = defaultdict(list)

    def conversion(
        self, row: Row, column: str, variable: str, unit: str, needed: Needed
    ) -> Conversion:
        """That of one cell, whose row states `unit` with its `variable`."""
        own = (*(str(self._table.cell(row, name)) for name in self._of_rows), unit)
        if (key := (variable, own, column, needed)) not in self._known:
            self._known[key] = self._conversion(*key)
        return self._known[key]

    @property
    def notes(self) -> list[str]:
        return [
            f"The unit '{stated}' is read: {subject(names)} {conversion}."
            for (stated, conversion), names in self._converted.items()
        ]

    @property
    def warnings(self) -> list[Finding]:
        doubts = list(self._doubted.items())[:_MOST_WARNINGS]
        return [doubtful_unit(self._table.file, *cause, taken_as) for cause, taken_as in doubts]

    def _conversion(
        self, variable: str, own: tuple[str, ...], column: str, needed: Needed
    ) -> Conversion:
        headings = self._table.stated_units(column)
        if not headings and column in self._like:
            headings = self._table.stated_units(self._like[column])
        stated = {text: parse_unit(text, of_one_variable=False) for text in headings}
        stated = {text: parse_unit(text) for text in own if text.strip()} | stated
        if needed == "level":  # any currency or index will do
            stated = {text: StatedUnit(measure=unit.measure) for text, unit in stated.items()}
        else:
            stated |= self._from_remarks(variable, needed, stated)

        shown = ", ".join(text.strip(" ()[]#*.")[:60] for text in stated)
        for text, unit in stated.items():
            if not unit.understood:
                self._doubt("unknown", text.strip()[:60], variable, needed)
        units = [unit for unit in stated.values() if unit.understood]
        scales = [unit.scale for unit in units if unit.scale]
        # What is said of one variable comes before what is said of all.
        unit = StatedUnit(
            next(iter(scales), None),
            next((unit.period for unit in units if unit.period), None),
            next((unit.measure for unit in units if unit.measure), None),
        )
        conversion, fits = _convert(unit, needed, any(parse_unit(text).period for text in own))
        if len(set(scales)) > 1:
            self._doubt("conflict", shown, variable, needed)
        elif not fits:
            self._doubt("misfit", shown, variable, needed)
        if conversion != Conversion() and variable not in self._converted[shown, conversion]:
            self._converted[shown, conversion].append(variable)
        return conversion

    def _from_remarks(
        self, variable: str, needed: Needed, stated: dict[str, StatedUnit]
    ) -> dict[str, StatedUnit]:
        """Titles and notes that are only a unit count. One that says more gets a warning."""
        units = {}
        has_scale = any(unit.scale for unit in stated.values())
        has_period = any(unit.period for unit in stated.values())
        for remark, certain in _about(variable, self._table.remarks):
            unit = parse_unit(remark, of_one_variable=False)
            unit = StatedUnit(
                None if has_scale else unit.scale,
                None if has_period else unit.period,
                unit.measure if unit.period else None,
                unit.understood and certain,
            )
            if _convert(unit, needed, False)[0] == Conversion():
                continue
            if unit.understood:
                units[remark] = unit
            else:
                self._doubt("remark", remark[:80], variable, needed)
        return units

    def _doubt(self, fault: str, stated: str, variable: str, needed: Needed) -> None:
        if [variable, needed] not in self._doubted[fault, stated]:
            self._doubted[fault, stated].append([variable, needed])


def _about(variable: str, remarks: list[str]) -> Iterator[tuple[str, bool]]:
    """The remarks or their clauses that may concern a variable, and whether they surely do."""

    def named(text: str) -> list[str]:
        return [name for name, words in _MENTIONS.items() if re.search(rf"(?i)\b({words})\b", text)]

    for remark in remarks:
        several = len(named(remark)) > 1
        for clause in re.split(r"[;,] |\. ", remark) if several else [remark]:
            if variable in (names := named(clause)) or not names:
                yield clause, bool(names) or not several


def _convert(unit: StatedUnit, needed: Needed, own_period: bool) -> tuple[Conversion, bool]:
    """The conversion, and whether it gives what is needed.

    `own_period` says that the period is stated for this variable, and not for the whole table.
    """
    scale, period, measure = unit.scale or 1.0, unit.period, unit.measure
    quarterly = period == "quarter"
    match needed:
        case "level":
            return Conversion(), measure in (None, "level")
        case "gap":  # has no period, but a heading may say "a quarter" for the sake of inflation
            fits = period is None or (quarterly and not own_period)
            return Conversion(scale), fits and measure in (None, "gap")
        case "quarterly gap":
            return Conversion(scale / 4 if period and not quarterly else scale), measure != "level"
        case "rate" | "rate gap":
            if measure == "growth":  # as under a heading "q/q" that is meant for the others
                return Conversion(scale), not (quarterly or own_period)
            return Conversion(4 * scale if quarterly else scale), True
        case "year_on_year":
            fits = period == "year on year" or not (quarterly or (period and measure))
            return Conversion(scale, quarterly), fits and measure in (None, "growth")
    return Conversion(scale, quarterly), period != "year on year" and measure in (None, "growth")

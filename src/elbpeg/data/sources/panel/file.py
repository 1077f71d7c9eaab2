"""A file of individual answers: long (one row an answer) or wide (one column a quarter)."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from elbpeg.data.formats.quarters import date_order, label, parse_quarter
from elbpeg.data.formats.sheets import MAX_CELLS, Row
from elbpeg.data.formats.stated_units import without_brackets
from elbpeg.data.formats.tables import Columns, Table, plain_name, read_table
from elbpeg.data.settings import VARIABLES
from elbpeg.data.sources.panel import forecasters
from elbpeg.data.targets.conversions import Converter, Needed
from elbpeg.data.targets.labels import (
    check_near,
    has_window_column,
    period_of,
    variable_of,
    weights_of,
    window_label,
)
from elbpeg.data.targets.windows import Period, Window, year_or_month
from elbpeg.errors import InputError
from elbpeg.files import PathLike
from elbpeg.findings import Finding
from elbpeg.findings.data import possible_aggregates

_HEADERS = {
    "forecaster": ("id", "forecaster_id", "respondent", "予測者", "回答者", "フォーキャスター"),
    "variable": ("変数", "項目"),
    "quarter": ("date", "四半期", "予測期"),
    "value": ("forecast", "値", "予測値"),
    "survey": ("round", "調査", "調査時点"),
}
PANEL = Columns(
    required=("forecaster", "variable"),
    aliases={alias: name for name, spellings in _HEADERS.items() for alias in spellings},
    measured=("value",),
)
_SPELLINGS = {
    "gdp": "output",
    "実質gdp": "output",
    "実質gdp成長率": "output",
    "cpi": "inflation",
    "消費者物価": "inflation",
    "消費者物価指数": "inflation",
}


class Question(NamedTuple):
    """What an answer is about: a quarter, a longer period, or a given window.

    `is_target` says that it is named in the column `target`, or has weights.
    """

    label: str
    period: Period | None
    is_target: bool = False
    window: Window | None = None

    @staticmethod
    @lru_cache(maxsize=4096)
    def about(quarter: int) -> "Question":
        return Question(label(quarter), Period.of(quarter))

    @property
    def is_quarter(self) -> bool:
        return self.period is not None and self.label == label(self.period.last)

    @property
    def is_plain_quarter(self) -> bool:
        """Whether it is about a quarter itself, and not about the change from a year before."""
        return self.is_quarter and not self.is_target


Cells = dict[tuple[str, Question], dict[str, float]]
"""For each variable and question, a number for each forecaster who answers."""


@dataclass(frozen=True)
class RawPanel:
    """Answers in percent: for each variable and question, one entry a forecaster, NaN if none.

    `weights` has the same entries, or none if all forecasters count equally.
    """

    place: str
    ids: tuple[str, ...]
    answers: dict[str, dict[Question, np.ndarray]]
    weights: dict[str, dict[Question, np.ndarray]]
    notes: tuple[str, ...]
    warnings: tuple[Finding, ...]


def read_panel(
    path: PathLike,
    survey: int,
    other_variables: Sequence[str] = (),
    needed: Callable[[str, Question], Needed] = lambda *_: "rate",
) -> RawPanel:
    """Read the answers of one round. Neither the layout nor the order of rows affects them.

    `needed` gives the unit in which to return a variable's answers: by default, percent a year.
    """
    table, aggregates = forecasters.without_aggregates(read_table(path, PANEL))
    table = _one_round(table, survey)
    converter = Converter(table)
    given, rows, columns = _answers(table, converter, survey, other_variables, needed)
    author = {number: who for cell in rows.values() for who, number in cell.items()}
    names = list(dict.fromkeys(author[number] for number in sorted(author)))
    if len(names) * len(given) > MAX_CELLS:
        raise InputError(
            f"{table.place}: {len(names):,} forecasters by {len(given):,} questions is more than "
            f"the limit of {MAX_CELLS:,} cells."
        )
    values = np.array([[cell.get(who, math.nan) for cell in given.values()] for who in names])
    bounding, doubtful = forecasters.extremes(names, values, bool(aggregates))
    aggregates |= bounding
    kept = [row for row in table.rows if row[0] in author and author[row[0]] not in aggregates]
    ids = tuple(sorted(set(names) - aggregates))

    table = replace(table, rows=kept)
    notes, (weights, warnings) = converter.notes, forecasters.row_weights(table)
    warnings += table.doubts(kept, columns)
    labels = [author[row[0]] for row in kept]
    for column in table.columns.keys() - _HEADERS.keys() - columns:  # such as `type` or `name`
        doubtful |= forecasters.marked(labels, column, table.cells(column))
    if aggregates:
        notes.append(f"Rows of aggregates are left out: {', '.join(sorted(aggregates))}.")
    if named := sorted((doubtful | forecasters.suspects(names, values)) - aggregates):
        warnings.append(possible_aggregates(table.file, named[:5]))
    warnings += forecasters.split_names(table.file, names, values)
    weighted: Cells = {}
    if weights:
        notes.append("The forecasters' weights are used in the percentiles and the bootstrap.")
        for key, cell in rows.items():
            weighted[key] = {who: weights[row] for who, row in cell.items() if weights.get(row)}
            given[key] = {who: given[key][who] for who in weighted[key]}
    arrays = _arrays(given, ids), _arrays(weighted, ids)
    return RawPanel(table.place, ids, *arrays, tuple(notes), (*converter.warnings, *warnings))


def _answers(
    table: Table,
    converter: Converter,
    survey: int,
    other_variables: Sequence[str],
    needed: Callable[[str, Question], Needed],
) -> tuple[Cells, dict[tuple[str, Question], dict[str, int]], set[str]]:
    """The answers, the number of the row that holds each, and the columns that hold any."""
    known = _SPELLINGS | {plain_name(name): name for name in (*VARIABLES, *other_variables)}
    given: Cells = {}
    rows: dict[tuple[str, Question], dict[str, int]] = {}
    columns, needed = set(), cache(needed)
    for row, question, column in _cells(table):
        if math.isnan(value := table.number(row, column)):
            continue
        who, (name, unit) = table.text(row, "forecaster"), variable_of(table, row, known)
        if question.window and name == "rate":  # refuses negative weights
            weights_of(table, row, name)
        if question.period:
            check_near(table, row, question.period, survey)
        cell = given.setdefault((name, question), {})
        if who in cell:
            raise table.error(row, f"forecaster {who} gives {name} for {question.label} twice")
        cell[who] = converter.conversion(row, column, name, unit, needed(name, question))(value)
        rows.setdefault((name, question), {})[who] = row[0]
        columns.add(column)
    if not given:
        raise InputError(f"{table.place}: holds no answers. Fill in its values.")
    return given, rows, columns


def _arrays(cells: Cells, ids: Sequence[str]) -> dict[str, dict[Question, np.ndarray]]:
    """A variable's quarters come first and in their order, and its other questions as they came."""
    arrays: dict[str, dict[Question, np.ndarray]] = {}
    quarters = sorted(key for key in cells if key[1].is_plain_quarter)
    for name, question in dict.fromkeys([*quarters, *cells]):
        column = np.array([cells[name, question].get(who, math.nan) for who in ids])
        if not np.isnan(column).all():
            arrays.setdefault(name, {})[question] = column
    return arrays


def _one_round(table: Table, survey: int) -> Table:
    if "survey" not in table.columns:
        return table
    rounds = table.periods("survey")
    if survey not in rounds:
        held = ", ".join(map(label, sorted(set(rounds))[:12]))
        raise InputError(f"{table.place}: has no survey {label(survey)}; it holds {held}.")
    rows = [row for row, quarter in zip(table.rows, rounds, strict=True) if quarter == survey]
    return replace(table, rows=rows)


def _cells(table: Table) -> Iterator[tuple[Row, Question, str]]:
    """The row, question and column of every cell that can hold an answer."""
    windows = has_window_column(table)
    if "quarter" in table.columns or "value" in table.columns or windows:
        if not windows and "target" not in table.columns:
            table.require("quarter")
        table.require("value")
        written = set(map(str, table.cells("quarter")))
        if windows or "target" in table.columns or any(map(year_or_month, written)):
            yield from ((row, _question(table, row, windows), "value") for row in table.rows)
            return
        for row, quarter in zip(table.rows, table.periods("quarter"), strict=True):
            yield row, Question.about(quarter), "value"
        return
    headings = [without_brackets(x) if isinstance(x, str) else x for x in table.header[1]]
    order, questions = date_order(headings), dict[str, Question]()
    for column, index in table.columns.items():
        try:
            heading = headings[index]
            period = year_or_month(heading) or Period.of(parse_quarter(heading, order))
            questions[column] = Question(period.label, period)
        except ValueError as error:
            if any(character.isdigit() for character in column):  # else a column of remarks
                raise table.error(table.header, str(error)) from None
    if not questions:
        cause = "the header needs the columns quarter and value, or one column a quarter"
        raise table.error(table.header, cause)
    for row in table.rows:
        for column, question in questions.items():
            yield row, question, column


def _question(table: Table, row: Row, windows: bool) -> Question:
    """In a long file: the row's weights, else its quarter, else its target."""
    target, quarter = table.filled(row, "target"), table.filled(row, "quarter")
    if windows and table.filled(row, "weights"):
        window = weights_of(table, row)
        return Question(window_label(target or quarter, window), None, True, window)
    if not target and not quarter:
        raise table.error(row, "needs a quarter, a target such as 2010, or weights")
    period = period_of(table, row, "quarter" if quarter else "target")
    return Question(period.label, period, is_target=not quarter)

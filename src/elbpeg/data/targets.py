"""Which window each row of a summary is about, from its weights or its label."""

from collections.abc import Sequence
from typing import NamedTuple

from elbpeg.data.formats.quarters import date_order, label, parse_quarter, tidy
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.tables import Table
from elbpeg.data.windows import (
    MAX_HORIZON,
    Period,
    Window,
    asked_window,
    mean_window,
    parse_period,
    year_or_month,
)
from elbpeg.errors import InputError


class Target(NamedTuple):
    """A row's label and its window, which may reach back before the survey.

    `is_gap` says that the row is the gap of a quarter, or its mean over a year.
    """

    label: str
    window: Window
    is_gap: bool = False


def filled(table: Table, row: Row, column: str) -> str:
    """A cell's text, or "" if it or its column is absent."""
    if column in table.columns and tidy(str(table.cell(row, column))):
        return table.text(row, column)
    return ""


def over_windows(table: Table) -> bool:
    """Whether a summary holds targets over windows, and not single quarters alone."""
    for row in table.rows:
        weights, target, quarter, horizon = (
            filled(table, row, column) for column in ("weights", "target", "quarter", "horizon")
        )
        if ":" in weights or (not horizon and year_or_month(quarter)):
            return True
        if (weights or target) and not (quarter or horizon):
            return True
    return False


def one_round(table: Table) -> int | None:
    """The quarter in the column `survey`, which must be the same in all rows."""
    rows = [row for row in table.rows if filled(table, row, "survey")]
    rounds = sorted({_period(table, row, "survey", years=False).last for row in rows})
    if len(rounds) > 1:
        shown = ", ".join(map(label, rounds[:12])) + ", ..." * (len(rounds) > 12)
        raise InputError(
            f"{table.place}: holds {len(rounds)} survey rounds ({shown}), and a fit takes one. "
            "Keep the rows of one round."
        )
    return rounds[0] if rounds else None


def survey_quarter(table: Table, given: int | None) -> int | None:
    """The quarter that the table names or implies, else `given`, else what its labels suggest."""
    start, quarters, ends = one_round(table), [], set()
    for row in table.rows:
        period = _period(table, row, "quarter") if filled(table, row, "quarter") else None
        if period and filled(table, row, "horizon"):
            horizon = table.integer(row, "horizon")
            start = period.last - horizon if start is None else start
            if period.last != start + horizon:
                cause = f"horizon {horizon} is dated {period.label}"
                raise table.error(row, f"{cause}, but the survey is {label(start)}")
        elif filled(table, row, "weights"):
            try:
                period = period or parse_period(filled(table, row, "target"))
            except ValueError:  # with its weights, a target may have any name
                continue
            ends.add(period.last - _weights(table, row).last)
        elif period and not period.is_year and not filled(table, row, "target"):
            quarters.append(period.last)
    suggested = ends.pop() if len(ends) == 1 else min(quarters, default=None)
    return next((each for each in (start, given, suggested) if each is not None), None)


def read_targets(table: Table, variables: Sequence[str], survey: int | None) -> list[Target]:
    """One for each row, whose variables are given."""
    return [
        _target(table, row, name, survey) for row, name in zip(table.rows, variables, strict=True)
    ]


def _target(table: Table, row: Row, variable: str, survey: int | None) -> Target:
    name, quarter = filled(table, row, "target"), filled(table, row, "quarter")
    if filled(table, row, "weights"):
        window = _weights(table, row)
        if variable == "rate" and min(window.weights) < 0:
            raise table.error(row, "weights: a rate is a level, so its weights cannot be negative")
        return Target(name or quarter or str(window), window)
    if name or quarter:
        period = _period(table, row, "target" if name else "quarter")
        if survey is None:
            raise table.error(
                row,
                f"{period.label} needs the quarter of the survey; add a column 'survey' with it, "
                "like 2009Q3",
            )
        if abs(period.last - survey) > MAX_HORIZON:
            cause = f"is more than {MAX_HORIZON} quarters from the survey {label(survey)}"
            raise table.error(row, f"{period.label} {cause}")
        if not name:
            return Target(period.label, mean_window(period, survey), is_gap=True)
        try:
            return Target(period.label, asked_window(variable, period, survey))
        except ValueError as error:
            raise table.error(row, str(error)) from None
    if not filled(table, row, "horizon"):
        raise table.error(row, "needs its weights, a target such as 2010, a quarter or a horizon")
    if (horizon := table.integer(row, "horizon")) > MAX_HORIZON:
        raise table.error(row, f"horizon {horizon} is past the limit of {MAX_HORIZON}")
    name = f"horizon {horizon}" if survey is None else label(survey + horizon)
    return Target(name, Window.mean(horizon, horizon), is_gap=True)


def _weights(table: Table, row: Row) -> Window:
    try:
        return Window.parse(table.text(row, "weights"))
    except ValueError as error:
        raise table.error(row, f"weights: {error}") from None


def _period(table: Table, row: Row, column: str, *, years: bool = True) -> Period:
    cell = table.cell(row, column)
    if (period := year_or_month(cell)) and (years or not period.is_year):
        return period
    order = date_order(cells[table.columns[column]] for _, cells in table.rows)
    try:
        quarter = parse_quarter(cell, order)
    except ValueError as error:
        others = ", 2010 or 2010Jun" * (years and "is not a quarter" in str(error))
        raise table.error(row, f"{column}: {error}{others}") from None
    return Period(label(quarter), quarter)

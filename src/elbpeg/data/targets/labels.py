"""Which window each row of a summary is about, from its weights or its label."""

from collections.abc import Sequence
from typing import NamedTuple

from elbpeg.data.formats.quarters import label, parse_quarter, tidy
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.tables import Table
from elbpeg.data.targets.windows import (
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


def has_window_column(table: Table) -> bool:
    """Whether the column `weights` holds windows like 0:0.25, and not the weights of rows."""
    index = table.columns.get("weights")
    return index is not None and any(":" in tidy(str(cells[index])) for _, cells in table.rows)


def over_windows(table: Table) -> bool:
    """Whether a summary holds targets over windows, and not single quarters alone."""
    for row in table.rows:
        weights, target, quarter, horizon = (
            filled(table, row, column) for column in ("weights", "target", "quarter", "horizon")
        )
        if year_or_month(quarter):
            return True
        if (weights or target) and not (quarter or horizon):
            return True
    return has_window_column(table)


def one_round(table: Table) -> int | None:
    """The quarter in the column `survey`, which must be the same in all rows."""
    rows = [row for row in table.rows if filled(table, row, "survey")]
    rounds = sorted({period_of(table, row, "survey", years=False).last for row in rows})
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
        period = period_of(table, row, "quarter") if filled(table, row, "quarter") else None
        if period and not period.is_year and filled(table, row, "horizon"):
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
            ends.add(period.last - weights_of(table, row).last)
        elif period and not period.is_year and not filled(table, row, "target"):
            quarters.append(period.last)
    suggested = ends.pop() if len(ends) == 1 else min(quarters, default=None)
    return next((each for each in (start, given, suggested) if each is not None), None)


def read_targets(table: Table, variables: Sequence[str], survey: int | None) -> list[Target]:
    """One for each row, whose variables are given."""
    return [
        _target(table, row, name, survey) for row, name in zip(table.rows, variables, strict=True)
    ]


def readings(
    table: Table, variables: Sequence[str], targets: Sequence[Target], survey: int | None
) -> list[str]:
    """Notes on how the rows without weights were read."""
    rows = zip(table.rows, variables, targets, strict=True)
    bare = [(name, target) for row, name, target in rows if not filled(table, row, "weights")]
    said = []
    if bare and survey is not None and one_round(table) is None:
        said.append(f"The survey is taken to be {label(survey)}; a column 'survey' would set it.")
    if any(target.is_gap and len(target.window.terms) > 1 for _, target in bare):
        said.append(
            "A year in the column 'quarter' is read as the mean of its four quarters' gaps."
        )
    if any(target.is_gap and name == "rate" for name, target in bare):
        said.append("The rate of a quarter or a year is divided by 4, into percent a quarter.")
    if not all(target.is_gap for _, target in bare):
        said.append(
            "A 'target' without weights is read as growth or inflation from a year before, less "
            "its trend, or as the mean rate above the floor in percent a quarter."
        )
    return said


def _target(table: Table, row: Row, variable: str, survey: int | None) -> Target:
    name, quarter = filled(table, row, "target"), filled(table, row, "quarter")
    if filled(table, row, "weights"):
        window = weights_of(table, row, variable)
        return Target(plain_label(name or quarter) or str(window), window)
    if name or quarter:
        period = period_of(table, row, "target" if name else "quarter")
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


def plain_label(text: str) -> str:
    """A period in its usual spelling, and any other name as it is."""
    try:
        return parse_period(text).label
    except ValueError:
        return text


def weights_of(table: Table, row: Row, variable: str = "") -> Window:
    try:
        window = Window.parse(table.text(row, "weights"))
    except ValueError as error:
        raise table.error(row, f"weights: {error}") from None
    if variable == "rate" and min(window.weights) < 0:
        raise table.error(row, "weights: a rate is a level, so its weights cannot be negative")
    return window


def period_of(table: Table, row: Row, column: str, *, years: bool = True) -> Period:
    cell = table.cell(row, column)
    if (period := year_or_month(cell)) and (years or not period.is_year):
        return period
    try:
        quarter = parse_quarter(cell, table.date_order(column))
    except ValueError as error:
        others = ", 2010 or 2010Jun" * (years and "is not a quarter" in str(error))
        raise table.error(row, f"{column}: {error}{others}") from None
    return Period(label(quarter), quarter)

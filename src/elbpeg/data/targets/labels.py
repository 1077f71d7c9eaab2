"""Which window each row of a summary is about, from its horizon, its label or its weights."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from elbpeg.data.formats.months import named_month
from elbpeg.data.formats.quarters import AmbiguousDateError, label, parse_quarter, tidy
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.stated_units import after_name, in_brackets
from elbpeg.data.formats.tables import Table, plain_name
from elbpeg.data.targets.windows import (
    MAX_HORIZON,
    Period,
    Target,
    Window,
    asked_window,
    mean_window,
    parse_period,
    year_or_month,
)
from elbpeg.errors import InputError
from elbpeg.schema import suggest

LAST_QUARTER = -1
"""The horizon of a row that states an outcome, and no forecast."""

_WEIGHT = re.compile(
    r"^(w|wt|wts|wgt)$|weight|gewicht|poids|pond[eé]ra|^pes[oi]s?$|ウ[ェエ]イト|重み|加重|权重"
)


class Reading(NamedTuple):
    """A row, its target, and any unit that follows its variable.

    `is_gap` says that the row is the gap of a quarter, or its mean over a year.
    """

    row: Row
    target: Target
    unit: str
    is_gap: bool = False


def variable_of(table: Table, row: Row, known: dict[str, str]) -> tuple[str, str]:
    """The row's variable and any unit after it. `known` maps each plain spelling to its name."""
    written = table.text(row, "variable")
    if (name := known.get(plain_name(written))) is not None:
        return name, in_brackets(written)
    for spelling, name in known.items():
        if unit := after_name(written, spelling):
            return name, unit
    hint = suggest(plain_name(written), dict.fromkeys(known.values()))
    raise InputError(f"{table.place}, row {row[0]}: unknown variable {written[:40]!r}. {hint}")


def has_window_column(table: Table) -> bool:
    """Whether the column `weights` holds windows like 0:0.25, and not the weights of rows."""
    return any(":" in tidy(str(cell)) for cell in table.cells("weights"))


def weight_columns(table: Table) -> list[str]:
    """Those that weigh rows. A column of windows weighs quarters."""
    skipped = "weights" if has_window_column(table) else ""
    return [column for column in table.columns if _WEIGHT.search(column) and column != skipped]


def over_windows(table: Table) -> bool:
    """Whether a summary holds targets over windows, and not single quarters alone."""
    for row in table.rows:
        weights, target, quarter, horizon = (
            table.filled(row, column) for column in ("weights", "target", "quarter", "horizon")
        )
        if year_or_month(quarter) or ((weights or target) and not (quarter or horizon)):
            return True
    return has_window_column(table)


def one_round(table: Table) -> int | None:
    """The quarter in the column `survey`, which must be the same in all rows."""
    rows = [row for row in table.rows if table.filled(row, "survey")]
    rounds = sorted({period_of(table, row, "survey", years=False).last for row in rows})
    if len(rounds) > 1:
        shown = ", ".join(map(label, rounds[:12])) + (", ..." if len(rounds) > 12 else "")
        raise InputError(
            f"{table.place}: holds {len(rounds)} survey rounds ({shown}), and a fit takes one. "
            "Keep the rows of one round."
        )
    return rounds[0] if rounds else None


def survey_quarter(table: Table, given: int | None) -> int | None:
    """The quarter that the table names or implies, else `given`, else what its labels suggest."""
    start, quarters, ends = one_round(table), [], set()
    for row in table.rows:
        period = period_of(table, row, "quarter") if table.filled(row, "quarter") else None
        if period and not period.is_year and table.filled(row, "horizon"):
            horizon = table.integer(row, "horizon", LAST_QUARTER)
            start = period.last - horizon if start is None else start
            if period.last != start + horizon:
                cause = f"horizon {horizon} is dated {period.label}"
                raise table.error(row, f"{cause}, but the survey is {label(start)}")
        elif table.filled(row, "weights"):
            try:
                period = period or parse_period(table.filled(row, "target"))
            except ValueError:  # with its weights, a target may have any name
                continue
            ends.add(period.last - weights_of(table, row).last)
        elif period and not period.is_year and not table.filled(row, "target"):
            quarters.append(period.last)
    suggested = ends.pop() if len(ends) == 1 else min(quarters, default=None)
    return next((each for each in (start, given, suggested) if each is not None), None)


def by_horizon(table: Table, known: dict[str, str]) -> tuple[int | None, Iterator[Reading]]:
    """The survey quarter and the rows of a table of quarters, whose dates and horizons agree."""
    dated = any(str(cell).strip() for cell in table.cells("quarter"))
    quarters = table.periods("quarter") if dated else []
    if quarters and "horizon" not in table.columns:
        first = min(quarters)
        with suppress(InputError):  # the column 'survey' need not be a date
            first += one_round(table) == first - LAST_QUARTER
        horizons = [quarter - first for quarter in quarters]
    else:
        table.require("horizon")
        horizons = [table.integer(row, "horizon", LAST_QUARTER) for row in table.rows]
    for row, horizon in zip(table.rows, horizons, strict=True):
        if horizon > MAX_HORIZON:
            hint = "; a year belongs in a column 'quarter'" if year_or_month(horizon) else ""
            raise table.error(row, f"horizon {horizon} is past the limit of {MAX_HORIZON}{hint}")
    start = quarters[0] - horizons[0] if quarters else 0
    for row, horizon, quarter in zip(table.rows, horizons, quarters, strict=False):
        if quarter != start + horizon:
            one_round(table)
            expected = f"row {table.rows[0][0]} makes it {label(start + horizon)}"
            raise table.error(row, f"horizon {horizon} is dated {label(quarter)}, but {expected}")

    def reading(row: Row, n: int) -> Reading:
        name, unit = variable_of(table, row, known)
        return Reading(row, Target(name, f"at horizon {n}", Window.at(n)), unit, is_gap=True)

    return start if quarters else None, map(reading, table.rows, horizons)


def by_label(table: Table, known: dict[str, str], survey: int | None) -> list[Reading]:
    """The rows of a table in which some have weights, a target or a year."""
    named = [(row, *variable_of(table, row, known)) for row in table.rows]
    return [_reading(table, row, name, unit, survey) for row, name, unit in named]


def label_notes(table: Table, readings: Sequence[Reading], survey: int | None) -> list[str]:
    """How the rows without weights were read."""
    bare = [reading for reading in readings if not table.filled(reading.row, "weights")]
    gaps, notes = [reading.target for reading in bare if reading.is_gap], []
    if bare and survey is not None and one_round(table) is None:
        notes.append(f"The survey is taken to be {label(survey)}; a column 'survey' would set it.")
    if any(len(target.window.terms) > 1 for target in gaps):
        notes.append(
            "A year in the column 'quarter' is read as the mean of its four quarters' gaps."
        )
    if any(target.variable == "rate" for target in gaps):
        notes.append("The rate of a quarter or a year is divided by 4, into percent a quarter.")
    if len(gaps) < len(bare):
        notes.append(
            "A 'target' without weights is read as growth or inflation from a year before, less "
            "its trend, or as the mean rate above the floor in percent a quarter."
        )
    return notes


def _reading(table: Table, row: Row, variable: str, unit: str, survey: int | None) -> Reading:
    name, quarter = table.filled(row, "target"), table.filled(row, "quarter")
    if table.filled(row, "weights"):
        window, is_gap = weights_of(table, row, variable), False
        name = window_label(name or quarter, window)
    elif name or quarter:
        period = period_of(table, row, "target" if name else "quarter")
        name, is_gap = period.label, not name
        if survey is None:
            cure = "add a column 'survey' with it, like 2009Q3"
            raise table.error(row, f"{name} needs the quarter of the survey; {cure}")
        check_near(table, row, period, survey)
        try:
            window = (
                mean_window(period, survey) if is_gap else asked_window(variable, period, survey)
            )
        except ValueError as error:
            raise table.error(row, str(error)) from None
    elif table.filled(row, "horizon"):
        if (horizon := table.integer(row, "horizon", LAST_QUARTER)) > MAX_HORIZON:
            raise table.error(row, f"horizon {horizon} is past the limit of {MAX_HORIZON}")
        name = f"horizon {horizon}" if survey is None else label(survey + horizon)
        window, is_gap = Window.at(horizon), True
    else:
        raise table.error(row, "needs its weights, a target such as 2010, a quarter or a horizon")
    return Reading(row, Target(variable, name, window), unit, is_gap)


def check_near(table: Table, row: Row, period: Period, survey: int) -> None:
    if abs(period.last - survey) > MAX_HORIZON:
        cause = f"is more than {MAX_HORIZON} quarters from the survey {label(survey)}"
        raise table.error(row, f"{period.label} {cause}")


def window_label(text: str, window: Window) -> str:
    """A period in its usual spelling, and any other name as it is. Without one, the weights."""
    try:
        return parse_period(text).label
    except ValueError:
        return text or str(window)


def weights_of(table: Table, row: Row, variable: str = "") -> Window:
    if re.fullmatch(r"'?-1 ?: ?1(\.0*)?", tidy(table.text(row, "weights"))):  # an outcome
        return Window.at(LAST_QUARTER)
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
        return Period.of(parse_quarter(cell, table.date_order(column)))
    except ValueError as error:
        # Under `quarter`, Jan-09 may have been the date of a quarter, or the month 2009Jan.
        if column == "target" and (month := named_month(cell)):
            return Period.of_month(month)
        others = ", 2010 or 2010Jun" if years and not isinstance(error, AmbiguousDateError) else ""
        raise table.error(row, f"{column}: {error}{others}") from None

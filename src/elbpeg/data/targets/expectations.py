"""The expectations table: one row a forecast, with the median and two percentiles.

A row is about one quarter or, in a table of targets over windows, about a weighted sum of quarters.
"""

import math
import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from elbpeg.data.formats.quarters import label
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.tables import Columns, Table, frame_table, plain_name, read_table
from elbpeg.data.outcomes.history import History
from elbpeg.data.settings import ACTIVITIES, MIN_FORECASTERS, VARIABLES
from elbpeg.data.targets.conversions import Converter, Needed, as_gap, as_sum
from elbpeg.data.targets.labels import (
    LAST_QUARTER,
    Reading,
    by_horizon,
    by_label,
    label_notes,
    one_round,
    over_windows,
    survey_quarter,
    weight_columns,
)
from elbpeg.data.targets.magnitudes import boom, odd_size
from elbpeg.data.targets.windows import Window, target_columns, year_or_month
from elbpeg.errors import InputError
from elbpeg.files import PathLike
from elbpeg.findings import Finding
from elbpeg.findings.data import horizon_not_in_quarters, unused_target_column, unused_weight_column

PERCENTILES = ("median", "p10", "p90")
MAX_GAP = 100.0
SUMMARY = Columns(
    required=("variable", "median"),
    aliases={"p50": "median", "p_10": "p10", "p_90": "p90", "date": "quarter"},
    measured=PERCENTILES,
)

_LIKE = {"p10": "median", "p90": "median"}

Forecast = tuple[Reading, np.ndarray]
"""A row of a summary, and its `PERCENTILES`."""


def read_expectations(path: PathLike, variables: Iterable[str] | None = None) -> pd.DataFrame:
    """Read a summary of forecasts, ordered by variable (as in `variables`) and horizon.

    Either of `horizon` and `quarter` is enough; an absent quarter is "". Absent percentiles are
    NaN. Stated units are converted. Any notes and warnings are in the table's `attrs`, from which
    a `Survey` takes them. So are last quarter's outcomes, which rows of horizon -1 state.

    If any row has `weights`, a `target` or a year as its `quarter`, every row of the result has a
    `target` and `weights`, and its horizon and quarter are those in which its window ends.
    """
    return checked(read_table(path, SUMMARY), variables)


def check_expectations(table: pd.DataFrame, variables: Iterable[str] | None = None) -> pd.DataFrame:
    """`read_expectations` for a DataFrame. Messages count its rows from 0, as `iloc` does."""
    return checked(frame_table(table, SUMMARY, "expectations"), variables)


def checked(
    table: Table, variables: Iterable[str] | None, history: History | None = None
) -> pd.DataFrame:
    """The expectations in `table`. Labels may need the survey quarter and the past of `history`."""
    known = {plain_name(name): name for name in (VARIABLES if variables is None else variables)}
    readings: Iterable[Reading]
    if by_quarter := not over_windows(table):
        survey, readings = by_horizon(table, known)
    else:
        survey = history.survey if history else survey_quarter(table, None)
        readings = by_label(table, known, survey)

    converter, given = Converter(table, _LIKE), dict[tuple[str, str], Forecast]()
    for reading in readings:
        name, when, window = reading.target
        if (name, when) in given:
            one_round(table)
            first = given[name, when][0].row[0]
            raise table.error(reading.row, f"{name} {when} is given twice (see row {first})")
        needed = as_gap(name) if reading.is_gap else as_sum(name, sum(window.weights))
        values = np.array(_values(table, reading, converter, needed))
        given[name, when] = reading, values / (4 if needed == "rate gap" and not by_quarter else 1)

    order, forecasts = list(known.values()), _net_of_past(table, given.values(), survey, history)
    forecasts.sort(key=lambda x: (order.index(x[0].target.variable), x[0].target.position))
    kept, numbers = zip(*forecasts, strict=True)
    columns = target_columns([reading.target for reading in kept], survey, by_quarter=by_quarter)
    frame = pd.DataFrame(columns | dict(zip(PERCENTILES, np.array(numbers).T, strict=True)))
    notes = converter.notes
    if by_quarter:
        _check_no_horizon_is_skipped(table, kept)
    else:
        if any(table.filled(reading.row, "forecasters") for reading in kept):
            frame["forecasters"] = [_count(table, reading.row) for reading in kept]
        notes += label_notes(table, list(readings), survey)
    if past := [" ".join(key) for key, (x, _) in given.items() if not x.target.is_forecast]:
        notes.append(f"Not targets, since they start before the survey: {', '.join(past)}.")
    last = Window.at(LAST_QUARTER)
    outcomes = {
        x.target.variable: float(y[0]) for x, y in given.values() if x.target.window == last
    }
    warnings = converter.warnings + _doubts(table, frame)
    remarks = {"notes": notes, "warnings": warnings, "outcomes": outcomes}
    frame.attrs = {key: content for key, content in remarks.items() if content}
    return frame


def _net_of_past(
    table: Table, given: Collection[Forecast], survey: int | None, history: History | None
) -> list[Forecast]:
    """The forecasts, less their part before the survey: from the table's rows, else `history`."""
    past = {
        (target.variable, target.window.last): values[0]
        for (_, target, _, is_gap), values in given
        if is_gap and target.window.first == target.window.last < 0
    }
    forecasts = []
    for reading, values in given:
        if reading.target.is_forecast:
            for horizon, weight in reading.target.window.past.terms:
                if (key := (reading.target.variable, horizon)) not in past:
                    assert survey is not None
                    past[key] = _outcome(table, reading, survey, horizon, history)
                values = values - weight * past[key]
            forecasts.append((reading, values))
    if not forecasts:
        raise InputError(f"{table.place}: holds no forecast from the survey quarter on.")
    return forecasts


def _outcome(
    table: Table, reading: Reading, survey: int, horizon: int, history: History | None
) -> float:
    """The gap of a quarter before the survey that the table has no row for."""
    (name, when, window), cause = reading.target, ""
    if history is not None:
        try:
            return history.past(name, horizon)
        except LookupError as error:
            cause = f" ({error})"
    quarters = ", ".join(label(survey + n) for n in window.past.horizons)
    raise table.error(
        reading.row,
        f"{name} {when} reaches back before the survey {label(survey)}, and its gap in "
        f"{label(survey + horizon)} is not known{cause}. Add the gaps of {quarters} as rows, "
        "with the columns 'quarter' and 'survey'; or subtract their part yourself, and give "
        f"'{window.future}' in a column 'weights'",
    )


def _check_no_horizon_is_skipped(table: Table, readings: Sequence[Reading]) -> None:
    rows = {(x.target.variable, x.target.window.last): x.row for x in readings}
    for (name, horizon), row in rows.items():
        if horizon and (name, horizon - 1) not in rows:
            cause = f"{name} has horizon {horizon}, but horizon {horizon - 1} is missing"
            raise table.error(row, f"{cause} (0 is the survey quarter)")


def _count(table: Table, row: Row) -> int:
    if not MIN_FORECASTERS <= (count := table.integer(row, "forecasters")) <= 100_000:
        raise table.error(row, f"forecasters: needs {MIN_FORECASTERS} to 100,000, not {count}")
    return count


def _doubts(table: Table, frame: pd.DataFrame) -> list[Finding]:
    doubts = [
        unused_weight_column(table.file, column)
        for column in weight_columns(table)
        if len(set(table.cells(column))) > 1
    ]
    if "target" not in frame and any(year_or_month(table.filled(r, "target")) for r in table.rows):
        doubts.append(unused_target_column(table.file))
    numbers = (name for name in PERCENTILES if name in table.columns)
    doubts += table.doubts(table.rows, numbers)
    for unit in table.stated_units("horizon") if "horizon" in table.columns else ():
        if re.search(r"(?i)year|month", unit):
            doubts.append(horizon_not_in_quarters(table.file, unit))
    names, values = frame["variable"].to_numpy(), frame[list(PERCENTILES)].to_numpy(float)
    for name in VARIABLES:
        doubts += odd_size(table.file, name, own := values[names == name], as_gap(name))
        if name in ACTIVITIES and "target" not in frame:
            doubts += boom(name, own[:, 0], None)
    return doubts


def _values(
    table: Table, reading: Reading, converter: Converter, needed: Needed
) -> tuple[float, float, float]:
    row, (variable, _, _), unit, _ = reading
    median, low, high = (
        converter.conversion(row, name, variable, unit, needed)(table.number(row, name))
        if name in table.columns
        else math.nan
        for name in PERCENTILES
    )
    if math.isnan(median):
        raise table.error(row, "the median is missing")
    if low > median or median > high:
        shown = f"p10 {low:g}, median {median:g}, p90 {high:g}"
        raise table.error(row, f"the percentiles are out of order ({shown})")
    if variable in VARIABLES and abs(median) > MAX_GAP:
        raise table.error(row, f"the median {median:g} is not a gap in percent")
    if variable == "rate" and (median < 0 or low < 0):
        raise table.error(row, "a rate is its distance above the bound, and cannot be negative")
    return median, low, high

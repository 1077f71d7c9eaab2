"""The expectations table: one row a forecast, with the median and two percentiles.

A row is about one quarter or, in a table of targets over windows, about a weighted sum of quarters.
"""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from elbpeg.data.formats.quarters import label
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.stated_units import after_name, in_brackets
from elbpeg.data.formats.tables import Table, frame_table, plain_name, read_table
from elbpeg.data.outcomes.history import Past
from elbpeg.data.settings import MIN_FORECASTERS
from elbpeg.data.sources.panel.weights import weight_columns
from elbpeg.data.targets.conversions import Converter, Needed, as_gap, as_sum
from elbpeg.data.targets.labels import (
    Target,
    filled,
    one_round,
    over_windows,
    read_targets,
    readings,
    survey_quarter,
)
from elbpeg.data.targets.magnitudes import boom, odd_size
from elbpeg.data.targets.windows import MAX_HORIZON, window_columns, year_or_month
from elbpeg.errors import InputError
from elbpeg.files import PathLike
from elbpeg.schema import suggest

COLUMNS = ("variable", "horizon", "quarter", "median", "p10", "p90")
VARIABLES = ("consumption", "output", "inflation", "rate")
ACTIVITIES = VARIABLES[:2]
MAX_GAP = 100.0

_REQUIRED = ("variable", "median")
_ALIASES = {"p50": "median", "p_10": "p10", "p_90": "p90", "date": "quarter"}
_LIKE = {"p10": "median", "p90": "median"}


def read_expectations(path: PathLike, variables: Iterable[str] | None = None) -> pd.DataFrame:
    """Read a summary of forecasts, ordered by variable (as in `variables`) and horizon.

    Either of `horizon` and `quarter` is enough; an absent quarter is "". Absent percentiles are
    NaN. Stated units are converted. Any notes and warnings are in the table's `attrs`, from which
    a `Survey` takes them.

    If any row has `weights`, a `target` or a year as its `quarter`, every row of the result has a
    `target` and `weights`, and its horizon and quarter are those in which its window ends.
    """
    return checked(summary_table(path), variables)


def summary_table(path: PathLike) -> Table:
    return read_table(path, _REQUIRED, aliases=_ALIASES, measured=COLUMNS[3:])


def check_expectations(table: pd.DataFrame, variables: Iterable[str] | None = None) -> pd.DataFrame:
    """`read_expectations` for a DataFrame. Messages count its rows from 0, as `iloc` does."""
    given = frame_table(table, _REQUIRED, "expectations", aliases=_ALIASES, measured=COLUMNS[3:])
    return checked(given, variables)


def checked(
    table: Table,
    variables: Iterable[str] | None,
    survey: int | None = None,
    past: Past | None = None,
) -> pd.DataFrame:
    """The expectations in `table`. Labels may need the `survey` quarter, and the known `past`."""
    known = {plain_name(name): name for name in (VARIABLES if variables is None else variables)}
    if over_windows(table):
        return _by_window(table, known, survey_quarter(table, survey), past)
    return _by_quarter(table, known)


def _by_quarter(table: Table, known: dict[str, str]) -> pd.DataFrame:
    records: dict[tuple[str, int], tuple[Row, tuple[object, ...]]] = {}
    converter = Converter(table, as_gap, like=_LIKE)
    for row, (horizon, quarter) in zip(table.rows, _timing(table), strict=True):
        name, unit = variable_of(table, row, known)
        if (name, horizon) in records:
            one_round(table)
            first = records[name, horizon][0][0]
            raise table.error(row, f"{name} at horizon {horizon} is given twice (see row {first})")
        values = _values(table, row, name, unit, converter)
        records[name, horizon] = (row, (name, horizon, quarter, *values))
    order = list(known.values())
    keys = sorted(records, key=lambda key: (order.index(key[0]), key[1]))
    for name, horizon in keys:
        if horizon and (name, horizon - 1) not in records:
            cause = f"{name} has horizon {horizon}, but horizon {horizon - 1} is missing"
            raise table.error(records[name, horizon][0], f"{cause} (0 is the survey quarter)")
    frame = pd.DataFrame([records[key][1] for key in keys], columns=list(COLUMNS))
    return _with_remarks(frame, converter.notes, converter.warnings + _doubts(table, frame))


def _by_window(
    table: Table, known: dict[str, str], survey: int | None, past: Past | None
) -> pd.DataFrame:
    names, units = zip(*(variable_of(table, row, known) for row in table.rows), strict=True)
    targets, converter = read_targets(table, names, survey), Converter(table, as_gap, like=_LIKE)
    given: dict[tuple[str, str], tuple[Row, Target, np.ndarray]] = {}
    for row, name, unit, target in zip(table.rows, names, units, targets, strict=True):
        if (name, target.label) in given:
            first = given[name, target.label][0][0]
            raise table.error(row, f"{name} {target.label} is given twice (see row {first})")
        needed = as_gap(name) if target.is_gap else as_sum(name, sum(target.window.weights))
        values = np.array(_values(table, row, name, unit, converter, needed))
        given[name, target.label] = row, target, values / (4 if needed == "rate gap" else 1)

    before = {
        (name, target.window.last): values[0]
        for (name, _), (_, target, values) in given.items()
        if target.is_gap and target.window.first == target.window.last < 0
    }
    kept, left_out = [], []
    for (name, _), (row, target, values) in given.items():
        window = target.window
        if not window.future or (name == "rate" and window.past):
            left_out.append(f"{name} {target.label}")
            continue
        for horizon, weight in window.past.terms:
            if (name, horizon) not in before:
                assert survey is not None
                before[name, horizon] = _known(table, row, name, target, survey, horizon, past)
            values = values - weight * before[name, horizon]
        kept.append((name, target.label, window.future, values, row))
    if not kept:
        raise InputError(f"{table.place}: holds no forecast from the survey quarter on.")
    order = list(known.values())
    kept.sort(key=lambda x: (order.index(x[0]), x[2].last, -x[2].first, x[1]))
    variables, labels, windows, numbers, rows = zip(*kept, strict=True)
    frame = pd.DataFrame(window_columns(variables, labels, windows, survey))
    frame[list(COLUMNS[3:])] = np.array(numbers)
    if any(filled(table, row, "forecasters") for row in rows):
        frame["forecasters"] = [_count(table, row) for row in rows]

    notes = converter.notes + readings(table, names, targets, survey)
    if left_out:
        notes.append(f"Not targets, since they start before the survey: {', '.join(left_out)}.")
    return _with_remarks(frame, notes, converter.warnings + _doubts(table, frame))


def _known(
    table: Table, row: Row, name: str, target: Target, survey: int, horizon: int, past: Past | None
) -> float:
    """The gap of a quarter before the survey that the table has no row for."""
    cause = ""
    if past is not None:
        try:
            return past(name, horizon)
        except LookupError as error:
            cause = f" ({error})"
    window = target.window
    quarters = ", ".join(label(survey + n) for n in window.past.horizons)
    raise table.error(
        row,
        f"{name} {target.label} reaches back before the survey {label(survey)}, and its gap in "
        f"{label(survey + horizon)} is not known{cause}. Add the gaps of {quarters} as rows, "
        "with the columns 'quarter' and 'survey'; or subtract their part yourself, and give "
        f"'{window.future}' in a column 'weights'",
    )


def _count(table: Table, row: Row) -> int:
    if not MIN_FORECASTERS <= (count := table.integer(row, "forecasters")) <= 100_000:
        raise table.error(row, f"forecasters: needs {MIN_FORECASTERS} to 100,000, not {count}")
    return count


def _with_remarks(frame: pd.DataFrame, notes: list[str], warnings: list[str]) -> pd.DataFrame:
    said = {"notes": notes, "warnings": warnings}
    frame.attrs = {key: sentences for key, sentences in said.items() if sentences}
    return frame


def _doubts(table: Table, frame: pd.DataFrame) -> list[str]:
    place = PurePath(table.place).name
    said = [
        f"{place}: the column '{column}' is not used. To weigh the forecasts, set 'weights'."
        for column in weight_columns(table)
        if len({cells[table.columns[column]] for _, cells in table.rows}) > 1
    ]
    if "target" not in frame and any(year_or_month(filled(table, r, "target")) for r in table.rows):
        said.append(f"{place}: the column 'target' is not used, since each row has its quarter.")
    numbers = (name for name in COLUMNS[3:] if name in table.columns)
    said += table.hidden_but_used((row[0] for row in table.rows), numbers)
    for unit in table.stated_units("horizon") if "horizon" in table.columns else ():
        if re.search(r"(?i)year|month", unit):
            said.append(f"{place}: the horizon's unit is '{unit}', but it is taken as quarters.")
    names, values = frame["variable"].to_numpy(), frame[list(COLUMNS[3:])].to_numpy(float)
    for name in VARIABLES:
        said += odd_size(place, name, own := values[names == name], as_gap(name))
        if name in ACTIVITIES and own.size and "target" not in frame:
            said += boom(name, own[:, 0], None)
    return said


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


def _timing(table: Table) -> Sequence[tuple[int, str]]:
    """Each row's horizon and quarter, which must agree where both are given."""
    index = table.columns.get("quarter")
    dated = index is not None and any(str(cells[index]).strip() for _, cells in table.rows)
    quarters = table.periods("quarter") if dated else []
    if quarters and "horizon" not in table.columns:
        start = min(quarters)
        horizons = [quarter - start for quarter in quarters]
    else:
        table.require("horizon")
        horizons = [table.integer(row, "horizon") for row in table.rows]
    for row, horizon in zip(table.rows, horizons, strict=True):
        if horizon > MAX_HORIZON:
            hint = "; a year belongs in a column 'quarter'" * bool(year_or_month(horizon))
            raise table.error(row, f"horizon {horizon} is past the limit of {MAX_HORIZON}{hint}")
    if not quarters:
        return [(horizon, "") for horizon in horizons]
    start = quarters[0] - horizons[0]
    for row, horizon, quarter in zip(table.rows, horizons, quarters, strict=True):
        if quarter != start + horizon:
            one_round(table)
            expected = f"row {table.rows[0][0]} makes it {label(start + horizon)}"
            raise table.error(row, f"horizon {horizon} is dated {label(quarter)}, but {expected}")
    return list(zip(horizons, map(label, quarters), strict=True))


def _values(
    table: Table,
    row: Row,
    variable: str,
    unit: str,
    converter: Converter,
    needed: Needed | None = None,
) -> tuple[float, float, float]:
    median, low, high = (
        converter.conversion(row, name, variable, unit, needed)(table.number(row, name))
        if name in table.columns
        else math.nan
        for name in COLUMNS[3:]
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

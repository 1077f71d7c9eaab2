"""The expectations table: one row a variable and horizon, with the median and two percentiles."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from elbpeg.data.conversions import Converter, as_gap
from elbpeg.data.formats.quarters import label
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.stated_units import after_name, in_brackets
from elbpeg.data.formats.tables import Table, frame_table, plain_name, read_table
from elbpeg.data.magnitudes import boom, odd_size
from elbpeg.data.sources.panel_weights import weight_columns
from elbpeg.errors import InputError
from elbpeg.files import PathLike
from elbpeg.schema import suggest

COLUMNS = ("variable", "horizon", "quarter", "median", "p10", "p90")
VARIABLES = ("consumption", "output", "inflation", "rate")
ACTIVITIES = VARIABLES[:2]
MAX_HORIZON = 200
MAX_GAP = 100.0

_REQUIRED = ("variable", "median")
_ALIASES = {"p50": "median", "p_10": "p10", "p_90": "p90", "date": "quarter"}


def read_expectations(path: PathLike, variables: Iterable[str] | None = None) -> pd.DataFrame:
    """Read a summary of forecasts, ordered by variable (as in `variables`) and horizon.

    Either of `horizon` and `quarter` is enough; an absent quarter is "". Absent percentiles are
    NaN. Stated units are converted. Any notes and warnings are in the table's `attrs`, from which
    a `Survey` takes them.
    """
    return _checked(read_table(path, _REQUIRED, aliases=_ALIASES, measured=COLUMNS[3:]), variables)


def check_expectations(table: pd.DataFrame, variables: Iterable[str] | None = None) -> pd.DataFrame:
    """`read_expectations` for a DataFrame. Messages count its rows from 0, as `iloc` does."""
    given = frame_table(table, _REQUIRED, "expectations", aliases=_ALIASES, measured=COLUMNS[3:])
    return _checked(given, variables)


def _checked(table: Table, variables: Iterable[str] | None) -> pd.DataFrame:
    known = {plain_name(name): name for name in (VARIABLES if variables is None else variables)}
    records: dict[tuple[str, int], tuple[Row, tuple[object, ...]]] = {}
    converter = Converter(table, as_gap, like={"p10": "median", "p90": "median"})
    for row, (horizon, quarter) in zip(table.rows, _timing(table), strict=True):
        name, unit = variable_of(table, row, known)
        if (name, horizon) in records:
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
    said = {"notes": converter.notes, "warnings": converter.warnings + _doubts(table, frame)}
    frame.attrs = {key: sentences for key, sentences in said.items() if sentences}
    return frame


def _doubts(table: Table, frame: pd.DataFrame) -> list[str]:
    place = PurePath(table.place).name
    said = [
        f"{place}: the column '{column}' is not used. To weigh the forecasts, set 'weights'."
        for column in weight_columns(table)
        if len({cells[table.columns[column]] for _, cells in table.rows}) > 1
    ]
    numbers = (name for name in COLUMNS[3:] if name in table.columns)
    said += table.hidden_but_used((row[0] for row in table.rows), numbers)
    for unit in table.stated_units("horizon") if "horizon" in table.columns else ():
        if re.search(r"(?i)year|month", unit):
            said.append(f"{place}: the horizon's unit is '{unit}', but it is taken as quarters.")
    names, values = frame["variable"].to_numpy(), frame[list(COLUMNS[3:])].to_numpy(float)
    for name in VARIABLES:
        said += odd_size(place, name, own := values[names == name], as_gap(name))
        if name in ACTIVITIES and own.size:
            said += boom(name, own[:, 0], None)
    return said


def data_duration(table: pd.DataFrame, given: int | None, place: str) -> int:
    """Quarters at the bound: `given`, else the number of leading zero medians of the rate."""
    if given is not None:
        return given
    rates = table[table["variable"] == "rate"].sort_values("horizon")["median"].to_numpy()
    above = np.flatnonzero(rates > 0)
    if not rates.size:
        cause = "has no rate forecasts to take the spell at the bound from"
    elif not above.size:
        cause = f"the median rate is at the bound in all {rates.size} forecasts, so its end is open"
    elif above[0] == 0:
        cause = "the median rate starts above the bound, so the forecasts show no spell there"
    else:
        return int(above[0])
    raise InputError(
        f"{place}: {cause}. Give the duration in quarters: --duration on the command line, "
        "or the country's 'duration' in the config."
    )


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
            raise table.error(row, f"horizon {horizon} is past the limit of {MAX_HORIZON}")
    if not quarters:
        return [(horizon, "") for horizon in horizons]
    start = quarters[0] - horizons[0]
    for row, horizon, quarter in zip(table.rows, horizons, quarters, strict=True):
        if quarter != start + horizon:
            expected = f"row {table.rows[0][0]} makes it {label(start + horizon)}"
            raise table.error(row, f"horizon {horizon} is dated {label(quarter)}, but {expected}")
    return list(zip(horizons, map(label, quarters), strict=True))


def _values(
    table: Table, row: Row, variable: str, unit: str, converter: Converter
) -> tuple[float, float, float]:
    median, low, high = (
        converter.conversion(row, name, variable, unit)(table.number(row, name))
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

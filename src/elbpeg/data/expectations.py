"""The expectations table: one row a variable and horizon, with the median and two percentiles."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from elbpeg.data.formats.quarters import label
from elbpeg.data.formats.sheets import Row
from elbpeg.data.formats.tables import Table, frame_table, plain_name, read_table
from elbpeg.errors import InputError
from elbpeg.files import PathLike
from elbpeg.schema import suggest

COLUMNS = ("variable", "horizon", "quarter", "median", "p10", "p90")
VARIABLES = ("consumption", "output", "inflation", "rate")
MAX_HORIZON = 200
MAX_GAP = 100.0

_REQUIRED = ("variable", "median")
_ALIASES = {"p50": "median", "p_10": "p10", "p_90": "p90", "date": "quarter"}


def read_expectations(path: PathLike, variables: Iterable[str] | None = None) -> pd.DataFrame:
    """Read a summary of forecasts, ordered by variable (as in `variables`) and horizon.

    Either of `horizon` and `quarter` is enough; an absent quarter is "". Absent percentiles are
    NaN.
    """
    return _checked(read_table(path, _REQUIRED, aliases=_ALIASES), variables)


def check_expectations(table: pd.DataFrame, variables: Iterable[str] | None = None) -> pd.DataFrame:
    """`read_expectations` for a DataFrame. Messages count its rows from 0, as `iloc` does."""
    return _checked(frame_table(table, _REQUIRED, "expectations", aliases=_ALIASES), variables)


def _checked(table: Table, variables: Iterable[str] | None) -> pd.DataFrame:
    known = {plain_name(name): name for name in (VARIABLES if variables is None else variables)}
    records: dict[tuple[str, int], tuple[Row, tuple[object, ...]]] = {}
    for row, (horizon, quarter) in zip(table.rows, _timing(table), strict=True):
        name = variable_of(table, row, known)
        if (name, horizon) in records:
            first = records[name, horizon][0][0]
            raise table.error(row, f"{name} at horizon {horizon} is given twice (see row {first})")
        records[name, horizon] = (row, (name, horizon, quarter, *_values(table, row, name)))
    order = list(known.values())
    keys = sorted(records, key=lambda key: (order.index(key[0]), key[1]))
    for name, horizon in keys:
        if horizon and (name, horizon - 1) not in records:
            cause = f"{name} has horizon {horizon}, but horizon {horizon - 1} is missing"
            raise table.error(records[name, horizon][0], f"{cause} (0 is the survey quarter)")
    return pd.DataFrame([records[key][1] for key in keys], columns=list(COLUMNS))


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


def variable_of(table: Table, row: Row, known: dict[str, str]) -> str:
    """The row's variable, where `known` maps each plain spelling to its name."""
    written = table.text(row, "variable")
    if (name := known.get(plain_name(written))) is None:
        hint = suggest(plain_name(written), dict.fromkeys(known.values()))
        raise InputError(f"{table.place}, row {row[0]}: unknown variable {written[:40]!r}. {hint}")
    return name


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


def _values(table: Table, row: Row, variable: str) -> tuple[float, float, float]:
    median, low, high = (
        table.number(row, name) if name in table.columns else math.nan for name in COLUMNS[3:]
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

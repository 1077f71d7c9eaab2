"""What happened, from FRED, in the units of a survey's gaps."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.outcomes.history import History
from elbpeg.data.raw.catalog import FRED_FOLDER
from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.fred.series import Series, find_series, series_name
from elbpeg.data.survey import Survey
from elbpeg.data.targets.expectations import VARIABLES
from elbpeg.data.targets.windows import has_windows, table_windows
from elbpeg.data.units import activity_gap, annualized_change, inflation_gap, trend_path

COLUMNS = ("variable", "horizon", "quarter", "realized")

_INFLATION = {
    "annualized": "",
    "year_on_year": ", year on year",
    "since_anchor": ", year on year, or since the anchor if that is nearer",
}

Outcome = Callable[[int, range], float]
"""The gap of a row, from its quarter and the quarters that it describes."""


def realized(
    survey: Survey, data: DataSettings, fred: Path | None = FRED_FOLDER
) -> tuple[pd.DataFrame, list[str]]:
    """The outcome for every row that the files in `fred` cover, and notes on those left out.

    Activity is growth since the anchor within today's data, so no base year enters. A row that
    describes a year gets that year's outcome, built as its forecast is.
    """
    if fred is None:
        return pd.DataFrame(columns=list(COLUMNS)), []
    if has_windows(survey.table):
        return _over_windows(survey, data, fred)
    rows, notes = [], []
    for name, forecasts in survey.table.groupby("variable", sort=False):
        if (series := find_series(fred, _series_of(name, data))) is None:
            continue
        outcome = _outcome(name, series, survey, data, fred)
        if outcome is None or not forecasts["quarter"].iloc[0]:
            notes.append(f"No outcome for {name}: the settings do not say how its gap was made.")
            continue
        if name != "rate":
            start = parse_quarter(forecasts["quarter"].iloc[0])
            series.check_levels(range(start - 4, start + len(forecasts)))
        for horizon, written in zip(forecasts["horizon"], forecasts["quarter"], strict=True):
            quarter = parse_quarter(written)
            first, last = survey.annual.get((name, horizon), (horizon, horizon))
            value = outcome(quarter, range(quarter - horizon + first, quarter - horizon + last + 1))
            if np.isnan(value):
                notes.append(f"No outcome for {name} in {written}: {series.place} lacks it.")
            else:
                rows.append((name, horizon, written, float(value)))
    return pd.DataFrame(rows, columns=list(COLUMNS)), notes


def _over_windows(survey: Survey, data: DataSettings, fred: Path) -> tuple[pd.DataFrame, list[str]]:
    """Each target's weights, on the gaps that came about."""
    table, base, rows, notes = survey.table, survey.baseline, [], []
    windows = table_windows(table)
    for name, forecasts in table.groupby("variable", sort=False):
        if (series := find_series(fred, _series_of(name, data))) is None:
            continue
        known = {"rate": base.floor, "inflation": base.long_run_inflation}.get(name, base.trend)
        if known is None or not survey.quarter:
            notes.append(f"No outcome for {name}: the settings do not say how its gap was made.")
            continue
        start, horizons = parse_quarter(survey.quarter), range(forecasts["horizon"].max() + 1)
        if name == "rate":
            path = np.maximum(series.get(start + n for n in horizons) - base.floor, 0) / 4
        else:
            anchor = parse_quarter(base.anchor)
            history = History(start, anchor, base.trend, base.long_run_inflation, data.fred, fred)
            path = history.gaps(name, horizons)
        for index, row in forecasts.iterrows():
            if np.isnan(value := windows[index].total(path.__getitem__)):
                notes.append(f"No outcome for {name} {row['target']}: {series.place} lacks it.")
            else:
                rows.append((name, row["horizon"], row["quarter"], float(value), row["target"]))
    return pd.DataFrame(rows, columns=[*COLUMNS, "target"]), notes


def measure(variable: str, data: DataSettings, *, windows: bool = False) -> str:
    """Where a variable's outcomes come from and, for inflation, how they are measured."""
    how = ""
    if variable == "inflation":
        how = ", less its seasonal pattern" if windows else _INFLATION[_inflation(data)]
    return series_name(_series_of(variable, data)) + how


def _series_of(variable: str, data: DataSettings) -> str | None:
    if variable not in VARIABLES:
        return None
    return getattr(data.fred, "prices" if variable == "inflation" else variable)


def _inflation(data: DataSettings) -> str:
    return data.panel.inflation if data.panel else "annualized"


def _outcome(
    name: str, series: Series, survey: Survey, data: DataSettings, fred: Path
) -> Outcome | None:
    base, rule = survey.baseline, _inflation(data)

    def activity(quarter: int, span: range) -> float:
        anchor = parse_quarter(base.anchor)
        trend = trend_path(base.trend or 0.0, anchor, [quarter], fred, data.fred.potential)
        return activity_gap(series.get(span).mean() / series.get([anchor]), trend)[0]

    def inflation(quarter: int, span: range) -> float:
        lag = len(span) if rule == "annualized" else 4
        if rule == "since_anchor" and 0 < (since := span[-1] - parse_quarter(base.anchor)) < 4:
            lag = since
        change = series.get([span[-1]]) / series.get([span[-1] - lag])
        return inflation_gap(annualized_change(change, lag), base.long_run_inflation or 0, rule)[0]

    def rate(quarter: int, span: range) -> float:
        level = series.get(span).mean()
        if len(span) > 1 and data.spf:  # the SPF's annual point is blended with the quarter before
            level = (level + series.get([quarter - 1])[0]) / 2
        return np.maximum(level - base.floor, 0)

    if name == "inflation":
        return None if base.long_run_inflation is None else inflation
    if name == "rate":
        return None if base.floor is None else rate
    return None if base.trend is None else activity

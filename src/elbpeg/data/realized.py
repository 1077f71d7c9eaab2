"""What happened, from FRED, in the units of a survey's gaps."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from elbpeg.data.catalog import FRED_FOLDER
from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.fred import Series, find_series
from elbpeg.data.survey import Survey
from elbpeg.data.units import activity_gap, inflation_gap, trend_path

COLUMNS = ("variable", "horizon", "quarter", "realized")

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
    rows, notes = [], []
    for name, forecasts in survey.table.groupby("variable", sort=False):
        key = "prices" if name == "inflation" else name
        if key not in ("consumption", "output", "prices", "rate"):
            continue
        if (series := find_series(fred, getattr(data.fred, key))) is None:
            continue
        outcome = _outcome(name, series, survey, data, fred)
        if outcome is None or not forecasts["quarter"].iloc[0]:
            notes.append(f"No outcome for {name}: the settings do not say how its gap was made.")
            continue
        for horizon, written in zip(forecasts["horizon"], forecasts["quarter"], strict=True):
            quarter = parse_quarter(written)
            first, last = survey.annual.get((name, horizon), (horizon, horizon))
            value = outcome(quarter, range(quarter - horizon + first, quarter - horizon + last + 1))
            if np.isnan(value):
                notes.append(f"No outcome for {name} in {written}: {series.place} lacks it.")
            else:
                rows.append((name, horizon, written, float(value)))
    return pd.DataFrame(rows, columns=list(COLUMNS)), notes


def _outcome(
    name: str, series: Series, survey: Survey, data: DataSettings, fred: Path
) -> Outcome | None:
    base = survey.baseline
    measure = data.panel.inflation if data.panel else "annualized"

    def activity(quarter: int, span: range) -> float:
        anchor = parse_quarter(base.anchor)
        trend = trend_path(base.trend or 0.0, anchor, [quarter], fred, data.fred.potential)
        return activity_gap(series.get(span).mean() / series.get([anchor]), trend)[0]

    def inflation(quarter: int, span: range) -> float:
        lag = 4 if measure == "year_on_year" else len(span)
        change = series.get([span[-1]]) / series.get([span[-1] - lag])
        return inflation_gap(
            100 * (change ** (4 / lag) - 1), base.long_run_inflation or 0, measure
        )[0]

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

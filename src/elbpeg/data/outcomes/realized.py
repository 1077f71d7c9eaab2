"""What happened, from FRED, in the units of a survey's gaps."""

from pathlib import Path

import numpy as np
import pandas as pd

from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.outcomes.history import History
from elbpeg.data.outcomes.potential import potential_of
from elbpeg.data.raw.catalog import FRED_FOLDER
from elbpeg.data.settings import VARIABLES, DataSettings
from elbpeg.data.sources.fred.series import Quarterly, find_series, series_name
from elbpeg.data.survey import Survey
from elbpeg.data.targets.windows import has_windows, table_windows
from elbpeg.data.units import activity_gap, annualized_change, inflation_gap

COLUMNS = ("variable", "horizon", "quarter", "realized")

_INFLATION = {
    "annualized": "",
    "year_on_year": ", year on year",
    "since_anchor": ", year on year, or since the anchor if that is nearer",
}


def realized(
    survey: Survey, data: DataSettings, fred: Path | None = FRED_FOLDER
) -> tuple[pd.DataFrame, list[str]]:
    """The outcome for every row that the files in `fred` cover, and notes on those left out.

    Activity is growth since the anchor within today's data, so no base year enters. A row that
    describes a year gets that year's outcome, built as its forecast is.
    """
    if fred is None:
        return pd.DataFrame(columns=list(COLUMNS)), []
    table, base, rows, notes = survey.table, survey.baseline, [], []
    windows, labelled = table_windows(table), has_windows(table)
    for name, forecasts in table.reset_index(drop=True).groupby("variable", sort=False):
        potential = potential_of(data, fred) if name == "output" else None
        if (
            series := potential.gdp if potential else find_series(fred, _series_of(name, data))
        ) is None:
            continue
        known = {"rate": base.floor, "inflation": base.long_run_inflation}.get(name, base.trend)
        if known is None or not survey.quarter:
            notes.append(f"No outcome for {name}: the settings do not say how its gap was made.")
            continue
        history = History(parse_quarter(survey.quarter), base, data.fred, fred, potential=potential)
        path = _gaps(name, series, history, survey, data)
        for index, row in forecasts.iterrows():
            if np.isnan(value := windows[index].total(path.__getitem__)):
                when = row["target"] if labelled else f"in {row['quarter']}"
                notes.append(f"No outcome for {name} {when}: {series.place} lacks it.")
            else:
                rows.append({**row, "realized": float(value)})
    return pd.DataFrame(rows, columns=[*COLUMNS, "target"] if labelled else list(COLUMNS)), notes


def measure(variable: str, data: DataSettings, *, windows: bool = False) -> str:
    """Where a variable's outcomes come from and, for inflation, how they are measured."""
    how = ""
    if variable == "inflation":
        how = ", less its seasonal pattern" if windows else _INFLATION[_inflation(data)]
    if variable == "output" and data.potential and data.gdp:
        return f"the user's {Path(data.gdp).name}"
    return series_name(_series_of(variable, data)) + how


def _series_of(variable: str, data: DataSettings) -> str | None:
    if variable not in VARIABLES:
        return None
    return getattr(data.fred, "prices" if variable == "inflation" else variable)


def _inflation(data: DataSettings) -> str:
    return data.panel.inflation if data.panel else "annualized"


def _gaps(
    name: str, series: Quarterly, history: History, survey: Survey, data: DataSettings
) -> np.ndarray:
    """Log gaps for windows, else the paper's. A horizon that stands for a year has that year's."""
    start, base, rule = history.survey, history.baseline, _inflation(data)
    horizons = range(survey.table["horizon"][survey.table["variable"] == name].max() + 1)
    if has_windows(survey.table):
        if name == "rate":
            return np.maximum(series.get(start + n for n in horizons) - base.floor, 0) / 4
        return history.gaps(name, horizons)

    def gap(horizon: int) -> float:
        first, last = survey.annual.get((name, horizon), (horizon, horizon))
        quarter, span = start + horizon, range(start + first, start + last + 1)
        if name == "inflation":
            lag = len(span) if rule == "annualized" else 4
            if rule == "since_anchor" and 0 < (since := span[-1] - history.anchor) < 4:
                lag = since
            change = annualized_change(series.get([span[-1]]) / series.get([span[-1] - lag]), lag)
            return inflation_gap(change, base.long_run_inflation or 0, rule)[0]
        level = series.get(span).mean()
        if name != "rate":
            return activity_gap(level / series.get([history.anchor]), history.trend([quarter]))[0]
        if len(span) > 1 and data.spf:  # the SPF's annual point is blended with the quarter before
            level = (level + series.get([quarter - 1])[0]) / 2
        return np.maximum(level - base.floor, 0)

    if name != "rate":
        series.check_levels(range(start - 4, start + len(horizons)))
    return np.array([gap(horizon) for horizon in horizons])

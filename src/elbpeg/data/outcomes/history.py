"""What happened, quarter by quarter, in the units of targets over windows.

These are log gaps, so that a window's weighted sum of them is a growth or an inflation rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.settings import ACTIVITIES, FredSettings
from elbpeg.data.sources.fred.series import Series, find_series, series_name
from elbpeg.data.survey import Baseline
from elbpeg.data.units import trend_path

SEASON_QUARTERS = 20
"""The seasonal pattern of prices is measured over so many quarters before the survey."""


def log_percent(percent: ArrayLike) -> np.ndarray:
    """A growth rate in percent as 100 times a change in logs."""
    return 100 * np.log1p(np.asarray(percent) / 100)


def activity_gaps(
    levels: Series, quarters: Sequence[int], anchor: int, trend: np.ndarray
) -> np.ndarray:
    """Percent above `trend`, which is 1 in the anchor quarter. NaN where a level is missing."""
    return 100 * np.log(levels.get(quarters) / levels.get([anchor]) / trend)


def inflation_gaps(
    prices: Series,
    quarters: Sequence[int],
    survey: int,
    long_run: float,
    span: int = SEASON_QUARTERS,
) -> np.ndarray:
    """Percent a quarter above long-run inflation, less the season. NaN where a price is missing.

    The season is that of the `span` quarters before the survey, which are whole years.
    """

    def change(at: np.ndarray) -> np.ndarray:
        return 100 * np.log(prices.get(at) / prices.get(at - 1))

    by_year = change(np.arange(survey - span, survey)).reshape(-1, 4)
    season = by_year.mean(axis=0) - by_year.mean()
    at = np.array(quarters)
    return change(at) - season[(at - survey) % 4] - log_percent(long_run) / 4


@dataclass
class History:
    """Outcomes from the FRED files in `folder`, around the `survey` quarter.

    `notes` names the series that were used.
    """

    survey: int
    baseline: Baseline
    series: FredSettings
    folder: Path
    notes: list[str] = field(default_factory=list)
    _read: dict[str, Series] = field(default_factory=dict)

    @property
    def anchor(self) -> int:
        return parse_quarter(self.baseline.anchor)

    def trend(self, quarters: Sequence[int]) -> np.ndarray:
        """Potential in `quarters` over potential in the anchor."""
        trend = self.baseline.trend or 0.0
        return trend_path(trend, self.anchor, quarters, self.folder, self.series.potential)

    def gaps(self, variable: str, horizons: Sequence[int]) -> np.ndarray:
        """Those of activity or inflation; NaN where the series has none. Raises `LookupError`."""
        quarters = [self.survey + horizon for horizon in horizons]
        if variable == "inflation":
            if (long_run := self.baseline.long_run_inflation) is None:
                raise LookupError("that takes 'long_run_inflation' in the config")
            prices = self._series("prices")
            prices.check_levels(range(self.survey - SEASON_QUARTERS - 1, max(quarters) + 1))
            return inflation_gaps(prices, quarters, self.survey, long_run)
        if variable not in ACTIVITIES:
            raise LookupError(f"no series holds {variable}")
        if self.baseline.trend is None:
            raise LookupError("that takes 'trend' in the config")
        levels, spanned = self._series(variable), (self.anchor, *quarters)
        levels.check_levels(range(min(spanned), max(spanned) + 1))
        return activity_gaps(levels, quarters, self.anchor, self.trend(quarters))

    def past(self, variable: str, horizon: int) -> float:
        """A gap at a negative horizon. Raises `LookupError`, with what it would take to know it."""
        if variable in ACTIVITIES and self.survey + horizon == self.anchor:
            return 0.0
        key, how = variable, ""
        if variable == "inflation":
            key, how = "prices", f", less the seasonal pattern of {SEASON_QUARTERS // 4} years"
        is_new = key not in self._read
        if np.isnan(gap := self.gaps(variable, [horizon])[0]):
            needed = f"the {SEASON_QUARTERS + 1} quarters before the survey" if how else "it"
            raise LookupError(f"{self._series(key).place} does not cover {needed}")
        if is_new:
            source = series_name(getattr(self.series, key))
            self.notes.append(f"Past {variable} is from {source}{how}.")
        return float(gap)

    def _series(self, key: str) -> Series:
        if (name := getattr(self.series, key)) is None:
            raise LookupError(f"that takes a series under data.fred.{key} in the config")
        if key not in self._read:
            if (series := find_series(self.folder, name)) is None:
                raise LookupError(f"that takes FRED's {name} in {self.folder}")
            self._read[key] = series
        return self._read[key]

"""What happened, quarter by quarter, in the units of targets over windows.

These are log gaps, so that a window's weighted sum of them is a growth or an inflation rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.outcomes.potential import Potential
from elbpeg.data.settings import ACTIVITIES, FredSettings
from elbpeg.data.sources.fred.series import Quarterly, find_series, need_series, series_name
from elbpeg.data.survey import Baseline
from elbpeg.data.units import log_percent

SEASON_QUARTERS = 20


@dataclass
class History:
    """Outcomes from the FRED files in `folder`, around the `survey` quarter.

    `notes` names the series that were used. The seasonal pattern of prices is that of the `season`
    quarters before the survey, which are whole years. `levels` holds the series read so far.
    With a `potential`, the anchor is only the quarter from which growth is counted.
    """

    survey: int
    baseline: Baseline
    series: FredSettings
    folder: Path
    notes: list[str] = field(default_factory=list)
    season: int = SEASON_QUARTERS
    levels: dict[str, Quarterly] = field(default_factory=dict)
    potential: Potential | None = None

    def __post_init__(self) -> None:
        if self.potential:
            self.levels["output"] = self.potential.gdp

    @property
    def anchor(self) -> int:
        return parse_quarter(self.baseline.anchor)

    @property
    def anchor_gap(self) -> float:
        return float(self.potential.gaps([self.anchor])[0]) if self.potential else 0.0

    def trend(self, quarters: Sequence[int]) -> np.ndarray:
        """Potential in `quarters` over activity in the anchor: steady growth, or a series."""
        if self.potential:
            return self.potential.levels(quarters) / self.potential.actual([self.anchor])
        if isinstance(trend := self.baseline.trend or 0.0, str):
            potential = need_series(self.folder, self.series.potential, "the trend 'potential'")
            return potential.levels(quarters) / potential.levels([self.anchor])
        return (1 + trend / 100) ** ((np.array(quarters) - self.anchor) / 4)

    def gaps(self, variable: str, horizons: Sequence[int]) -> np.ndarray:
        """Those of activity or inflation; NaN where the series has none. Raises `LookupError`."""
        quarters = [self.survey + horizon for horizon in horizons]
        if variable == "inflation":
            return self._inflation_gaps(np.array(quarters))
        if variable not in ACTIVITIES:
            raise LookupError(f"no series holds {variable}")
        if self.baseline.trend is None:
            raise LookupError("that takes 'trend' in the config")
        levels, spanned = self._series(variable), (self.anchor, *quarters)
        levels.check_levels(range(min(spanned), max(spanned) + 1))
        return 100 * np.log(levels.get(quarters) / levels.get([self.anchor]) / self.trend(quarters))

    def past(self, variable: str, horizon: int) -> float:
        """A gap at a negative horizon. Raises `LookupError`, with what it would take to know it."""
        if variable in ACTIVITIES and self.survey + horizon == self.anchor:
            return self.anchor_gap
        key, how = variable, ""
        if variable == "inflation":
            key, how = "prices", f", less the seasonal pattern of {self.season // 4} years"
        is_new = key not in self.levels
        if np.isnan(gap := self.gaps(variable, [horizon])[0]):
            needed = f"the {self.season + 1} quarters before the survey" if how else "it"
            raise LookupError(f"{self._series(key).place} does not cover {needed}")
        if is_new:
            source = series_name(getattr(self.series, key))
            self.notes.append(f"Past {variable} is from {source}{how}.")
        return float(gap)

    def _inflation_gaps(self, quarters: np.ndarray) -> np.ndarray:
        """Percent a quarter above long-run inflation, less the seasonal pattern."""
        if (long_run := self.baseline.long_run_inflation) is None:
            raise LookupError("that takes 'long_run_inflation' in the config")
        prices, first = self._series("prices"), self.survey - self.season
        prices.check_levels(range(first - 1, max(quarters) + 1))

        def change(at: np.ndarray) -> np.ndarray:
            return 100 * np.log(prices.get(at) / prices.get(at - 1))

        by_year = change(np.arange(first, self.survey)).reshape(-1, 4)
        pattern = by_year.mean(axis=0) - by_year.mean()
        return change(quarters) - pattern[(quarters - self.survey) % 4] - log_percent(long_run) / 4

    def _series(self, key: str) -> Quarterly:
        if key not in self.levels:
            if (name := getattr(self.series, key)) is None:
                raise LookupError(f"that takes a series under data.fred.{key} in the config")
            if (series := find_series(self.folder, name)) is None:
                raise LookupError(f"that takes FRED's {name} in {self.folder}")
            self.levels[key] = series
        return self.levels[key]

"""The formulas that turn forecasts and outcomes into gaps. Inputs are in percent a year."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from elbpeg.data.sources.fred.series import need_series


def trend_path(
    trend: float | str, anchor: int, quarters: Sequence[int], fred: Path, potential: str | None
) -> np.ndarray:
    """Potential in `quarters` over potential in `anchor`: steady growth, or a FRED series."""
    if isinstance(trend, str):
        series = need_series(fred, potential, "the trend 'potential'")
        return series.levels(quarters) / series.levels([anchor])
    return (1 + trend / 100) ** ((np.array(quarters) - anchor) / 4)


def activity_gap(relative_level: np.ndarray, trend: np.ndarray) -> np.ndarray:
    """Percent above potential, from a level and a trend that are both 1 in the anchor quarter."""
    return 100 * (relative_level / trend - 1)


def annualized_change(ratio: np.ndarray, quarters: int) -> np.ndarray:
    """Percent a year, from the ratio of two price levels that lie so many quarters apart."""
    return 100 * (ratio ** (4 / quarters) - 1)


def inflation_gap(inflation: np.ndarray, long_run: float, measure: str) -> np.ndarray:
    """Percent a quarter above long-run inflation. A year-on-year rate counts as one quarter's."""
    if measure == "annualized":
        return (inflation - long_run) / 4
    return 100 * ((1 + inflation / 100) ** 0.25 - (1 + long_run / 100) ** 0.25)

"""The formulas that turn forecasts and outcomes into gaps. Inputs are in percent a year."""

import numpy as np
from numpy.typing import ArrayLike


def log_percent(percent: ArrayLike) -> np.ndarray:
    """A growth rate in percent as 100 times a change in logs."""
    return 100 * np.log1p(np.asarray(percent) / 100)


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

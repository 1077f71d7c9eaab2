"""Warnings for numbers whose size suggests another unit, another anchor, or another model."""

import numpy as np

from elbpeg.data.formats.quarters import label
from elbpeg.data.settings import Recipe
from elbpeg.data.targets.conversions import Needed
from elbpeg.findings import Finding
from elbpeg.findings.data import apparent_boom, odd_forecasts, odd_setting, slump_too_deep

BOOM = 2.5
"""A median gap above this many percent is rare in the SPF, but for anchors in a slump."""

_USUAL_SIZES: dict[Needed, tuple[float, float]] = {
    "gap": (0.15, 30),
    "quarterly gap": (0.02, 5),
    "rate gap": (0, 20),
    "rate": (0.02, 20),
    "growth": (0.5, 40),
    "annualized": (0.1, 20),
    "year_on_year": (0.1, 20),
}
"""In percent, some forecast of a variable is all but sure to be further from zero than the first.

The typical forecast of an economy at the lower bound is far closer to zero than the second.
"""


def odd_size(file: str, variable: str, values: np.ndarray, needed: Needed) -> list[Finding]:
    """Whether a variable's forecasts, which should be in percent, look like something else."""
    given = values[~np.isnan(values)]
    if needed == "level" or not given.any():
        return []
    largest, typical = np.abs(given).max(), np.median(np.abs(given))
    tiny, huge = _USUAL_SIZES[needed]
    if largest < tiny and (needed != "growth" or typical < 0.12):
        return [odd_forecasts(file, variable, "fractions")]
    if needed == "growth" and np.ptp(given) and np.abs(given - 1).max() < 0.15:
        return [odd_forecasts(file, variable, "factors")]
    if typical > huge:
        return [odd_forecasts(file, variable, "too large")]
    if needed == "growth" and typical > 1 and (count := _rows_of_fractions(values)):
        return [odd_forecasts(file, variable, "some fractions", count)]
    return []


def _rows_of_fractions(values: np.ndarray) -> int:
    sizes = np.abs(np.nan_to_num(values))
    return int((((sizes > 0).sum(axis=1) >= 3) & (sizes.max(axis=1) < 0.1)).sum())


def odd_settings(recipe: Recipe) -> list[Finding]:
    """Whether a setting in percent a year looks like a fraction."""
    limits = {"trend": 0.06, "long_run_inflation": 0.06, "floor": 0.01}
    return [
        odd_setting(key, value)
        for key, limit in limits.items()
        if isinstance(value := getattr(recipe, key), float) and 0 < abs(value) < limit
    ]


def boom(
    variable: str, medians: np.ndarray, anchor: str | None, peak: str | None = None
) -> list[Finding]:
    """Whether the first gaps show a boom, as a slump does if it is measured from its trough."""
    if medians.size and medians[0] > 0 and (highest := medians[:5].max()) > BOOM:
        return [apparent_boom(variable, float(medians[0]), float(highest), anchor, peak)]
    return []


def too_deep(survey: int) -> list[Finding]:
    """The last of these rounds still starts from a quarter of 2020."""
    return [slump_too_deep()] if "2020Q2" <= label(survey) <= "2021Q1" else []

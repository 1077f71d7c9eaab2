"""Synthetic forecasters, from a distribution through a summary's three percentiles.

Each answer is a two-piece normal: half its mass lies on either side of the median, with a scale
of its own. A forecaster's answers for one variable are correlated across horizons as an AR(1),
and their answers over windows as the weighted sums of such a path.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np
import pandas as pd

from elbpeg.data.targets.windows import has_windows, table_windows

CORRELATION = {"inflation": 0.5}
"""Between adjacent horizons, about as in the SPF. Other variables have `PERSISTENT`."""
PERSISTENT = 0.9

_OWN = 0.01
"""The share of an answer's variance that is its own, so that no window is a sum of others."""

_Z90 = NormalDist().inv_cdf(0.9)


@dataclass(frozen=True, eq=False)
class Dispersion:
    """One entry a row of the table. A rate's `centre` is negative where the floor hides it."""

    centre: np.ndarray
    below: np.ndarray
    above: np.ndarray
    is_rate: np.ndarray
    mixing: np.ndarray

    @classmethod
    def fit(cls, table: pd.DataFrame) -> Self:
        names, horizons = table["variable"].to_numpy(dtype=str), table["horizon"].to_numpy()
        centre, low, high = (np.array(table[name], float) for name in ("median", "p10", "p90"))
        below, above = (centre - low) / _Z90, (high - centre) / _Z90
        is_rate = names == "rate"

        # The floor hides the lower scale where p10 is zero, and the centre too where the median is.
        # Borrow the scale of the first rate that is off the floor, and keep p90 where it is.
        hidden = is_rate & (centre <= 0)
        visible = above[is_rate & ~hidden & (above > 0)]
        scale = np.maximum(visible[0], above) if visible.size else 2 * above
        above = np.where(hidden, np.where(high > 0, scale, 0), above)
        centre = np.where(hidden, np.minimum(high - _Z90 * above, 0), centre)
        below = np.where(is_rate & (low <= 0), np.maximum(below, above), below)

        rho = np.array([CORRELATION.get(name, PERSISTENT) for name in names])
        correlation = (names[:, None] == names) * rho ** np.abs(horizons[:, None] - horizons)
        if has_windows(table):
            correlation = (names[:, None] == names) * _between_windows(table, rho)
        return cls(centre, below, above, is_rate, np.linalg.cholesky(correlation).T)

    def sample(
        self, forecasters: int, rng: np.random.Generator, medians: np.ndarray | None = None
    ) -> np.ndarray:
        """Answers of shape (forecasters, rows), around the table's medians or around `medians`."""
        centre = self.centre
        if medians is not None:
            centre = np.where(self.is_rate & (medians <= 0), np.minimum(centre, 0), medians)
        shocks = rng.standard_normal((forecasters, centre.size)) @ self.mixing
        answers = centre + shocks * np.where(shocks < 0, self.below, self.above)
        return np.maximum(answers, 0, out=answers, where=self.is_rate)


def _between_windows(table: pd.DataFrame, rho: np.ndarray) -> np.ndarray:
    """The correlation of any two rows' weighted sums, on a path with the first row's `rho`."""
    quarters = np.arange(table["horizon"].max() + 1)
    weights = np.zeros((len(table), len(quarters)))
    for row, window in zip(weights, table_windows(table), strict=True):
        row[window.horizons] = window.weights
    apart = np.abs(quarters[:, None] - quarters)
    covariance = np.array([row @ own**apart for row, own in zip(weights, rho, strict=True)])
    covariance = covariance @ weights.T
    deviations = np.sqrt(np.diag(covariance))
    return (1 - _OWN) * covariance / np.outer(deviations, deviations) + _OWN * np.eye(len(table))

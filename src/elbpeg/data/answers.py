"""Individual answers in gap units, their percentiles, and their resampling."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

Key = tuple[str, int]
"""A variable and a horizon."""

PANEL_COLUMNS = ("forecaster", "variable", "horizon", "value")
LONG_RUN = "long_run_inflation"


@dataclass(frozen=True, eq=False)
class Answers:
    """One row of `values` a forecaster and one column a key; NaN where there is no answer.

    Rates are distances from the floor, and are cut off at zero only after a percentile is taken.
    `long_run` holds each forecaster's long-run inflation, in the units of the inflation gap, where
    the gaps are measured from its median. Each column in `blended` is reported as the mean of its
    own percentile and that of the column before it.
    """

    ids: tuple[str, ...]
    keys: tuple[Key, ...]
    values: np.ndarray
    long_run: np.ndarray | None = None
    blended: tuple[int, ...] = field(default=())

    def percentile(self, share: float) -> np.ndarray:
        """Each key's percentile by Hazen's rule."""
        return self._reported(hazen(self.values, share))

    def resample(self, rng: np.random.Generator) -> np.ndarray:
        """The medians of as many forecasters, drawn whole and with replacement."""
        chosen = rng.integers(len(self.ids), size=len(self.ids))
        medians = hazen(self.values[chosen], 0.5)
        if self.long_run is not None:
            moved = hazen(self.long_run[chosen, None], 0.5)[0] - self._long_run_median
            medians[self._variables == "inflation"] -= moved
        return self._reported(medians)

    def hump(self) -> dict[str, Any] | None:
        """Who expects next quarter's activity gap to be below this one's, and their regression."""
        for name in ("consumption", "output"):
            if (name, 0) in self.keys and (name, 1) in self.keys:
                pairs = self.values[:, [self.keys.index((name, 0)), self.keys.index((name, 1))]]
                now, later = pairs[~np.isnan(pairs).any(axis=1)].T
                if now.size:
                    worse = int((later < now).sum())
                    counts = {"forecasters": now.size, "worse": worse, "share": worse / now.size}
                    return {"variable": name, **counts, **_regression(now, later)}
        return None

    def to_frame(self) -> pd.DataFrame:
        """One row an answer. A long-run answer has horizon 0."""
        keys, values = list(self.keys), self.values
        if self.long_run is not None:
            keys, values = [*keys, (LONG_RUN, 0)], np.column_stack([values, self.long_run])
        rows, columns = np.nonzero(~np.isnan(values))
        names, horizons = (np.array(part)[columns] for part in zip(*keys, strict=True))
        parts = (np.array(self.ids)[rows], names, horizons, values[rows, columns])
        return pd.DataFrame(dict(zip(PANEL_COLUMNS, parts, strict=True)))

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, keys: tuple[Key, ...], blended: tuple[int, ...]
    ) -> Self:
        rows, ids = pd.factorize(frame["forecaster"])
        position = {key: index for index, key in enumerate((*keys, (LONG_RUN, 0)))}
        columns = [position[key] for key in zip(frame["variable"], frame["horizon"], strict=True)]
        values = np.full((len(ids), len(position)), np.nan)
        values[rows, columns] = frame["value"]
        long_run = None if np.isnan(values[:, -1]).all() else values[:, -1]
        return cls(tuple(ids), keys, values[:, :-1], long_run, blended)

    def _reported(self, levels: np.ndarray) -> np.ndarray:
        for column in self.blended:
            levels[column] = (levels[column] + levels[column - 1]) / 2
        return np.where(self._variables == "rate", np.maximum(levels, 0), levels)

    @cached_property
    def _variables(self) -> np.ndarray:
        return np.array([name for name, _ in self.keys])

    @cached_property
    def _long_run_median(self) -> float:
        return float(hazen(np.reshape(self.long_run, (-1, 1)), 0.5)[0])


def hazen(values: np.ndarray, share: float) -> np.ndarray:
    """Column percentiles that skip NaN, as `nanquantile` gives, at a fraction of its cost."""
    ordered = np.sort(values, axis=0)  # NaN sorts last
    count = np.count_nonzero(~np.isnan(values), axis=0)
    position = np.clip(count * share - 0.5, 0, np.maximum(count - 1, 0))
    below, columns = position.astype(int), np.arange(values.shape[1])
    low, high = ordered[below, columns], ordered[np.ceil(position).astype(int), columns]
    return low + (position - below) * (high - low)


def _regression(x: np.ndarray, y: np.ndarray) -> dict[str, float | None]:
    """Least squares of `y` on `x` and a constant, with the slope's classical standard error."""
    if x.size < 3 or not np.ptp(x) or not np.ptp(y):
        return dict.fromkeys(("slope", "intercept", "standard_error", "r_squared"))
    dx, dy = x - x.mean(), y - y.mean()
    slope = dx @ dy / (dx @ dx)
    unexplained = np.sum((dy - slope * dx) ** 2)
    return {
        "slope": float(slope),
        "intercept": float(y.mean() - slope * x.mean()),
        "standard_error": float(np.sqrt(unexplained / (x.size - 2) / (dx @ dx))),
        "r_squared": float(1 - unexplained / (dy @ dy)),
    }

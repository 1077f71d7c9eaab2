"""Individual answers in gap units, their percentiles, and their resampling."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from elbpeg.data.settings import ACTIVITIES

Key = tuple[str, int | str]
"""A variable and a horizon; for a target over a window, a variable and the target's label."""

PANEL_COLUMNS = ("forecaster", "variable", "horizon", "value")
_LONG_RUN = ("long_run_inflation", 0)


@dataclass(frozen=True, eq=False)
class Answers:
    """One row of `values` a forecaster and one column a key; NaN where there is no answer.

    Rates are distances from the floor, and are cut off at zero only after a percentile is taken.
    `long_run` holds each forecaster's long-run inflation, in the units of the inflation gap, where
    the gaps are measured from its median. Each column in `blended` is reported as the mean of its
    own percentile and that of the column before it. Any `weights` match `values` in shape.
    """

    ids: tuple[str, ...]
    keys: tuple[Key, ...]
    values: np.ndarray
    long_run: np.ndarray | None = None
    blended: tuple[int, ...] = ()
    weights: np.ndarray | None = None

    @property
    def by_quarter(self) -> bool:
        """Whether the keys hold horizons, and not labels."""
        return not isinstance(self.keys[0][1], str)

    def percentile(self, share: float) -> np.ndarray:
        """Each key's percentile by Hazen's rule."""
        if self.weights is not None:
            return self._reported(weighted_percentiles(self.values, self.weights, share))
        return self._reported(np.nanquantile(self.values, share, axis=0, method="hazen"))

    def resample(self, rng: np.random.Generator) -> np.ndarray:
        """The medians of as many forecasters, drawn whole and with replacement."""
        rows = rng.integers(len(self.ids), size=len(self.ids))
        if self.weights is not None:
            return self._reported(weighted_percentiles(self.values[rows], self.weights[rows], 0.5))
        drawn = medians(self._whole.take(rows, axis=0))
        if self.long_run is not None:
            drawn, moved = drawn[:-1], drawn[-1] - self._long_run_median
            drawn[self._is_inflation] -= moved
        return self._reported(drawn)

    def hump(self) -> dict[str, Any] | None:
        """Who expects next quarter's activity gap to be below this one's, and their regression."""
        for name in ACTIVITIES:
            if (name, 0) in self.keys and (name, 1) in self.keys:
                pairs = self.values[:, [self.keys.index((name, 0)), self.keys.index((name, 1))]]
                now, later = pairs[~np.isnan(pairs).any(axis=1)].T
                if now.size:
                    worse = int((later < now).sum())
                    counts = {"forecasters": now.size, "worse": worse, "share": worse / now.size}
                    return {"variable": name, **counts, **_regression(now, later)}
        return None

    def to_frame(self) -> pd.DataFrame:
        """One row an answer, with its `horizon` or its `target`. A long-run answer has 0 there."""
        rows, columns = np.nonzero(~np.isnan(self._whole))
        names, when = (np.array(x)[columns] for x in zip(*self.keys, _LONG_RUN, strict=True))
        parts = (np.array(self.ids)[rows], names, when, self._whole[rows, columns])
        frame = pd.DataFrame(dict(zip(PANEL_COLUMNS, parts, strict=True)))
        if not self.by_quarter:
            frame = frame.rename(columns={"horizon": "target"})
        return frame if self.weights is None else frame.assign(weight=self.weights[rows, columns])

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, keys: tuple[Key, ...], blended: tuple[int, ...]
    ) -> Self:
        """Undo `to_frame`, whose cells may have become text."""
        rows, ids = pd.factorize(frame["forecaster"])
        position = {(name, str(when)): i for i, (name, when) in enumerate([*keys, _LONG_RUN])}
        when = frame["target" if "target" in frame else "horizon"].astype(str)
        columns = [position[key] for key in zip(frame["variable"], when, strict=True)]
        values = np.full((len(ids), len(position)), np.nan)
        values[rows, columns] = frame["value"]
        long_run = None if np.isnan(values[:, -1]).all() else values[:, -1]
        weights = None
        if "weight" in frame:
            weights = np.full((len(ids), len(keys)), np.nan)
            weights[rows, columns] = frame["weight"].astype(float)
        return cls(tuple(ids), keys, values[:, :-1], long_run, blended, weights)

    def _reported(self, levels: np.ndarray) -> np.ndarray:
        for column in self.blended:
            levels[column] = (levels[column] + levels[column - 1]) / 2
        return np.maximum(levels, self._lowest)

    @cached_property
    def _whole(self) -> np.ndarray:
        """`values`, with any long-run answers as a last column."""
        if self.long_run is None:
            return self.values
        return np.column_stack([self.values, self.long_run])

    @cached_property
    def _lowest(self) -> np.ndarray:
        return np.array([0 if name == "rate" else -np.inf for name, _ in self.keys])

    @cached_property
    def _is_inflation(self) -> np.ndarray:
        return np.array([name == "inflation" for name, _ in self.keys])

    @cached_property
    def _long_run_median(self) -> float:
        return float(medians(self._whole)[-1])


def medians(values: np.ndarray) -> np.ndarray:
    """Column medians that skip NaN, as `nanmedian` gives, at a fraction of its cost."""
    ordered = np.sort(values, axis=0)  # NaN sorts last
    count, columns = len(values) - np.isnan(ordered).sum(axis=0), np.arange(values.shape[1])
    return (ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2


def as_outcomes(gaps: Mapping[str, ArrayLike]) -> dict[str, float]:
    """Each variable's median gap in last quarter, if any is known. No rate is below its floor."""
    known = {
        name: x[np.isfinite(x)] for name, x in zip(gaps, map(np.ravel, gaps.values()), strict=True)
    }
    middle = {name: float(np.median(values)) for name, values in known.items() if values.size}
    return {name: max(gap, 0.0) if name == "rate" else gap for name, gap in middle.items()}


def weighted_percentiles(values: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
    """Hazen's rule by column, as if each answer were repeated in proportion to its weight.

    The sorted answers fill the range from 0 to 1 by their weights. The percentile is their mean
    over a window around `share`, as wide as the lightest answer. NaN is skipped.
    """
    order = np.argsort(values, axis=0)
    values, weights = (np.take_along_axis(each, order, axis=0) for each in (values, weights))
    given = ~np.isnan(values)
    with np.errstate(invalid="ignore"):  # a draw may leave a column empty
        widths = np.where(given, weights, 0) / np.sum(weights, axis=0, where=given)
        window = np.maximum(np.min(widths, axis=0, where=given, initial=1), 1e-6)
        start, ends = np.clip(share - window / 2, 0, 1 - window), np.cumsum(widths, axis=0)
        inside = np.maximum(np.minimum(ends, start + window) - np.maximum(ends - widths, start), 0)
        inside[inside < 1e-12] = 0  # or rounding would lift a rate off the floor
        return np.sum(inside * values, axis=0, where=given) / inside.sum(axis=0)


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

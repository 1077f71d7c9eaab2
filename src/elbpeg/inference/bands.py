"""Percentile bands around an estimate, from the draws that succeeded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from elbpeg.analysis.multipliers import by_duration
from elbpeg.arrays import Floats, Ints
from elbpeg.data.targets.plot import draw_forecasts
from elbpeg.estimation.diagnostics import ON_THE_BOX
from elbpeg.estimation.draw_checks import check_draws, notable_pole, poles_of
from elbpeg.estimation.forecasts.arrays import expected_series
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Problem
from elbpeg.findings import Finding
from elbpeg.findings.cautions import durations_past_pole
from elbpeg.plots import draw_band
from elbpeg.results.bands import BandedParameter, SpellBand
from elbpeg.results.cautions import DrawChecks
from elbpeg.results.estimate import EstimateRecord
from elbpeg.solver.interface import EXITS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDE = 0.5
"""A parameter whose band covers more than this share of its range is not identified."""

_CHUNK = 256


def percentile_band(values: Floats | Ints, level: float) -> Floats:
    """The lower and the upper end (2, ...) over the first axis; nan without draws."""
    if not len(values):
        return np.full((2, *values.shape[1:]), np.nan)
    # Order statistics, not interpolated: draws beside a pole can be infinite.
    low = np.quantile(values, (1 - level) / 2, axis=0, method="lower")
    return np.array([low, np.quantile(values, (1 + level) / 2, axis=0, method="higher")])


def band_label(level: float, approximate: bool) -> str:
    return f"{100 * level:g}%, {'approximate' if approximate else 'forecaster bootstrap'}"


@dataclass(frozen=True)
class Bands:
    """Over the successful `draws`. Without an `estimate`, the centre is their median."""

    problem: Problem
    draws: pd.DataFrame
    level: float
    estimate: EstimateRecord | None = None

    @property
    def spells(self) -> SpellBand | None:
        """The median and the band of the draws' own spells, if they have them."""
        if not self.problem.at_least or self.draws.empty:
            return None
        _, durations = self.problem.unpack(self.draws)
        low, high = percentile_band(durations, self.level).tolist()
        median = int(np.quantile(durations, 0.5, method="lower"))
        longest = float(np.mean(durations == self.problem.durations[-1]))
        return SpellBand(median=median, low=low, high=high, share_at_longest=longest)

    @cached_property
    def checks(self) -> DrawChecks | None:
        return (
            None
            if self.draws.empty
            else check_draws(self.problem, *self.problem.unpack(self.draws))
        )

    def poles(self, longest: int) -> list[Finding]:
        """The caution about `multipliers`: of the estimate, or else of a notable share of draws."""
        problem, (batch, _) = self.problem, self.problem.unpack(self.draws)
        if self.estimate:
            batch = np.array([[self.estimate.parameters[name] for name in problem.box.names]])
        first = {x: notable_pole(poles_of(problem, batch, x, longest), longest) for x in EXITS}
        past: dict[str, int] = {exit: duration for exit, duration in first.items() if duration}
        return [durations_past_pole(past, of_draws=not self.estimate)] if past else []

    def parameters(self, low_coverage: dict[str, float] | None = None) -> pd.DataFrame:
        """A parameter that is not identified gets no band. One in `low_coverage` gets a caution."""
        assert self.estimate
        box, (batch, _) = self.problem.box, self.problem.unpack(self.draws)
        band, positions = percentile_band(batch, self.level), box.positions(batch)
        spans = dict(zip(box.free, np.diff(box.positions(band), axis=0)[0], strict=True))
        edges = np.minimum(positions, 1 - positions) < ON_THE_BOX
        rows = []
        for name, (low, high) in zip(box.names, band.T, strict=True):
            value, status = self.estimate.parameters[name], self.estimate.status(name)
            if name == self.problem.model.scenario and (status, value) == ("held", 0):
                continue
            if spans.get(name, 0) > WIDE:
                status = "not identified"
            if name in box.tie:
                status = f"tied to {box.tie[name]}"
            if status not in ("estimated", "on the box"):
                low = high = np.nan
            share, caution = np.nan, ""
            if name in box.free and len(edges):
                share = edges[:, box.free.index(name)].mean()
            if low_coverage and name in low_coverage and not np.isnan(low):
                caution = f"covers only {low_coverage[name]:.0%}"
            rows.append((name, value, status, low, high, share, caution))
        return pd.DataFrame(rows, columns=["parameter", *BandedParameter.model_fields])

    @property
    def plotted(self) -> list[str]:
        """What `draw` takes."""
        return [*self.problem.model.observables, *self.problem.model.structure.rows]

    def draw(self, ax: "Axes", name: str, fit: pd.DataFrame, band: str) -> None:
        """The fit to the forecasts of `name` if there are any, and else its expected path."""
        if not (targeted := fit["variable"] == name).any():
            rows = self.paths(40, [name])
            draw_band(ax, rows["horizon"], rows["path"], rows["low"], rows["high"], name, band)
            ax.set(xlabel="Quarters after the survey", ylabel=name)
            return
        if "low" not in fit:
            fit = fit[targeted].join(self.fitted()[["low", "high"]])
        draw_forecasts(ax, fit, name, band)

    def paths(self, quarters: int, names: Sequence[str] = ()) -> pd.DataFrame:
        """The expected path of some variables, or of each observable, in the forecasts' units."""
        problem, names = self.problem, names or self.problem.model.observables
        nodes = [problem.model.node(name) for name in names]
        scales = np.array([[problem.scales.get(name, 1.0)] for name in names])

        def compute(batch: Floats, durations: Ints) -> Floats:
            series = np.empty((len(batch), len(names), quarters))
            for duration in np.unique(durations).tolist():
                rows = durations == duration
                series[rows] = expected_series(problem.at(duration), batch[rows], nodes, quarters)
            return (series * scales).reshape(len(batch), -1)

        index = pd.MultiIndex.from_product([names, range(quarters)], names=["variable", "horizon"])
        columns = dict(zip(("path", "low", "high"), self._over_draws(compute), strict=True))
        return pd.DataFrame(columns, index).reset_index()

    def fitted(self) -> pd.DataFrame:
        """The model's counterpart of each row of the forecasts, with its band."""
        problem = self.problem

        def compute(batch: Floats, durations: Ints) -> Floats:
            return score(problem, batch, problem.medians, durations).fitted

        columns = dict(zip(("fitted", "low", "high"), self._over_draws(compute), strict=True))
        return problem.table.assign(**columns)

    def multipliers(self, longest: int) -> pd.DataFrame:
        """Every multiplier by duration and exit, each with `_low` and `_high`."""
        model = self.problem.model

        def compute(batch: Floats, _: Ints) -> Floats:
            system, weights = model.matrices(batch)
            return np.hstack([by_duration(system.responses(x, longest), weights) for x in EXITS])

        table = pd.DataFrame({"duration": np.tile(np.arange(longest) + 1, 2)})
        table["exit"] = np.repeat(EXITS, longest)
        for suffix, values in zip(("", "_low", "_high"), self._over_draws(compute), strict=True):
            table[[name + suffix for name in model.file.multipliers]] = values
        return table

    def _over_draws(
        self, compute: Callable[[Floats, Ints], Floats]
    ) -> tuple[Floats, Floats, Floats]:
        batch, spells = self.problem.unpack(self.draws)
        if estimate := self.estimate:
            batch = np.vstack([[estimate.parameters[x] for x in self.problem.box.names], batch])
            spells = np.append(estimate.duration, spells)
        with np.errstate(all="ignore"):
            computed = np.empty((len(batch), *compute(batch[:1], spells[:1]).shape[1:]))
            for i in range(0, len(batch), _CHUNK):
                computed[i : i + _CHUNK] = compute(batch[i : i + _CHUNK], spells[i : i + _CHUNK])
        # A few columns at a time: a quantile copies what it is given.
        parts = np.array_split(computed[1:] if estimate else computed, 8, axis=1)
        low, high = np.concatenate([percentile_band(part, self.level) for part in parts], axis=1)
        if not estimate:
            return np.concatenate([np.median(part, axis=0) for part in parts]), low, high
        return computed[0], low, high

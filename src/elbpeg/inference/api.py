"""`elbpeg.bands`: the paper's estimate with its bootstrap, outside the workflow."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from elbpeg.analysis.model import ModelSource
from elbpeg.analysis.solution import check_count
from elbpeg.data.survey import Survey, warn_of
from elbpeg.data.targets.windows import has_windows
from elbpeg.display import as_html
from elbpeg.errors import InputError
from elbpeg.estimation.estimate import Estimate, checked_options
from elbpeg.estimation.forecasts import as_survey
from elbpeg.estimation.settings import SEED, STARTS
from elbpeg.files import PathLike, to_json
from elbpeg.inference.bands import Bands, band_label, describe_spells, percentile_band
from elbpeg.inference.bootstrap import bootstrap, failed_draws, successful
from elbpeg.inference.fitted import fit_with_optima
from elbpeg.inference.measured import low_coverage
from elbpeg.inference.settings import Bootstrap
from elbpeg.progress import progress_bar
from elbpeg.solver.interface import Exit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapBands:
    """A minimum-distance `estimate` with its percentile bands.

    `output_multiplier` holds the two ends of the multiplier's band, and `label` its level and kind.
    `table` has a row for each parameter. `draws` has a row for each draw, failed ones too, and
    `failed_draws` counts those by cause. `warnings` says how far the bands can be trusted.
    Where only a lower bound on the spell is known, `draws` has each draw's own `duration`.
    """

    estimate: Estimate
    output_multiplier: tuple[float, float]
    label: str
    table: pd.DataFrame
    draws: pd.DataFrame
    failed_draws: dict[str, int]
    warnings: list[str]
    _bands: Bands

    def paths(self, *, horizon: int = 40) -> pd.DataFrame:
        """Each observable's expected `path` at the estimate, with its band."""
        return self._bands.paths(check_count("horizon", horizon, 1))

    def multipliers(self, *, max_duration: int = 20) -> pd.DataFrame:
        """Every multiplier at the estimate by duration and exit, with its band."""
        return self._bands.multipliers(check_count("max_duration", max_duration, 1))

    def plot(self, variable: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the forecasts of one variable, by default the first, against the model's band."""
        ax, fit = self.estimate.plot(variable, ax=ax), self.estimate.fit
        name = variable or fit["variable"].iloc[0]
        if has_windows(fit):
            rows = self._bands.fitted()[fit["variable"] == name]
            ax.vlines(range(len(rows)), rows["low"], rows["high"], "C1", label=self.label)
        else:
            paths = self.paths(horizon=int((fit["variable"] == name).sum()))
            rows = paths[paths["variable"] == name]
            ax.fill_between(rows["horizon"], rows["low"], rows["high"], alpha=0.3, label=self.label)
        ax.legend()
        return ax

    def describe(self) -> str:
        """The multiplier with its band, in one sentence."""
        low, high = self.output_multiplier
        return f"{self.estimate.describe()[:-1]}, with band {low:.4f} to {high:.4f} ({self.label})."

    def to_json(self) -> str:
        """All but the draws, as `elbpeg bands` prints it."""
        ends = dict(zip(("low", "high"), self.output_multiplier, strict=True))
        estimate = {"value": self.estimate.output_multiplier, "fragile": self.estimate.fragile}
        content = {
            "model": self.estimate.model.name,
            **{key: getattr(self.estimate, key) for key in ("source", "exit", "duration")},
            "min_duration": self.estimate.min_duration,
            "durations": self._bands.spells,
            "output_multiplier": estimate | ends,
            "band": self.label,
            "warnings": self.warnings,
            "draws": len(self.draws),
            "failed_draws": self.failed_draws,
            "parameters": self.table.set_index("parameter").to_dict("index"),
            "diagnostics": {"input_warnings": self.estimate.diagnostics["input_warnings"]},
        }
        return to_json(content)

    def __repr__(self) -> str:
        body = self.table.to_string(index=False, float_format="{:.4g}".format, na_rep="")
        return "\n".join([self.describe(), body, *self.warnings])

    def _repr_html_(self) -> str:
        caption = f"The parameters, with their bands from {len(self.draws):,} draws."
        return as_html(self.describe(), self.table, caption, warnings=self.warnings)


def bands(
    expectations: PathLike | pd.DataFrame | Survey,
    *,
    forecasters: int | None = None,
    draws: int = 1000,
    level: float = 0.9,
    duration: int | None = None,
    min_duration: int | None = None,
    hold: Mapping[str, float] | None = None,
    model: ModelSource = "habits",
    exit: Exit = "peg",
    weights: str | Mapping[str, float | list[float]] = "identity",
    seed: int = SEED,
    starts: int = STARTS,
) -> BootstrapBands:
    """The minimum-distance estimate with bootstrap bands at `level`, as the workflow makes them.

    Individual answers are resampled. A table needs p10 and p90, from which the answers of so many
    `forecasters`, 40 by default, are simulated. The other options are those of `estimate`.
    """
    model, objective, search = checked_options(
        model, duration, min_duration, hold, exit, weights, seed, starts
    )
    settings = Bootstrap.check({"draws": check_count("draws", draws, 1), "level": level}, "bands")
    survey = as_survey(expectations, model, forecasters, noise=True)
    if survey.table[["p10", "p90"]].isna().any(axis=None):
        raise InputError(f"{survey.source}: the bootstrap needs p10 and p90 in every row.")
    options = {"seed": search.seed, "starts": search.starts, "pilots": settings.pilots}
    estimate, fitted = fit_with_optima(survey, model, objective, survey.source, **options)
    if not fitted.problem.box.free:
        raise InputError("bands: every parameter is held, so there is nothing to draw.")
    doubts = estimate.diagnostics["input_warnings"]
    warn_of(doubts)
    with progress_bar("bands", draws, "draws") as bar:
        table = bootstrap(
            fitted.search,
            survey.draw,
            fitted.pool,
            range(draws),
            seed=search.seed,
            starts=settings.starts,
            progress=bar.update,
        )
    good, failed = successful(table), failed_draws(table)
    found = fitted.bands(good, level)
    low = low_coverage(fitted.problem, survey.forecasters, level)
    said = [*doubts, *survey.notes, *estimate.diagnostics["warnings"][len(doubts) :]]
    said += [f"{count} of {draws} draws failed: {cause}." for cause, count in failed.items()]
    if found.spells:
        said.append(describe_spells(fitted.problem, found.spells, level))
    if low is None:
        said.append("How often these bands hold the truth was not measured, and can be far less.")
    elif low:
        shares = ", ".join(f"{name} {share:.0%}" for name, share in low.items())
        said.append(f"In simulated surveys, these bands held the truth far too seldom: {shares}.")
    ends = percentile_band(good["output_multiplier"].to_numpy(), level).tolist()
    parameters = found.parameters(fitted.record, low)
    label = band_label(level, survey.approximate)
    return BootstrapBands(estimate, tuple(ends), label, parameters, table, failed, said, found)

"""`elbpeg.bands`: the paper's estimate with its bootstrap, outside the workflow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from elbpeg.analysis.model import ModelSource
from elbpeg.analysis.solution import check_count
from elbpeg.data.survey import Survey
from elbpeg.display import as_html
from elbpeg.errors import InputError, UnreliableMultiplierWarning
from elbpeg.estimation.doubts import start_notes
from elbpeg.estimation.estimate import Estimate, as_estimate, checked_options, described
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.settings import SEED, STARTS
from elbpeg.estimation.survey import as_survey
from elbpeg.files import PathLike, write_csv
from elbpeg.findings import estimate as findings
from elbpeg.findings import warn_of
from elbpeg.findings.cautions import but, cautions_among
from elbpeg.inference.bands import Bands, band_label, percentile_band
from elbpeg.inference.bootstrap import bootstrap, failed_draws, fit_with_optima, successful
from elbpeg.inference.measured import low_coverage
from elbpeg.inference.settings import Bootstrap
from elbpeg.plots import check_name, panels
from elbpeg.progress import progress_bar
from elbpeg.results.bands import BandsRecord
from elbpeg.results.cautions import DrawChecks, further_cautions
from elbpeg.solver.interface import Exit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapBands:
    """A minimum-distance estimate with its percentile bands.

    `output_multiplier` holds the two ends of the multiplier's band, and `label` its level and kind.
    `table` has a row for each parameter. `draws` has a row for each draw, failed ones too, and
    `failed_draws` counts those by cause. `warnings` says how far the bands can be trusted.
    Where only a lower bound on the spell is known, `draws` has each draw's own `duration`.
    """

    output_multiplier: tuple[float, float]
    label: str
    table: pd.DataFrame
    draws: pd.DataFrame
    failed_draws: dict[str, int]
    warnings: list[str]
    _record: BandsRecord
    _bands: Bands | None  # None if they were stored without their estimate and draws

    @cached_property
    def estimate(self) -> Estimate:
        """The estimate that the bands lie around."""
        bands = self._require_draws()
        assert bands.estimate
        return as_estimate(bands.estimate, bands.problem.model)

    def paths(self, *, horizon: int = 40) -> pd.DataFrame:
        """Each observable's expected `path` at the estimate, with its band."""
        return self._require_draws().paths(check_count("horizon", horizon, 1))

    def multipliers(self, *, max_duration: int = 20) -> pd.DataFrame:
        """Every multiplier at the estimate by duration and exit, with its band."""
        bands, longest = self._require_draws(), check_count("max_duration", max_duration, 1)
        warn_of(bands.poles(longest), UnreliableMultiplierWarning)
        return bands.multipliers(longest)

    def plot(
        self,
        variable: str | None = None,
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw the forecasts of one variable, by default the first, against the model's band.

        Any other variable of the model gives its expected path, with its band.
        """
        bands = self._require_draws()
        name = variable or self.estimate.fit["variable"].iloc[0]
        check_name(name, bands.plotted)
        with panels(1, ax, label, save) as (ax,):
            bands.draw(ax, name, self.estimate.fit, self.label)
        return ax

    def describe(self) -> str:
        """The multiplier with its band and any caution, in one sentence."""
        return self._answer(but(cautions_among(self.warnings)))

    def _answer(self, cautions: str = "") -> str:
        point = self._record.output_multiplier
        estimate = described(point.value, point.fragile, self._record)
        return (
            f"{estimate}, with band {point.low:.4f} to {point.high:.4f} ({self.label}){cautions}."
        )

    def to_json(self) -> str:
        """All but the draws, as `elbpeg bands` prints it."""
        return self._record.to_json()

    def save(self, folder: PathLike) -> None:
        """Write bands.json, the estimate and the draws into `folder`, for `elbpeg.load`."""
        self.estimate.save(folder)
        write_csv(Path(folder, "draws.csv"), self.draws)
        self._record.save(Path(folder, "bands.json"))

    def _require_draws(self) -> Bands:
        if self._bands is None:
            raise InputError(
                "These bands were stored without their estimate and draws. Load the folder that "
                "`save` or the workflow has written."
            )
        return self._bands

    def __repr__(self) -> str:
        body = self.table.to_string(index=False, float_format="{:.4g}".format, na_rep="")
        return "\n".join([self.describe(), body, *self.warnings])

    def _repr_html_(self) -> str:
        caption = f"The parameters, with their bands from {self._record.draws:,} draws."
        return as_html(self.describe(), self.table, caption, warnings=self.warnings)


def as_bands(record: BandsRecord, draws: pd.DataFrame, bands: Bands | None) -> BootstrapBands:
    rows = [{"parameter": name} | row.content() for name, row in record.parameters.items()]
    ends = record.output_multiplier.low, record.output_multiplier.high
    own = {"output_multiplier": ends, "label": record.band, "table": pd.DataFrame(rows)}
    return record.shown_as(BootstrapBands, **own, draws=draws, _bands=bands)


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
    initial: Mapping[str, float] | None = None,
    consistent_units: bool = False,
) -> BootstrapBands:
    """The minimum-distance estimate with bootstrap bands at `level`, as the workflow makes them.

    Individual answers are resampled. A table needs p10 and p90, from which the answers of so many
    `forecasters`, 40 by default, are simulated. The other options are those of `estimate`.
    """
    given: dict[str, Any] = {
        "duration": duration,
        "min_duration": min_duration,
        "exit": exit,
        "weights": weights,
    }
    given |= {"initial": initial, "consistent_units": consistent_units}
    model, objective, search = checked_options(model, hold, given, seed, starts)
    settings = Bootstrap.check({"draws": check_count("draws", draws, 1), "level": level}, "bands")
    survey = as_survey(expectations, model, forecasters, noise=True)
    if survey.table[["p10", "p90"]].isna().any(axis=None):
        raise InputError(f"{survey.source}: the bootstrap needs p10 and p90 in every row.")
    problem = Problem(survey, model, objective, search.seed, survey.source)
    fitted = fit_with_optima(problem, search.starts, settings.pilots)
    if not problem.box.free:
        raise InputError("bands: every parameter is held, so there is nothing to draw.")
    warn_of(fitted.record.diagnostics.input_warnings)
    with progress_bar("bands", draws, "draws") as bar:
        table = bootstrap(fitted.search, fitted.pool, range(draws), settings.starts, bar.update)
    around = Bands(problem, successful(table), level, fitted.record)
    coverage = low_coverage(problem, survey.forecasters, level)
    label = band_label(level, survey.approximate)
    notes = [*survey.notes, *start_notes(problem.model)]
    result = summarised(around, table, label, coverage, notes, around.checks)
    warn_of(cautions_among(result.warnings), UnreliableMultiplierWarning)
    return result


def summarised(
    bands: Bands,
    draws: pd.DataFrame,
    label: str,
    coverage: dict[str, float] | None,
    notes: Sequence[str],
    checks: DrawChecks | None,
) -> BootstrapBands:
    """`coverage` is that of the bands that fall far short, or None if it was not measured."""
    estimate = bands.estimate
    assert estimate
    doubts, failed = estimate.diagnostics.input_warnings, failed_draws(draws)
    warnings = [*doubts, *notes, *estimate.diagnostics.warnings[len(doubts) :]]
    warnings += further_cautions(checks, estimate.cautions)
    warnings += [findings.draws_failed(count, len(draws), cause) for cause, count in failed.items()]
    if bands.spells:
        tried = bands.problem.durations
        spells = bands.spells.content()
        warnings.append(findings.draws_have_own_spells(tried[0], tried[-1], bands.level, **spells))
    if coverage is None:
        warnings.append(findings.coverage_not_measured())
    elif coverage:
        warnings.append(findings.low_coverage(coverage))
    low, high = percentile_band(bands.draws["output_multiplier"].to_numpy(), bands.level)
    multiplier = {"value": estimate.output_multiplier, "fragile": bool(estimate.fragile)}
    content = {
        "durations": bands.spells,
        "output_multiplier": multiplier | {"low": low, "high": high},
        "band": label,
        "level": bands.level,
        "warnings": warnings,
        "draws": len(draws),
        "failed_draws": failed,
        "parameters": bands.parameters(coverage).set_index("parameter").to_dict("index"),
        "diagnostics": {"input_warnings": doubts},
    }
    content |= {"draw_checks": checks} if checks else {}
    given = {name: value for name, value in estimate if name != "scenario" or value}
    return as_bands(BandsRecord.model_validate(given | content), draws, bands)

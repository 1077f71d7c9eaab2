"""A posterior as users see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import expit

from elbpeg.analysis.model import Model
from elbpeg.analysis.solution import check_count
from elbpeg.data.survey import survey_label
from elbpeg.data.targets.windows import has_windows
from elbpeg.display import as_html
from elbpeg.errors import EstimationError, InputError, UnreliableMultiplierWarning
from elbpeg.estimation.problem import Problem
from elbpeg.files import PathLike, write_csv
from elbpeg.findings import of_kind, warn_of
from elbpeg.findings.cautions import but, draws_past_pole, of_shock
from elbpeg.findings.posterior import exits_compared
from elbpeg.findings.words import percent
from elbpeg.inference.bands import Bands
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.inference.scenarios.over_draws import WithDraws
from elbpeg.inference.scenarios.sample import MemberDraws, Sample, Selection
from elbpeg.plots import check_name, panels
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.record import Interval
from elbpeg.solver.interface import Exit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(WithDraws):
    """The posterior of the parameters and the multiplier. It is ours, not the paper's.

    Unless `converged` is true, every posterior summary is nan, and `draws` serve only to find out
    why. `output_multiplier` and `prior_multiplier` have a median and a 90% interval.
    `probabilities` gives the chances of a multiplier `above_one`, a `sink`, a `saddle` and a
    `reversal`. `log_evidence` includes the normal density's constant.

    `table` has a row for each free parameter, with its prior. `fit` sets each forecast beside the
    model's. `sensitivity` has a row for each set of assumptions that was tried. `draws` and
    `prior_draws` have a row for each draw, numbered by `chain` and `draw`. `findings` starts with
    any cautions about the multiplier, and then says how much is data and how much is prior. `notes`
    says what was assumed without being asked for.
    The first notes are the warnings about the input, which `diagnostics` holds as `input_warnings`.

    Where only a lower bound on the spell is known, `min_duration` is that bound, each draw has its
    own `duration`, and the field `duration` is their median. Otherwise `min_duration` is None.
    """

    model: Model
    source: str
    exit: Exit
    duration: int
    converged: bool
    output_multiplier: Interval
    prior_multiplier: Interval
    probabilities: dict[str, float]
    log_evidence: float
    log_evidence_error: float
    table: pd.DataFrame
    fit: pd.DataFrame
    sensitivity: pd.DataFrame
    draws: pd.DataFrame
    prior_draws: pd.DataFrame
    findings: list[str]
    notes: list[str]
    diagnostics: dict[str, Any]
    _record: PosteriorRecord
    _problem: Problem
    min_duration: int | None = None

    @property
    def parameters(self) -> dict[str, Interval]:
        """Each free parameter's median and 90% interval."""
        rows = self.table.itertuples()
        return {row.parameter: Interval(row.median, row.low, row.high) for row in rows}

    def _require_draws(self) -> Bands:
        if not self.converged:
            raise EstimationError(self.findings[0])
        if self.draws.empty:
            raise InputError(
                "This posterior was stored without its draws. Load the folder that "
                "`elbpeg posterior --save` or the workflow has written."
            )
        return Bands(self._problem, self.draws, LEVEL)

    def paths(self, *, horizon: int = 40) -> pd.DataFrame:
        """Each observable's expected path: its median `path`, and a 90% band."""
        return self._require_draws().paths(check_count("horizon", horizon, 1))

    def multipliers(self, *, max_duration: int = 20) -> pd.DataFrame:
        """Every multiplier by duration and exit: its median, and a 90% band."""
        bands, longest = self._require_draws(), check_count("max_duration", max_duration, 1)
        warn_of(bands.poles(longest), UnreliableMultiplierWarning)
        return bands.multipliers(longest)

    def _sample(self) -> Sample:
        self._require_draws()
        return posterior_sample(self._record, self.model, {self.exit: self.draws})

    def plot(
        self,
        name: str = "output_multiplier",
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw the prior and the posterior of the multiplier, or of a parameter.

        "fit" draws the forecasts against the model's band, each variable in a panel of its own, and
        such a variable's name draws it alone. Any other variable gives its expected path.
        """
        bands, band = self._require_draws(), f"{LEVEL:.0%} band"
        densities = ["output_multiplier", *self.parameters]
        check_name(name, [*densities, "fit", *bands.plotted])
        if name in densities:
            both = pd.DataFrame({"Prior": self.prior_draws[name], "Posterior": self.draws[name]})
            with panels(1, ax, label, save) as (ax,):
                draw_densities(ax, both, name)
            return ax
        names = self.fit["variable"].unique().tolist() if name == "fit" else [name]
        with panels(len(names), ax, label, save) as axes:
            for panel, variable in zip(axes, names, strict=False):
                bands.draw(panel, variable, self.fit, band)
        return axes[0]

    def describe(self) -> str:
        """The answer in one sentence with any caution, or why there is none."""
        return self._answer(but(self._record.cautions))

    def _answer(self, cautions: str = "") -> str:
        if not self.converged:
            return self.findings[0]
        after, before = self.output_multiplier, self.prior_multiplier
        chance = percent(self.probabilities["above_one"])
        least = self.min_duration
        spell = f", for a spell of at least {least} quarters" if least else ""
        return (
            f"Our posterior puts the output multiplier{of_shock(self.model.other_scenario)} at "
            f"{after.median:.2f} ({LEVEL:.0%} interval {after.low:.2f} to {after.high:.2f}; the "
            f"prior's is {before.low:.2f} to {before.high:.2f}){spell}{cautions}. The probability "
            f"that it exceeds 1 is {chance}."
        )

    def to_json(self) -> str:
        """All but the draws, as `elbpeg posterior` prints it. A nan becomes null."""
        return self._record.to_json()

    def save(self, folder: PathLike, *, max_duration: int = 40) -> None:
        """Write the files that the workflow writes: the JSON, the draws, and the bands.

        `elbpeg.load` reads them back.
        """
        folder, paths, multipliers = Path(folder), pd.DataFrame(), pd.DataFrame()
        if self.converged:
            paths = self.paths(horizon=max(40, self._problem.horizon))
            longest = max(check_count("max_duration", max_duration, 1), self.duration)
            multipliers = self._require_draws().multipliers(longest)
        for name, table in (("paths", paths), ("multipliers", multipliers)):
            write_csv(folder / f"posterior_{name}.csv", table.assign(source=self.source))
        write_csv(folder / "posterior_draws.csv", self.draws)
        write_csv(folder / "prior_draws.csv", self.prior_draws)
        self._record.save(folder / "posterior.json")

    def _heading(self) -> str:
        return (
            f"Model '{self.model.name}' on {self.source}, "
            f"duration {self._problem.spell}, {self.exit} exit."
        )

    def __repr__(self) -> str:
        head = self._heading()
        if not self.converged:
            return "\n".join([head, *self.findings, *self.notes])
        shown = self.table[["parameter", *Interval._fields, "prior"]]
        body = shown.to_string(index=False, float_format="{:.4g}".format)
        return "\n".join([head, self.describe(), body, *self.findings, *self.notes])

    def _repr_html_(self) -> str:
        doubts = self.diagnostics["input_warnings"]
        if not self.converged:
            notes = [self._heading(), *self.notes]
            return as_html(self.describe(), None, warnings=doubts, notes=notes)
        return as_html(
            self.describe(),
            self.table[["parameter", *Interval._fields, "prior_low", "prior_high", "prior"]],
            f"{self._heading()} The intervals are at {LEVEL:.0%}.",
            warnings=doubts,
            notes=[*self.findings, *self.notes],
        )


def draw_densities(ax: "Axes", both: pd.DataFrame, label: str) -> None:
    """One or two columns of draws on one axis. The first of two is dashed."""
    edges = np.histogram_bin_edges(both.quantile([0.02, 0.98]), 60)
    shares = both.apply(lambda drawn: np.histogram(drawn, edges)[0] / len(drawn))
    density = (shares / np.diff(edges)[0]).set_axis((edges[1:] + edges[:-1]) / 2)
    density.plot(ax=ax, style=["--", "-"][-both.shape[1] :], xlabel=label, ylabel="Density")


def posterior_sample(
    record: PosteriorRecord, model: Model, draws: Mapping[Exit, pd.DataFrame]
) -> Sample:
    """Each draw has the data's duration, or its own where that is only a lower bound.

    An exit without `draws` of its own may be given the posterior's.
    """
    about = record.model_dump(include={"source", "duration", "min_duration", "scenario"})
    about |= {"models": [model.name], "averaged": False, "survey": survey_label(record.fit)}
    annual = "rate" in set(record.fit["variable"]) and not has_windows(record.fit)
    about["rate_misread"] = annual and not record.settings.get("consistent_units")
    for compared in of_kind(record.findings, exits_compared):
        weight = float(expit(compared.values["log_bayes_factor"]))
        about |= {"peg_weight": weight, "favoured": compared.values["favoured"]}
    # Poles depend on the package's spell.
    cautions = [each for each in record.cautions if not of_kind([each], draws_past_pole)]
    selections = {}
    for exit, own in draws.items():
        varies = "duration" in own.columns and "duration" not in model.parameters
        durations = own["duration"].to_numpy(int) if varies else np.full(len(own), record.duration)
        rows = {MemberDraws(model.name, model, exit, own, durations): np.arange(len(own))}
        selections[exit] = Selection(rows, cautions if own is draws.get(record.exit) else [])
    return Sample(selections, about)  # type: ignore[arg-type]


def as_posterior(
    record: PosteriorRecord, problem: Problem, draws: pd.DataFrame, prior_draws: pd.DataFrame
) -> Posterior:
    content = record.content()
    rows = [{"parameter": name} | row for name, row in content["parameters"].items()]
    return record.shown_as(
        Posterior,
        model=problem.model,
        table=pd.DataFrame(rows),
        sensitivity=pd.DataFrame(content["sensitivity"]),
        diagnostics=content["diagnostics"],
        draws=draws,
        prior_draws=prior_draws,
        _problem=problem,
    )

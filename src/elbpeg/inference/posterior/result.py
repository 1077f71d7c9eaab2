"""A posterior as users see it, put together from independent runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.settings import Unit
from elbpeg.analysis.scenarios.spending import PathSource, Spending
from elbpeg.analysis.solution import MAX_DURATION, check_count
from elbpeg.display import as_html
from elbpeg.errors import EstimationError, InputError
from elbpeg.estimation.doubts import input_warnings
from elbpeg.files import PathLike, to_json, write_csv, write_text
from elbpeg.inference.bands import Bands, describe_spells
from elbpeg.inference.bootstrap import own_spells
from elbpeg.inference.posterior import findings, summary
from elbpeg.inference.posterior.convergence import convergence, standard_error
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import Run
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.inference.posterior.summary import Interval, Variants, interval
from elbpeg.inference.scenarios.bands import ScenarioBands, baselines_of, scenario_bands
from elbpeg.inference.scenarios.settings import SCALES, ScenarioSettings
from elbpeg.probability import percent
from elbpeg.solver.interface import Exit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHOD = "Our Bayesian posterior, not the paper's estimator"


@dataclass(frozen=True, repr=False, eq=False)
class Posterior:
    """The posterior of the parameters and the multiplier. It is ours, not the paper's.

    Unless `converged` is true, every posterior summary is nan, and `draws` serve only to find out
    why. `output_multiplier` and `prior_multiplier` have a median and a 90% interval.
    `probabilities` gives the chances of a multiplier `above_one`, a `sink`, a `saddle` and a
    `reversal`. `log_evidence` includes the normal density's constant.

    `table` has a row for each free parameter, with its prior. `fit` sets each forecast beside the
    model's. `sensitivity` has a row for each set of assumptions that was tried. `draws` and
    `prior_draws` have a row for each draw, numbered by `chain` and `draw`. `findings` says in words
    how much is data and how much is prior, and `notes` what was assumed without being asked for.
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
    _posed: BayesianProblem
    min_duration: int | None = None

    @property
    def parameters(self) -> dict[str, Interval]:
        """Each free parameter's median and 90% interval."""
        rows = self.table.itertuples()
        return {row.parameter: Interval(row.median, row.low, row.high) for row in rows}

    def _require_convergence(self) -> None:
        if not self.converged:
            raise EstimationError(self.findings[0])

    def _bands(self) -> Bands:
        self._require_convergence()
        return _bands(self._posed, self.draws)

    def paths(self, *, horizon: int = 40) -> pd.DataFrame:
        """Each observable's expected path: its median `path`, and a 90% band."""
        return self._bands().paths(check_count("horizon", horizon, 1))

    def multipliers(self, *, max_duration: int = 20) -> pd.DataFrame:
        """Every multiplier by duration and exit: its median, and a 90% band."""
        return self._bands().multipliers(check_count("max_duration", max_duration, 1))

    def scenario(
        self,
        *,
        size: float | None = None,
        quarters: int | None = None,
        path: PathSource | None = None,
        unit: Unit | None = None,
        delay: int = 0,
        guidance: int = 0,
        scales: Sequence[float] = SCALES,
        horizon: int = 40,
        max_duration: int = MAX_DURATION,
    ) -> ScenarioBands:
        """Run a package on every draw, under the posterior's exit.

        The package is given as to `elbpeg.scenario`. `scales` are multiples of it to try too.
        """
        self._require_convergence()
        package = {"size": size, "quarters": quarters, "unit": unit, "delay": delay}
        run = {"scales": list(scales), "horizon": horizon, "max_duration": max_duration}
        entry = ScenarioSettings.given(path, guidance=guidance, **package, **run)
        spending = Spending.of(entry, self.model.scenario, path)
        spell = self.exit, self.duration, entry.horizon, entry.max_duration
        baselines = baselines_of(self.model, self.draws, *spell)
        return scenario_bands(baselines, spending, entry.guidance, entry.scales)

    def plot(self, name: str = "output_multiplier", *, ax: "Axes | None" = None) -> "Axes":
        """Draw the prior and the posterior of the multiplier, or of a parameter, on one axis."""
        self._require_convergence()
        if name not in (known := ["output_multiplier", *self.parameters]):
            raise InputError(f"'{name}' is not one of {', '.join(known)}.")
        both = pd.DataFrame({"Prior": self.prior_draws[name], "Posterior": self.draws[name]})
        edges = np.histogram_bin_edges(both.quantile([0.02, 0.98]), 60)
        shares = both.apply(lambda drawn: np.histogram(drawn, edges)[0] / len(drawn))
        density = (shares / np.diff(edges)[0]).set_axis((edges[1:] + edges[:-1]) / 2)
        return density.plot(ax=ax, style=["--", "-"], xlabel=name, ylabel="Density")

    def describe(self) -> str:
        """The answer in one sentence, or why there is none."""
        if not self.converged:
            return self.findings[0]
        after, before = self.output_multiplier, self.prior_multiplier
        chance = percent(self.probabilities["above_one"])
        spell = f", for a spell of at least {self.min_duration} quarters" * bool(self.min_duration)
        return (
            f"Our posterior puts the output multiplier at {after.median:.2f} ({LEVEL:.0%} interval "
            f"{after.low:.2f} to {after.high:.2f}; the prior's is {before.low:.2f} to "
            f"{before.high:.2f}){spell}. The probability that it exceeds 1 is {chance}."
        )

    def to_json(self) -> str:
        """All but the draws, as `elbpeg posterior` prints it. A nan becomes null."""
        posed = self._posed
        skipped = {*posed.priors, *posed.assumptions.tie}
        values = zip(self.model.parameters, posed.problem.box.held, strict=True)
        content = {
            "method": METHOD,
            "model": self.model.name,
            **{key: getattr(self, key) for key in ("source", "exit", "duration", "converged")},
            "min_duration": self.min_duration,
            "durations": self._bands().spells if self.converged else None,
            "level": LEVEL,
            "output_multiplier": self.output_multiplier._asdict(),
            "prior_multiplier": self.prior_multiplier._asdict(),
            "probabilities": self.probabilities,
            "log_evidence": self.log_evidence,
            "log_evidence_error": self.log_evidence_error,
            "findings": self.findings,
            "notes": self.notes,
            "parameters": self.table.set_index("parameter").to_dict("index"),
            "held": {name: value for name, value in values if name not in skipped},
            "sensitivity": self.sensitivity.to_dict("records"),
            "fit": self.fit.to_dict("records"),
            "diagnostics": self.diagnostics,
            "seed": posed.seed,
            "settings": posed.assumptions.model_dump(exclude_none=True),
        }
        return to_json(content)

    def save(self, folder: PathLike, *, max_duration: int = 40) -> None:
        """Write the files that the workflow writes: the JSON, the draws, and the bands."""
        folder, paths, multipliers = Path(folder), pd.DataFrame(), pd.DataFrame()
        if self.converged:
            paths = self.paths(horizon=max(40, self._posed.problem.horizon))
            multipliers = self.multipliers(max_duration=max(max_duration, self.duration))
        for name, table in (("paths", paths), ("multipliers", multipliers)):
            write_csv(folder / f"posterior_{name}.csv", table.assign(source=self.source))
        write_csv(folder / "posterior_draws.csv", self.draws)
        write_csv(folder / "prior_draws.csv", self.prior_draws)
        write_text(folder / "posterior.json", self.to_json())

    def _heading(self) -> str:
        return (
            f"Model '{self.model.name}' on {self.source}, "
            f"duration {self._posed.problem.spell}, {self.exit} exit."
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


def _bands(posed: BayesianProblem, draws: pd.DataFrame) -> Bands:
    values = draws[list(posed.model.parameters)].to_numpy(float)
    return Bands(posed.problem, None, values, LEVEL, own_spells(posed.problem, draws))


def combine(posed: BayesianProblem, runs: Sequence[Run], variants: Variants) -> Posterior:
    """Pool the runs, and judge by them whether the sampler has converged."""
    draws = summary.pooled([run.draws for run in runs])
    prior_draws = summary.pooled([run.prior_draws for run in runs])
    diagnostics = convergence(runs)
    after, before = (interval(each["output_multiplier"]) for each in (draws, prior_draws))
    table = summary.parameter_table(posed, draws, prior_draws)
    fit, p_value = summary.fit_check(posed, draws)
    chances = {"above_one": float((draws["output_multiplier"] > 1 + 1e-9).mean())}
    chances |= summary.stability_probabilities(posed, draws)
    tried = {"posterior": (posed.assumptions, runs), **variants}
    sensitivity = summary.sensitivity_table(posed, tried)
    evidence, error = sensitivity[["log_evidence", "log_evidence_error"]].to_numpy()[0].tolist()

    duration = posed.problem.duration
    if diagnostics["failures"]:
        said = [findings.not_converged(diagnostics["failures"])]
        after, p_value = Interval(np.nan, np.nan, np.nan), np.nan
        chances = dict.fromkeys(chances, np.nan)
        table[[*Interval._fields, "prior_below"]] = np.nan
        table["in_prior_tail"] = False
        fit[["fitted", "low", "high", "standardised"]] = np.nan
        sensitivity = sensitivity.head(1)
    else:
        said = [findings.learning(after, before)]
        if spells := _bands(posed, draws).spells:
            duration = int(spells["median"])
            said.append(describe_spells(posed.problem, spells, LEVEL))
        said += filter(None, [findings.prior_conflict(table), findings.fit(fit, p_value)])
        said += filter(None, [findings.rough_evidence(diagnostics["sampler_evidence_error"])])
        said += findings.sensitivity(sensitivity)
    by_run = np.array([interval(run.draws["output_multiplier"]) for run in runs])
    doubts = input_warnings(posed.problem, len(posed.priors))
    diagnostics |= {
        "input_warnings": doubts,
        "multiplier_errors": Interval(*standard_error(by_run))._asdict(),
        "fit_p_value": p_value,
        "prior_mass_on_support": np.mean([run.support for run in runs]),
        "log_likelihood_constant": posed.log_constant,
    }
    return Posterior(
        model=posed.model,
        source=posed.survey.source,
        exit=posed.problem.exit,
        duration=duration,
        converged=not diagnostics["failures"],
        output_multiplier=after,
        prior_multiplier=before,
        probabilities=chances,
        log_evidence=evidence,
        log_evidence_error=error,
        table=table,
        fit=fit,
        sensitivity=sensitivity,
        draws=draws,
        prior_draws=prior_draws,
        findings=said,
        notes=[*doubts, *posed.survey.notes, *posed.notes],
        diagnostics=diagnostics,
        _posed=posed,
        min_duration=posed.problem.settled["min_duration"],
    )

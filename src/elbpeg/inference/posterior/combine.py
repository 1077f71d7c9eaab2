"""From independent runs to a posterior: intervals, probabilities, the fit and the evidence."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.estimation.doubts import input_warnings
from elbpeg.estimation.draw_checks import poles_of
from elbpeg.estimation.estimate import named_scenario
from elbpeg.findings.posterior import has_not_converged
from elbpeg.inference.bands import Bands
from elbpeg.inference.posterior.convergence import (
    LogEvidence,
    convergence,
    log_evidence,
    standard_error,
)
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.result import Posterior, as_posterior
from elbpeg.inference.posterior.runs import Run
from elbpeg.inference.posterior.settings import LEVEL, QUANTILES, Assumptions
from elbpeg.results.posterior import ParameterSummary, PosteriorRecord, SamplerDiagnostics, Variant
from elbpeg.results.record import Interval

METHOD = "Our Bayesian posterior, not the paper's estimator"

TAIL = 0.025
"""A posterior median is far in its prior's tail if less of the prior than this lies beyond it."""

Variants = Mapping[str, tuple[Assumptions, Sequence[Run] | str]]
"""Assumptions by name, with their runs or the reason why there are none."""

UNKNOWN = Interval(np.nan, np.nan, np.nan)


def combine(bayes: BayesianProblem, runs: Sequence[Run], variants: Variants) -> Posterior:
    """Pool the runs, and judge by them whether the sampler has converged."""
    draws = pooled([run.draws for run in runs])
    prior_draws = pooled([run.prior_draws for run in runs])
    problem, checks = bayes.problem, convergence(runs)
    converged, doubts = not checks.failures, input_warnings(problem, len(bayes.prior.free))
    tried = {"posterior": (bayes.assumptions, runs), **(variants if converged else {})}
    sensitivity = _sensitivity(bayes, tried)
    fit, p_value = fit_check(bayes, draws)
    chances = _probabilities(bayes.model, draws)
    if not converged:
        p_value, chances = np.nan, dict.fromkeys(chances, np.nan)
        fit[["fitted", "low", "high", "standardised"]] = np.nan
    bands = Bands(problem, draws, LEVEL)
    spells = bands.spells if converged else None
    by_run = np.array([interval(run.draws["output_multiplier"]) for run in runs])
    record = PosteriorRecord(
        method=METHOD,
        model=bayes.model.name,
        source=bayes.survey.source,
        exit=problem.exit,
        duration=spells.median if spells else problem.duration,
        converged=converged,
        min_duration=problem.settled["min_duration"],
        durations=spells,
        level=LEVEL,
        output_multiplier=interval(draws["output_multiplier"]) if converged else UNKNOWN,
        prior_multiplier=interval(prior_draws["output_multiplier"]),
        probabilities=chances,
        log_evidence=sensitivity[0].log_evidence,
        log_evidence_error=sensitivity[0].log_evidence_error,
        findings=[],  # the record draws them from its numbers
        notes=[*doubts, *bayes.survey.notes, *bayes.notes],
        parameters=parameter_summaries(bayes.prior, draws if converged else None, prior_draws),
        held=bayes.prior.held_values,
        sensitivity=sensitivity,
        fit=fit,
        diagnostics=SamplerDiagnostics(
            **checks._asdict(),
            sampler_evidence_error=standard_error([run.log_evidence for run in runs]),
            runs=len(runs),
            evaluations=sum(run.evaluations for run in runs),
            input_warnings=doubts,
            multiplier_errors=standard_error(by_run),
            fit_p_value=p_value,
            prior_mass_on_support=float(np.mean([run.support for run in runs])),
            log_likelihood_constant=bayes.likelihood.log_constant,
        ),
        seed=bayes.seed,
        settings=bayes.assumptions.model_dump(exclude_none=True),
        **named_scenario(bayes.model),
        **problem.model.recorded_start,
        draw_checks=bands.checks if converged else None,
        variants_past_pole={
            row.variant: _past_pole(bayes, *variants[row.variant])
            for row in sensitivity[1:]
            if not row.failure
        },
    )
    return as_posterior(record, problem, draws, prior_draws)


def _past_pole(bayes: BayesianProblem, assumed: Assumptions, runs: Sequence[Run] | str) -> float:
    assert not isinstance(runs, str)
    problem = replace(bayes, assumptions=assumed).problem
    batch, durations = problem.unpack(pooled([run.draws for run in runs]))
    return float(np.mean(poles_of(problem, batch, problem.exit, int(durations.max())) <= durations))


def interval(draws: Any) -> Interval:
    return Interval(*np.quantile(draws, QUANTILES).tolist())


def pooled(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """All runs' draws, numbered by `chain` and `draw` as ArviZ expects."""
    numbered = pd.concat(dict(enumerate(tables)), names=["chain", "draw"])
    return numbered.reset_index()


def parameter_summaries(
    prior: JointPrior, draws: pd.DataFrame | None, prior_draws: pd.DataFrame
) -> dict[str, ParameterSummary]:
    """Each free parameter. Without `draws`, only its prior is known."""
    rows = {}
    for (name, written), marginal in zip(prior.free.items(), prior.marginals, strict=True):
        after = UNKNOWN if draws is None else interval(draws[name])
        before, below = interval(prior_draws[name]), marginal.below(after.median)
        rows[name] = ParameterSummary(
            **after._asdict(),
            prior_median=before.median,
            prior_low=before.low,
            prior_high=before.high,
            prior_below=below,
            in_prior_tail=min(below, 1 - below) < TAIL,
            prior=str(written),
        )
    return rows


def _probabilities(model: Model, draws: pd.DataFrame) -> dict[str, float]:
    """The shares with a multiplier above 1; of a sink, a saddle, a reversal, and any source."""
    system, _ = model.matrices(draws[list(model.parameters)].to_numpy(float))
    counts = Counter(dict.fromkeys(("above_one", "sink", "saddle", "reversal"), 0))
    counts["above_one"] = int((draws["output_multiplier"] > 1 + 1e-9).sum())
    counts.update(stability.kind for stability in system.stabilities())
    return {kind: count / len(draws) for kind, count in counts.items()}


def fit_check(bayes: BayesianProblem, draws: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The forecasts beside the model's, and a posterior predictive p-value.

    `standardised` is a gap over its standard deviation.
    """
    fitted, targets = bayes.scores(draws).fitted, bayes.problem.targets
    table = bayes.problem.table.assign(sd=np.nan)
    table.loc[targets, "sd"] = np.sqrt(np.diag(bayes.likelihood.covariance))
    table[["fitted", "low", "high"]] = np.quantile(fitted, QUANTILES, axis=0).T
    table["standardised"] = (table["fitted"] - table["median"]) / table["sd"]
    return table, bayes.likelihood.p_value(fitted[:, targets])


def _sensitivity(bayes: BayesianProblem, tried: Variants) -> list[Variant]:
    """The multiplier and the evidence under each set of assumptions, or why there are none.

    The first set is the posterior's own. `log_bayes_factor` is of that against the row's.
    """
    rows: list[Variant] = []
    own: LogEvidence | None = None
    for name, (assumed, runs) in tried.items():
        multiplier, evidence, failure = UNKNOWN, None, ""
        if isinstance(runs, str):
            failure = runs
        elif failures := convergence(runs).failures:
            failure = has_not_converged(failures)
        else:
            evidence = log_evidence(replace(bayes, assumptions=assumed) if rows else bayes, runs)
            multiplier = interval(np.concatenate([run.draws["output_multiplier"] for run in runs]))
        factor = own.minus(evidence) if own and evidence else None
        own = own if rows else evidence
        settings: dict[str, Any] = dict(assumed, variant=name)  # the row takes three of them
        row = Variant(
            **settings,
            **multiplier._asdict(),
            log_evidence=evidence.value if evidence else np.nan,
            log_evidence_error=evidence.error if evidence else np.nan,
            log_bayes_factor=factor.value if factor else np.nan,
            log_bayes_factor_error=factor.error if factor else np.nan,
            failure=failure,
        )
        rows.append(row)
    return rows

"""From the draws to numbers: intervals, probabilities, and what is data and what is prior."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.inference.posterior.convergence import convergence
from elbpeg.inference.posterior.evidence import LogEvidence, log_evidence
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import Run
from elbpeg.inference.posterior.settings import QUANTILES, Assumptions
from elbpeg.results.posterior import Marginal, Variant
from elbpeg.results.record import Interval

TAIL = 0.025
"""A posterior median is far in its prior's tail if less of the prior than this lies beyond it."""

Variants = Mapping[str, tuple[Assumptions, Sequence[Run] | str]]
"""Assumptions by name, with their runs or the reason why there are none."""

UNKNOWN = Interval(np.nan, np.nan, np.nan)


def interval(draws: Any) -> Interval:
    return Interval(*np.quantile(draws, QUANTILES).tolist())


def pooled(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """All runs' draws, numbered by `chain` and `draw` as ArviZ expects."""
    numbered = pd.concat(dict(enumerate(tables)), names=["chain", "draw"])
    return numbered.reset_index()


def marginals(
    prior: JointPrior, draws: pd.DataFrame | None, prior_draws: pd.DataFrame
) -> dict[str, Marginal]:
    """Each free parameter. Without `draws`, only its prior is known."""
    rows = {}
    for (name, written), marginal in zip(prior.free.items(), prior.marginals, strict=True):
        after = UNKNOWN if draws is None else interval(draws[name])
        before, below = interval(prior_draws[name]), marginal.below(after.median)
        rows[name] = Marginal(
            **after._asdict(),
            prior_median=before.median,
            prior_low=before.low,
            prior_high=before.high,
            prior_below=below,
            in_prior_tail=min(below, 1 - below) < TAIL,
            prior=str(written),
        )
    return rows


def probabilities(model: Model, draws: pd.DataFrame) -> dict[str, float]:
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


def sensitivity(bayes: BayesianProblem, tried: Variants) -> list[Variant]:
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
            failure = f"It has not converged: {'; '.join(failures)}."
        else:
            evidence = log_evidence(bayes.changed(assumed) if rows else bayes, runs)
            multiplier = interval(np.concatenate([run.draws["output_multiplier"] for run in runs]))
        factor = own.minus(evidence) if own and evidence else None
        own = own if rows else evidence
        settings = assumed.model_dump(include={"exit", "prior_width", "model_error"})
        settings["variant"] = name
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

"""From the draws to numbers: intervals, probabilities, and what is data and what is prior."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import chi2

from elbpeg.estimation.objective import score
from elbpeg.inference.bootstrap import own_spells
from elbpeg.inference.posterior.convergence import convergence
from elbpeg.inference.posterior.evidence import LogEvidence, log_evidence
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import Run
from elbpeg.inference.posterior.settings import QUANTILES, Assumptions
from elbpeg.results.record import Interval

TAIL = 0.025
"""A posterior median is far in its prior's tail if less of the prior than this lies beyond it."""

Variants = Mapping[str, tuple[Assumptions, Sequence[Run] | str]]
"""Assumptions by name, with their runs or the reason why there are none."""


_SENSITIVITY = (
    *Interval._fields,
    *("log_evidence", "log_evidence_error", "log_bayes_factor", "log_bayes_factor_error"),
)


def interval(draws: Any) -> Interval:
    return Interval(*np.quantile(draws, QUANTILES).tolist())


def pooled(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """All runs' draws, numbered by `chain` and `draw` as ArviZ expects."""
    numbered = pd.concat(dict(enumerate(tables)), names=["chain", "draw"])
    return numbered.reset_index()


def parameter_table(
    posed: BayesianProblem, draws: pd.DataFrame, prior_draws: pd.DataFrame
) -> pd.DataFrame:
    """One row a free parameter. `prior_below` is the written prior's mass below the median."""
    rows = []
    for (name, prior), marginal in zip(posed.priors.items(), posed.marginals, strict=True):
        after, before = interval(draws[name]), interval(prior_draws[name])
        below = marginal.below(after.median)
        rows.append(
            {"parameter": name}
            | after._asdict()
            | {f"prior_{key}": value for key, value in before._asdict().items()}
            | {"prior_below": below, "in_prior_tail": min(below, 1 - below) < TAIL}
            | {"prior": str(prior)}
        )
    return pd.DataFrame(rows)


def stability_probabilities(posed: BayesianProblem, draws: pd.DataFrame) -> dict[str, float]:
    """The shares of the draws that are a sink, a saddle and a reversal, and if any a source."""
    system, _ = posed.model.matrices(draws[list(posed.model.parameters)].to_numpy(float))
    counts = Counter(dict.fromkeys(("sink", "saddle", "reversal"), 0))
    counts.update(found.kind for found in system.stabilities())
    return {kind: count / len(draws) for kind, count in counts.items()}


def fit_check(posed: BayesianProblem, draws: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The forecasts beside the model's, and a posterior predictive p-value.

    That is the chance that medians simulated from a draw lie further from it than the real ones,
    in the likelihood's own distance. `standardised` is a gap over its standard deviation.
    """
    problem, targets = posed.problem, posed.problem.targets
    batch = draws[list(posed.model.parameters)].to_numpy(float)
    fitted = score(problem, batch, problem.medians, own_spells(problem, draws)).fitted
    gaps = fitted[:, targets] - posed.medians
    distances = np.einsum("di,ij,dj->d", gaps, np.linalg.inv(posed.covariance), gaps)
    table = problem.table.assign(sd=np.nan)
    table.loc[targets, "sd"] = np.sqrt(np.diag(posed.covariance))
    table[["fitted", "low", "high"]] = np.quantile(fitted, QUANTILES, axis=0).T
    table["standardised"] = (table["fitted"] - table["median"]) / table["sd"]
    return table, float(chi2.sf(distances, len(targets)).mean())


def sensitivity_table(posed: BayesianProblem, tried: Variants) -> pd.DataFrame:
    """The multiplier and the evidence under each set of assumptions, or why there are none.

    The first set is the posterior's own. `log_bayes_factor` is of that against the row's.
    """
    rows: list[dict[str, Any]] = []
    own: LogEvidence | None = None
    for name, (assumed, runs) in tried.items():
        numbers, failure = [np.nan] * len(_SENSITIVITY), ""
        if isinstance(runs, str):
            failure = runs
        elif failures := convergence(runs)["failures"]:
            failure = f"It has not converged: {'; '.join(failures)}."
        else:
            evidence = log_evidence(posed.changed(assumed) if rows else posed, runs)
            multiplier = interval(np.concatenate([run.draws["output_multiplier"] for run in runs]))
            numbers[:5] = *multiplier, evidence.value, evidence.error
            if not rows:
                own = evidence
            elif own:
                factor = own.minus(evidence)
                numbers[5:] = factor.value, factor.error
        rows.append(
            {"variant": name}
            | assumed.model_dump(include={"exit", "prior_width", "model_error"})
            | dict(zip(_SENSITIVITY, numbers, strict=True))
            | {"failure": failure}
        )
    return pd.DataFrame(rows)

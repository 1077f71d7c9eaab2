"""How often the posterior's intervals hold the truth, in surveys simulated from known parameters.

A survey's medians are the true model's forecasts plus noise with the likelihood's covariance. With
truths from the prior, a correct sampler covers at its level, and the truth's rank is uniform.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import chisquare

from elbpeg.arrays import Floats
from elbpeg.errors import EstimationError
from elbpeg.estimation.estimate import global_search
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.posterior.combine import interval
from elbpeg.inference.posterior.convergence import convergence
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import draw_prior, run
from elbpeg.inference.posterior.settings import Sampler

RANK_BINS = 10
_ESTIMATORS = ("median", "minimum_distance", "prior_median")
_NUMBERS = (*_ESTIMATORS, "low", "high", "rank")


def noisy_medians(
    bayes: BayesianProblem, forecasts: Floats, rng: np.random.Generator
) -> tuple[Floats, int]:
    """A survey's targets around the true `forecasts` of every row, and a seed for its runs."""
    targets = bayes.problem.targets
    noise = np.linalg.cholesky(bayes.likelihood.covariance) @ rng.standard_normal(len(targets))
    return forecasts[targets] + noise, int(rng.integers(2**62))


def simulate_posterior(
    bayes: BayesianProblem,
    truths: BayesianProblem | pd.DataFrame,
    index: int,
    *,
    sampler: Sampler,
    starts: int,
) -> pd.DataFrame:
    """One row a quantity of survey `index`.

    The truth is one of the draws `truths`, or comes from that problem's prior and model. Another
    model shares only the multiplier with `bayes`.
    """
    (rng,) = streams(bayes.seed, Purpose.POSTERIOR_COVERAGE, [index])
    if isinstance(truths, pd.DataFrame):
        world, truth = bayes, truths.iloc[[rng.integers(len(truths))]]
    else:
        point, _ = draw_prior(truths, truths.log_densities(), rng, 1)
        world, truth = truths, truths.as_draws(point)
    true = world.scores(truth)
    survey = bayes.with_medians(*noisy_medians(bayes, true.fitted[0], rng))

    known = {"output_multiplier": true.multiplier[0]}
    if world.model is bayes.model:
        known |= {name: float(truth[name].iloc[0]) for name in bayes.prior.free}
    table = pd.DataFrame({"survey": index, "quantity": list(known), "truth": list(known.values())})
    try:
        runs = [run(survey, sampler, number) for number in range(sampler.runs)]
    except EstimationError:
        return table.assign(converged=False, **dict.fromkeys(_NUMBERS, np.nan))
    draws = pd.concat([each.draws for each in runs])
    prior = pd.concat([each.prior_draws for each in runs])
    table = table.join(pd.DataFrame([interval(draws[name]) for name in known]))
    return table.assign(
        rank=[(draws[name] < value).mean() for name, value in known.items()],
        converged=not convergence(runs).failures,
        prior_median=[prior[name].median() for name in known],
        minimum_distance=table["quantity"].map(_minimum_distance(survey, rng, starts)),
    )


def _minimum_distance(
    bayes: BayesianProblem, rng: np.random.Generator, starts: int
) -> dict[str, float]:
    """The paper's estimate on the same medians, holding what the posterior holds."""
    like = bayes.problem
    settled = {"hold": like.objective.hold, **like.settled}
    medians = like.medians.copy()
    medians[like.targets] = bayes.likelihood.medians
    survey = replace(bayes.survey, table=like.table.assign(median=medians))
    objective = bayes.assumptions.objective.model_copy(update=settled)
    problem = Problem(survey, like.model, objective, bayes.seed, bayes.place)
    try:
        fits = global_search(Search(problem), rng, starts)
    except EstimationError:
        return {}
    values = dict(zip(problem.box.names, fits.parameters[0], strict=True))
    return values | {"output_multiplier": fits.scores.multiplier[0]}


def coverage_table(surveys: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """One row for each value of `keys` and each quantity.

    Surveys that did not converge are counted, and stay in every figure, as far as they have one.
    """
    rows = []
    for names, group in surveys.groupby([*keys, "quantity"], sort=False):
        covered = group["truth"].between(group["low"], group["high"]).mean()
        ranks = np.histogram(group["rank"].dropna(), RANK_BINS, (0, 1))[0]
        row = dict(zip([*keys, "quantity"], names, strict=True)) | {
            "surveys": len(group),
            "not_converged": int((~group["converged"].astype(bool)).sum()),
            "coverage": covered,
            "standard_error": np.sqrt(covered * (1 - covered) / len(group)),
            "median_width": (group["high"] - group["low"]).median(),
            "rank_histogram": " ".join(map(str, ranks)),
            "flat_ranks_p_value": chisquare(ranks).pvalue,
        }
        for name in filter(group.__contains__, _ESTIMATORS):
            errors = group[name] - group["truth"]
            row[f"{name}_rmse"] = np.sqrt((errors**2).mean())
            row[f"{name}_median_error"] = errors.abs().median()
        rows.append(row)
    return pd.DataFrame(rows)

"""How often the average's intervals hold the truth, and how often one model's posterior does."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import softmax

from elbpeg.arrays import Floats
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.average.members import Member, with_multipliers
from elbpeg.inference.average.mixture import Mixture, intervals, mixed
from elbpeg.inference.posterior.convergence import log_mean_evidence
from elbpeg.inference.posterior.coverage import noisy_medians
from elbpeg.inference.posterior.runs import all_runs, draw_prior, run_or_cause
from elbpeg.inference.posterior.settings import Sampler
from elbpeg.results.average import QUANTITIES


def _estimated(
    posed: Sequence[Member], medians: Floats, seed: int, sampler: Sampler, truth: pd.Series
) -> pd.DataFrame:
    """One row a quantity. Where there is no average, members that have not converged take part."""
    members = []
    for member in posed:
        bayes = member.bayes.with_medians(medians, seed)
        runs = all_runs([run_or_cause(bayes, None, sampler, i) for i in range(sampler.runs)])
        members.append(replace(member, bayes=bayes, runs=runs))
    mixture = Mixture(members)
    draws, sampled = mixture.draws, [member for member in members if member.done]
    if sampled and not mixture.exists:
        logs = [np.log(each.prior_weight) + log_mean_evidence(each.done) for each in sampled]
        draws = mixed(sampled, softmax(logs))
    table = pd.DataFrame(intervals(draws).values())
    ranks = [(draws[name] < truth[name]).mean() for name in QUANTITIES]
    known = {"quantity": QUANTITIES, "truth": truth[list(QUANTITIES)].to_numpy(float)}
    return table.assign(**known, rank=ranks, converged=mixture.exists)


def simulate_average(
    estimators: Mapping[str, Sequence[Member]],
    worlds: Sequence[Member],
    index: int,
    sampler: Sampler,
) -> pd.DataFrame:
    """Survey `index`, under each estimator, which is an average of one member or of several.

    One of the `worlds` is drawn by its prior weight, and the truth from its prior.
    """
    (rng,) = streams(worlds[0].bayes.seed, Purpose.AVERAGE_COVERAGE, [index])
    world = worlds[rng.choice(len(worlds), p=[each.prior_weight for each in worlds])]
    bayes = world.bayes
    truth = bayes.as_draws(draw_prior(bayes, bayes.log_densities(), rng, 1)[0])
    medians, seed = noisy_medians(bayes, bayes.scores(truth).fitted[0], rng)
    known = with_multipliers(bayes.problem, truth).iloc[0]
    tables = [
        _estimated(members, medians, seed, sampler, known).assign(estimator=name)
        for name, members in estimators.items()
    ]
    return pd.concat(tables).assign(survey=index, true_model=world.name, true_exit=world.exit)

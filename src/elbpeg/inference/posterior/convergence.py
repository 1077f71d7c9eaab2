"""Whether independent runs agree, and the log evidence with the error that their spread implies."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtri
from scipy.stats import rankdata

from elbpeg.arrays import Floats
from elbpeg.findings.posterior import runs_disagree, too_few_moves
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import Run

LARGEST_R_HAT = 1.01
MOST_UNMIXED = 0.75
"""The share of all stages that may run out of moves, as they do between separate modes."""


def r_hat(draws: Floats) -> float:
    """The rank-normalised R-hat of draws (runs, draws), for the centre or the tails if larger.

    It follows Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), but splits no run in two:
    particles have no order.
    """
    ratios, size = [1.0], draws.shape[1]
    for values in (draws, np.abs(draws - np.median(draws))):
        scores = ndtri((rankdata(values).reshape(values.shape) - 3 / 8) / (values.size + 1 / 4))
        within, between = scores.var(axis=1, ddof=1).mean(), scores.mean(axis=1).var(ddof=1)
        if np.ptp(values) > 1e-12 * np.abs(draws).max():  # or else it is a constant
            with np.errstate(divide="ignore"):
                ratios.append(np.sqrt((size - 1) / size + between / within))
    return float(np.max(ratios)) if np.isfinite(draws).all() else np.inf


def standard_error(by_run: Floats | Sequence[float]) -> Any:
    """Of the mean over the first axis."""
    return np.std(by_run, axis=0, ddof=1) / np.sqrt(len(by_run))


class Convergence(NamedTuple):
    failures: list[str]  # empty if nothing is wrong
    r_hat: dict[str, float]
    stages: int
    unmixed_stages: int


def convergence(runs: Sequence[Run]) -> Convergence:
    drawn = {name: np.array([run.draws[name] for run in runs]) for name in runs[0].draws}
    ratios = {name: r_hat(values) for name, values in drawn.items() if np.ptp(values) != 0}
    stages, unmixed = sum(run.stages for run in runs), sum(run.unmixed_stages for run in runs)
    failures, worst = list[str](), max(ratios, key=ratios.__getitem__, default=None)
    if worst and ratios[worst] > LARGEST_R_HAT:
        failures.append(runs_disagree(worst, ratios[worst], LARGEST_R_HAT))
    if unmixed > MOST_UNMIXED * stages:
        failures.append(too_few_moves(unmixed, stages))
    return Convergence(failures, ratios, stages, unmixed)


class LogEvidence(NamedTuple):
    """Its error has two sources. The runs' spread shows the sampler's.

    The other is shared by all runs, and is often larger: the likelihood's covariance comes from a
    finite number of bootstrap draws. To first order, it is the error of the mean of `influence`.
    """

    value: float
    sampler_error: float
    influence: Floats

    @property
    def error(self) -> float:
        return float(np.hypot(self.sampler_error, standard_error(self.influence)))

    def minus(self, other: "LogEvidence") -> "LogEvidence":
        """A log Bayes factor. Both sides have one set of bootstrap draws, so its error shrinks."""
        sampler_error = float(np.hypot(self.sampler_error, other.sampler_error))
        return LogEvidence(
            self.value - other.value, sampler_error, self.influence - other.influence
        )


def log_mean_evidence(runs: Sequence[Run]) -> float:
    return float(logsumexp([run.log_evidence for run in runs]) - np.log(len(runs)))


def log_evidence(bayes: BayesianProblem, runs: Sequence[Run]) -> LogEvidence:
    each = [run.log_evidence for run in runs]
    fitted = bayes.scores(pd.concat([run.draws for run in runs])).fitted
    influence = bayes.likelihood.influence(fitted[:, bayes.problem.targets])
    return LogEvidence(log_mean_evidence(runs), float(standard_error(each)), influence)

"""The log evidence, with its standard error.

That error has two sources. The runs' spread shows the sampler's. The other is shared by all runs,
and is often larger: the likelihood's covariance comes from a finite number of bootstrap draws.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from elbpeg.arrays import Floats
from elbpeg.inference.posterior.convergence import standard_error
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import Run


class LogEvidence(NamedTuple):
    """To first order, the covariance's error in `value` is that of the mean of `influence`."""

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


def log_evidence(bayes: BayesianProblem, runs: Sequence[Run]) -> LogEvidence:
    """The log of the runs' mean evidence."""
    each = [run.log_evidence for run in runs]
    fitted = bayes.scores(pd.concat([run.draws for run in runs])).fitted
    influence = bayes.likelihood.influence(fitted[:, bayes.problem.targets])
    value = logsumexp(each) - np.log(len(each))
    return LogEvidence(float(value), float(standard_error(each)), influence)

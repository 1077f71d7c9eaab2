"""The log prior and the log likelihood of the sampler's points, under either back end."""

from functools import cache

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.estimation.forecasts.arrays import Forecaster
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.inference.posterior.kernels.densities import fast_densities
from elbpeg.inference.posterior.kernels.priors import compile_priors, log_priors
from elbpeg.inference.posterior.likelihood import Likelihood
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.sampler import LogDensities
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.system import LinearSystem

_CHUNK = 1024


def general_densities(plan: Plan, prior: JointPrior, likelihood: Likelihood) -> LogDensities:
    """As `fast_densities`, under the general solver."""
    marginals, forecaster = compile_priors(prior.marginals), Forecaster(plan)

    def densities(points: Floats) -> tuple[Floats, Floats]:
        out = np.empty((len(points), points.shape[1] + 1))
        log_priors(marginals, np.ascontiguousarray(points), out)
        log_prior, log_likelihood = out[:, -1], np.full(len(points), -np.inf)
        possible = np.flatnonzero(log_prior > -np.inf)
        for first in range(0, len(possible), _CHUNK):
            rows = possible[first : first + _CHUNK]
            with np.errstate(all="ignore"):
                forecasts = forecaster(prior.with_held(out[rows]))
                density = likelihood.log_density(forecasts.fitted_quickly())
            assert isinstance(forecasts.system, LinearSystem)
            inside = (forecasts.paths.status == Status.SOLVED) & forecasts.system.valid
            log_likelihood[rows[inside]] = density[inside]
        return np.where(log_likelihood > -np.inf, log_prior, -np.inf), log_likelihood

    return densities


def log_densities(bayes: BayesianProblem) -> LogDensities:
    """The result works in memory of its own, so each thread needs one."""

    @cache
    def at(duration: int) -> LogDensities:
        plan = Plan(bayes.problem.at(duration), bayes.problem.targets)
        back_end = fast_densities if plan.fast else general_densities
        return back_end(plan, bayes.prior, bayes.likelihood)

    def at_own_spells(points: Floats) -> tuple[Floats, Floats]:
        spells, (prior, likelihood) = bayes.spells(points), np.empty((2, len(points)))
        for duration in np.unique(spells).tolist():
            rows = np.flatnonzero(spells == duration)
            prior[rows], likelihood[rows] = at(duration)(points[rows, :-1])
        return prior - points[:, -1] ** 2 / 2, likelihood

    return at_own_spells if bayes.problem.at_least else at(bayes.problem.duration)

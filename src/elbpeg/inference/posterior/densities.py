"""The log prior and the log likelihood at the sampler's points, by the quickest back end."""

from collections.abc import Callable

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.estimation.forecasts.arrays import Forecaster
from elbpeg.estimation.forecasts.kernels.one_lag import compile_model
from elbpeg.estimation.forecasts.kernels.reduced import compile_reduced, linearised
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.inference.posterior.kernels.densities import fast_densities
from elbpeg.inference.posterior.kernels.priors import compile_priors, log_priors
from elbpeg.inference.posterior.likelihood import Likelihood
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.inference.posterior.sampler import LogDensities
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.system import LinearSystem

_CHUNK = 1024


def _with_log_prior(prior: JointPrior) -> Callable[[Floats], tuple[Floats, Floats]]:
    """Gives the parameter vectors at some points, and their log prior."""
    marginals = compile_priors(prior.marginals)

    def parameters(points: Floats) -> tuple[Floats, Floats]:
        out = np.empty((len(points), points.shape[1] + 1))
        log_priors(marginals, np.ascontiguousarray(points), out)
        return prior.with_held(out), out[:, -1]

    return parameters


def general_densities(plan: Plan, prior: JointPrior, likelihood: Likelihood) -> LogDensities:
    """Through the solvers' interface, one member after another."""
    parameters, forecaster = _with_log_prior(prior), Forecaster(plan)

    def densities(points: Floats) -> tuple[Floats, Floats]:
        (batch, log_prior), log_likelihood = parameters(points), np.full(len(points), -np.inf)
        possible = np.flatnonzero(log_prior > -np.inf)
        for first in range(0, len(possible), _CHUNK):
            rows = possible[first : first + _CHUNK]
            with np.errstate(all="ignore"):
                forecasts = forecaster(batch[rows])
                density = likelihood.log_density(forecasts.fitted_quickly())
            assert isinstance(forecasts.system, LinearSystem)
            inside = (forecasts.paths.status == Status.SOLVED) & forecasts.system.valid
            log_likelihood[rows[inside]] = density[inside]
        return np.where(log_likelihood > -np.inf, log_prior, -np.inf), log_likelihood

    return densities


def log_densities(plan: Plan, prior: JointPrior, likelihood: Likelihood) -> LogDensities:
    """Several members at once where the model allows that. The general solver takes the rest."""
    general, model = general_densities(plan, prior, likelihood), plan.problem.model
    scenario = bool(prior.held[-1]) or len(prior.held) - 1 in prior.columns
    compiled = (
        compile_model(plan) if plan.fast else compile_reduced(plan, prior.centre, scenario=scenario)
    )
    if compiled is None:
        return general
    fast, parameters = fast_densities(compiled, prior, likelihood), _with_log_prior(prior)

    def densities(points: Floats) -> tuple[Floats, Floats]:
        given = linearised(plan, parameters(points)[0]) if model.dynare else points[:, :0]
        log_prior, log_likelihood = fast(*map(np.ascontiguousarray, (points, given)))
        if len(unsure := np.flatnonzero(np.isnan(log_likelihood))):
            log_prior[unsure], log_likelihood[unsure] = general(points[unsure])
        return log_prior, log_likelihood

    return densities

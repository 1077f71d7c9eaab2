"""The log prior and the log likelihood at the sampler's points, by the quickest back end."""

from collections.abc import Callable
from typing import Any

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.estimation.forecasts.arrays import Forecaster
from elbpeg.estimation.forecasts.kernels.one_lag import compile_model
from elbpeg.estimation.forecasts.kernels.reduced import compile_reduced, linearised
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.inference.posterior.coordinates import LogDensities
from elbpeg.inference.posterior.kernels.densities import FastDensities, SizePrior
from elbpeg.inference.posterior.kernels.priors import compile_priors, log_priors
from elbpeg.inference.posterior.likelihood import Likelihood
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.inference.posterior.shock_size import SizedDensities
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


def _given(plan: Plan, prior: JointPrior) -> Callable[[Floats], Floats]:
    """Gives what follows the parameters in the kernel's memory, at some points."""
    if not plan.problem.model.dynare:
        return lambda points: np.empty((len(points), 0))
    parameters = _with_log_prior(prior)
    return lambda points: np.ascontiguousarray(linearised(plan, parameters(points)[0]))


def log_densities(plan: Plan, prior: JointPrior, likelihood: Likelihood) -> LogDensities:
    """Several members at once where the model allows that. The general solver takes the rest."""
    general, given = general_densities(plan, prior, likelihood), _given(plan, prior)
    compiled = (
        compile_model(plan)
        if plan.fast
        else compile_reduced(plan, prior.centre, scenario=prior.has_scenario)
    )
    if compiled is None:
        return general
    fast = FastDensities(compiled, prior, likelihood)

    def densities(points: Floats) -> tuple[Floats, Floats]:
        log_prior, log_likelihood = fast(points, given(points))
        if len(unsure := np.flatnonzero(np.isnan(log_likelihood))):
            log_prior[unsure], log_likelihood[unsure] = general(points[unsure])
        return log_prior, log_likelihood

    return densities


def sized_densities(
    prior: JointPrior, at_own_spells: Callable[[Callable[..., Any]], Any]
) -> SizedDensities | None:
    """None unless the model is a reduced one, in which the baseline shock alone has an impulse.

    `at_own_spells` is that of a `BayesianProblem`. What needs no spell is done once for all.
    """
    if (column := prior.baseline_coordinate) is None or prior.has_scenario:
        return None
    marginal = prior.marginals[column]
    own, centre = compile_priors([marginal]), marginal.coordinates(np.array([marginal.median]))

    def in_kernel(plan: Plan, prior: JointPrior, likelihood: Likelihood) -> SizedDensities | None:
        if plan.fast or (compiled := compile_reduced(plan, prior.centre, scenario=False)) is None:
            return None
        fast, given = FastDensities(compiled, prior, likelihood), _given(plan, prior)

        def rows(standardised: Floats, size_prior: SizePrior) -> Floats:
            points = standardised.copy()
            points[:, column] = centre
            return fast.sized(points, given(points), standardised[:, column], size_prior)

        return rows

    if not (fast := at_own_spells(in_kernel)):
        return None
    general = at_own_spells(general_densities)

    def own_prior(coordinates: Floats) -> Floats:
        log_priors(own, coordinates[:, None].copy(), out := np.empty((len(coordinates), 2)))
        return out[:, 1]

    def densities(standardised: Floats, size_prior: SizePrior) -> Floats:
        points, rows = standardised.copy(), fast(standardised, size_prior)
        log_prior, log_likelihood, size = rows[:3]
        size[:] = marginal.coordinates(size)
        outside = ~np.isfinite(size)
        points[:, column] = size[:] = np.where(outside, centre, size)
        log_prior += own_prior(size) - own_prior(centre)
        rows[:2, outside | (log_prior == -np.inf)] = -np.inf
        if len(unsure := np.flatnonzero(np.isnan(log_likelihood))):
            log_prior[unsure], log_likelihood[unsure] = general(points[unsure])
        return rows

    return densities

"""The log prior and the log likelihood of a batch of points, compiled."""

import math
from typing import Any, NamedTuple

import numpy as np

from elbpeg._simd.compiled import entry, implements, kernel
from elbpeg._simd.lanes import WIDTH, Lanes, allocate, anywhere, lanes, spread, sqrt, where
from elbpeg._simd.rows import load_rows, store_rows
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.forecasts.kernels.one_lag import CompiledModel, forecast_gap, solve
from elbpeg.estimation.forecasts.kernels.reduced import (
    ReducedModel,
    compute_series,
    is_consistent,
    solve_reduced,
)
from elbpeg.inference.posterior.kernels.priors import (
    CompiledPriors,
    compile_priors,
    load_parameters,
)
from elbpeg.inference.posterior.likelihood import Likelihood
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.solver.interface import POLE_TOLERANCE
from elbpeg.solver.one_lag.kernels.spells import check

_PRIOR, _LIKELIHOOD, _SIZE, _CURVATURE, _SLOPE = range(5)
"""The rows of the `results`. The last three are filled only if the shock's size is standardised."""


class SizePrior(NamedTuple):
    """A normal stand-in for the prior of the baseline shock's size, and the likelihood's power.

    With no precision, the size is each point's own.
    """

    mean: float
    precision: float
    phi: float


@kernel
def size_given_the_rest(prior: SizePrior, curvature: Any, slope: Any) -> tuple[Any, Any]:
    """Its mean and precision, if the log likelihood is slope size - curvature size^2 / 2."""
    precision = prior.precision + prior.phi * curvature
    return (prior.precision * prior.mean + prior.phi * slope) / precision, precision


class CompiledDensities(NamedTuple):
    model: CompiledModel | ReducedModel
    priors: CompiledPriors
    parameters: int
    columns: Ints  # the parameters that follow a coordinate
    coordinates: Ints
    medians: Floats
    whitening: Floats  # the inverse of the covariance's Cholesky factor
    gaps: Floats  # one block's: as they are; whitened; whitened with no baseline shock
    results: Floats  # one block's


@kernel
def _whiten(target: CompiledDensities, row: int) -> None:
    """Put the forecasts' whitened gaps from the medians into that row of the gaps."""
    model, gaps = target.model, lanes(target.gaps)
    memory = lanes(model.memory)
    for i in range(len(target.medians)):
        first, stop, median = model.edges[i], model.edges[i + 1], spread(target.medians[i])
        gaps[0, i] = forecast_gap(memory, model.observed, model.factors, first, stop, median)
        whitened = spread(0.0)
        for j in range(i + 1):
            whitened += target.whitening[i, j] * gaps[0, j]
        gaps[row, i] = whitened


def on_support(
    model: Any, target: CompiledDensities, prior: SizePrior, wanted: Lanes
) -> tuple[Lanes, Lanes]:
    """Solve the model. Return which `wanted` members lie on the support, and which are unsure."""
    raise NotImplementedError


@implements(on_support, CompiledModel)
def _in_the_papers_class(
    model: CompiledModel, target: CompiledDensities, prior: SizePrior, inside: Lanes
) -> tuple[Lanes, Lanes]:
    rules, pivots = lanes(model.rules), lanes(model.pivots)
    shocks, q, _ = solve(model)
    inside &= (abs(q) < 1.0) & (shocks.bound < 0.0)
    inside &= (shocks.p_b >= 0.0) & (shocks.p_b < 1.0) & (shocks.p_s >= 0.0) & (shocks.p_s < 1.0)
    for left in range(1, len(rules)):
        inside &= abs(pivots[left]) > POLE_TOLERANCE
    if anywhere(inside):
        binds, breach = check(rules, model.regimes.shape[2] - 4, shocks, model.peg, 0)
        inside &= binds & (breach < 0.0)
    return inside, inside & ~inside


@kernel
def _size(model: ReducedModel, target: CompiledDensities, prior: SizePrior, solved: Lanes) -> Lanes:
    """From its standardised value. The forecasts are linear in it, so two sizes give them all."""
    gaps, results = lanes(target.gaps), lanes(target.results)
    for size in range(2):
        solved &= compute_series(model, spread(float(size)))[1]
        _whiten(target, 2 - size)
    curvature = slope = spread(0.0)
    for i in range(len(target.medians)):
        response = gaps[1, i] - gaps[2, i]
        curvature += response * response
        slope -= response * gaps[2, i]
    solved &= curvature + abs(slope) < math.inf
    results[_CURVATURE], results[_SLOPE] = where(solved, curvature, 0.0), where(solved, slope, 0.0)
    mean, precision = size_given_the_rest(prior, results[_CURVATURE], results[_SLOPE])
    results[_SIZE] = mean + results[_SIZE] / sqrt(precision)
    return results[_SIZE]


@implements(on_support, ReducedModel)
def _beyond_it(
    model: ReducedModel, target: CompiledDensities, prior: SizePrior, wanted: Lanes
) -> tuple[Lanes, Lanes]:
    if prior.precision:
        lanes(model.memory)[target.parameters - 2] = spread(1.0)  # the baseline's size
    determinate, unsure = solve_reduced(model, wanted)
    multiple = _size(model, target, prior, determinate) if prior.precision else spread(1.0)
    binds, accurate = compute_series(model, multiple)
    return is_consistent(model, determinate & binds), unsure | (determinate & ~accurate)


def log_densities(
    target: CompiledDensities, size_prior: SizePrior, points: Floats, given: Floats, out: Floats
) -> None:
    model, gaps, results = target.model, lanes(target.gaps), lanes(target.results)
    memory, values = lanes(model.memory), lanes(target.priors.block)
    for row in range(0, len(points), WIDTH):
        prior = load_parameters(target.priors, points, row)
        for i in range(len(target.columns)):
            memory[target.columns[i]] = values[target.coordinates[i]]
        load_rows(given, row, model.memory[target.parameters : target.parameters + given.shape[1]])
        load_rows(out, row, target.results)
        inside, unsure = on_support(model, target, size_prior, prior > -math.inf)
        _whiten(target, 1)
        distance = spread(0.0)
        for i in range(len(target.medians)):
            distance += gaps[1, i] * gaps[1, i]
        inside &= distance < math.inf
        outside = where(unsure, math.nan, -math.inf)
        results[_PRIOR] = where(inside, prior, outside)
        results[_LIKELIHOOD] = where(inside, -0.5 * distance, outside)
        store_rows(target.results, out, row)


_ENTRIES = {kind: entry(log_densities) for kind in (CompiledModel, ReducedModel)}


class FastDensities:
    """The log prior, up to a constant, and the log likelihood; -inf off the support.

    Its methods take the points, and what follows each one's parameters in the model's memory. Both
    densities are nan for a point that the general solver must decide.
    """

    def __init__(
        self, model: CompiledModel | ReducedModel, prior: JointPrior, likelihood: Likelihood
    ) -> None:
        self._kernel, self._constant = _ENTRIES[type(model)], likelihood.log_constant
        self._target = CompiledDensities(
            model=model,
            priors=compile_priors(prior.marginals),
            parameters=len(prior.held),
            columns=prior.columns.copy(),
            coordinates=prior.coordinates.copy(),
            medians=likelihood.medians.copy(),
            whitening=likelihood.whitening,
            gaps=allocate(3, len(likelihood.medians)),
            results=allocate(_SLOPE + 1),
        )
        model.memory[: len(prior.held)] = prior.held[:, None]

    def __call__(self, points: Floats, given: Floats) -> tuple[Floats, Floats]:
        log_prior, log_likelihood, *_ = self.sized(points, given, 0.0, SizePrior(0.0, 0.0, 0.0))
        return log_prior, log_likelihood

    def sized(
        self, points: Floats, given: Floats, standardised: Floats | float, prior: SizePrior
    ) -> Floats:
        """The same, in a reduced model, at the `standardised` sizes and not at the points' own.

        Three more rows have those sizes, and the log likelihood's curvature and slope in them.
        """
        out = np.zeros((len(points), _SLOPE + 1))
        out[:, _SIZE] = standardised
        self._kernel(self._target, prior, np.ascontiguousarray(points), given, out)
        out[:, _LIKELIHOOD] += self._constant
        return out.T

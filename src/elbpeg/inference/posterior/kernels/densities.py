"""The log prior and the log likelihood of a batch of points, compiled."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from elbpeg._simd.compiled import entry, implements
from elbpeg._simd.lanes import WIDTH, Lanes, allocate, anywhere, lanes, spread, where
from elbpeg._simd.rows import load_rows, store_rows
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.forecasts.kernels.one_lag import CompiledModel, forecast_gap, solve
from elbpeg.estimation.forecasts.kernels.reduced import ReducedModel, solve_reduced
from elbpeg.inference.posterior.kernels.priors import (
    CompiledPriors,
    compile_priors,
    load_parameters,
)
from elbpeg.inference.posterior.likelihood import Likelihood
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.solver.interface import POLE_TOLERANCE
from elbpeg.solver.one_lag.kernels.spells import check


class CompiledDensities(NamedTuple):
    model: CompiledModel | ReducedModel
    priors: CompiledPriors
    parameters: int
    columns: Ints  # the parameters that follow a coordinate
    coordinates: Ints
    medians: Floats
    whitening: Floats  # the inverse of the covariance's Cholesky factor
    gaps: Floats  # one block's
    densities: Floats  # one block's


def on_support(model: Any, wanted: Lanes) -> tuple[Lanes, Lanes]:
    """Solve the model. Return which `wanted` members lie on the support, and which are unsure."""
    raise NotImplementedError


@implements(on_support, CompiledModel)
def _in_the_papers_class(model: CompiledModel, inside: Lanes) -> tuple[Lanes, Lanes]:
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


@implements(on_support, ReducedModel)
def _beyond_it(model: ReducedModel, wanted: Lanes) -> tuple[Lanes, Lanes]:
    return solve_reduced(model, wanted)


def log_densities(target: CompiledDensities, points: Floats, given: Floats, out: Floats) -> None:
    model, size = target.model, len(target.medians)
    memory, values, gaps = lanes(model.memory), lanes(target.priors.block), lanes(target.gaps)
    for row in range(0, len(points), WIDTH):
        prior = load_parameters(target.priors, points, row)
        for i in range(len(target.columns)):
            memory[target.columns[i]] = values[target.coordinates[i]]
        load_rows(given, row, model.memory[target.parameters : target.parameters + given.shape[1]])
        inside, unsure = on_support(model, prior > -math.inf)

        distance = spread(0.0)
        for i in range(size):
            first, stop, median = model.edges[i], model.edges[i + 1], spread(target.medians[i])
            gaps[i] = forecast_gap(memory, model.observed, model.factors, first, stop, median)
            whitened = spread(0.0)
            for j in range(i + 1):
                whitened += target.whitening[i, j] * gaps[j]
            distance += whitened * whitened
        inside &= distance < math.inf
        outside = where(unsure, math.nan, -math.inf)
        lanes(target.densities)[0] = where(inside, prior, outside)
        lanes(target.densities)[1] = where(inside, -0.5 * distance, outside)
        store_rows(target.densities, out, row)


_ENTRIES = {kind: entry(log_densities) for kind in (CompiledModel, ReducedModel)}


def fast_densities(
    model: CompiledModel | ReducedModel, prior: JointPrior, likelihood: Likelihood
) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """Gives the log prior, up to a constant, and the log likelihood; -inf off the support.

    It takes the points, and what follows each one's parameters in the model's memory. Both
    densities are nan for a point that the general solver must decide.
    """
    target = CompiledDensities(
        model=model,
        priors=compile_priors(prior.marginals),
        parameters=len(prior.held),
        columns=prior.columns.copy(),
        coordinates=prior.coordinates.copy(),
        medians=likelihood.medians.copy(),
        whitening=likelihood.whitening,
        gaps=allocate(len(likelihood.medians)),
        densities=allocate(2),
    )
    model.memory[: len(prior.held)] = prior.held[:, None]

    def densities(points: Floats, given: Floats) -> tuple[Floats, Floats]:
        out = np.empty((len(points), 2))
        _ENTRIES[type(model)](target, points, given, out)
        return out[:, 0], out[:, 1] + likelihood.log_constant

    return densities

"""The log prior and the log likelihood of a batch of points, for the paper's class, compiled."""

import math
from typing import NamedTuple

import numpy as np

from elbpeg._simd.compiled import entry
from elbpeg._simd.lanes import WIDTH, allocate, anywhere, lanes, spread, where
from elbpeg._simd.rows import store_rows
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.forecasts.kernels import CompiledModel, compile_model, forecast_gap, solve
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.inference.posterior.kernels.priors import (
    CompiledPriors,
    compile_priors,
    load_parameters,
)
from elbpeg.inference.posterior.likelihood import Likelihood
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.inference.posterior.sampler import LogDensities
from elbpeg.solver.interface import POLE_TOLERANCE
from elbpeg.solver.one_lag.kernels.spells import check


class CompiledDensities(NamedTuple):
    model: CompiledModel
    priors: CompiledPriors
    columns: Ints  # the parameters that follow a coordinate
    coordinates: Ints
    medians: Floats
    whitening: Floats  # the inverse of the covariance's Cholesky factor
    gaps: Floats  # one block's
    densities: Floats  # one block's


@entry
def log_densities(target: CompiledDensities, points: Floats, out: Floats) -> None:
    model, size = target.model, len(target.medians)
    memory, rules, pivots = lanes(model.memory), lanes(model.rules), lanes(model.pivots)
    n, end = model.regimes.shape[2] - 4, len(rules) - 1
    values, gaps = lanes(target.priors.block), lanes(target.gaps)
    for row in range(0, len(points), WIDTH):
        prior = load_parameters(target.priors, points, row)
        for i in range(len(target.columns)):
            memory[target.columns[i]] = values[target.coordinates[i]]
        shocks, q, _ = solve(model)

        inside = (prior > -math.inf) & (abs(q) < 1.0) & (shocks.bound < 0.0)
        inside &= (
            (shocks.p_b >= 0.0) & (shocks.p_b < 1.0) & (shocks.p_s >= 0.0) & (shocks.p_s < 1.0)
        )
        for left in range(1, end + 1):
            inside &= abs(pivots[left]) > POLE_TOLERANCE
        if anywhere(inside):
            binds, breach = check(rules, n, shocks, model.peg, 0)
            inside &= binds & (breach < 0.0)

        distance = spread(0.0)
        for i in range(size):
            first, stop, median = model.edges[i], model.edges[i + 1], spread(target.medians[i])
            gaps[i] = forecast_gap(memory, model.observed, model.factors, first, stop, median)
            whitened = spread(0.0)
            for j in range(i + 1):
                whitened += target.whitening[i, j] * gaps[j]
            distance += whitened * whitened
        inside &= distance < math.inf
        lanes(target.densities)[0] = where(inside, prior, -math.inf)
        lanes(target.densities)[1] = where(inside, -0.5 * distance, -math.inf)
        store_rows(target.densities, out, row)


def fast_densities(plan: Plan, prior: JointPrior, likelihood: Likelihood) -> LogDensities:
    """Gives the log prior, up to a constant, and the log likelihood; -inf off the support."""
    target = CompiledDensities(
        model=compile_model(plan),
        priors=compile_priors(prior.marginals),
        columns=prior.columns.copy(),
        coordinates=prior.coordinates.copy(),
        medians=likelihood.medians.copy(),
        whitening=likelihood.whitening,
        gaps=allocate(len(likelihood.medians)),
        densities=allocate(2),
    )
    target.model.memory[: len(prior.held)] = prior.held[:, None]

    def densities(points: Floats) -> tuple[Floats, Floats]:
        out = np.empty((len(points), 2))
        log_densities(target, np.ascontiguousarray(points), out)
        return out[:, 0], out[:, 1] + likelihood.log_constant

    return densities

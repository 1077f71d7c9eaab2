"""The log prior and the log likelihood of a batch of points, compiled."""

import math
from typing import NamedTuple

import numpy as np

from elbpeg._simd.algebra import exp, log
from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import WIDTH, Lanes, allocate, anywhere, lanes, scratch, spread, where
from elbpeg._simd.rows import load_rows, store_rows
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.kernels.forecasts import CompiledModel, compile_model, forecast_gap, solve
from elbpeg.inference.posterior.priors import Link
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.solver.kernels.recursion import POLE_TOLERANCE, violation
from elbpeg.solver.kernels.spells import last_breach

_START, _LENGTH, _LOW, _HIGH, _LINEAR, _SQUARE, _TAIL, _POWER, _LOGISTIC = range(9)


class _Target(NamedTuple):
    model: CompiledModel
    links: Ints  # see `priors.Link`
    marginals: Floats  # (free, 9): see `priors.Marginal` and `priors.LogDensity`
    columns: Ints  # the parameters that follow a coordinate
    coordinates: Ints
    medians: Floats
    whitening: Floats  # the inverse of the covariance's Cholesky factor
    point: Floats  # one block's
    densities: Floats


@kernel
def _parameter(link: int, terms: Floats, u: Lanes) -> tuple[Lanes, Lanes]:
    """The parameter at coordinate `u`, and the log prior density of `u`."""
    f, density = u, u * (terms[_LINEAR] + terms[_SQUARE] * u)
    if link != Link.IDENTITY.value:
        f = exp(u)
    if terms[_TAIL]:
        density -= terms[_TAIL] * (f if terms[_POWER] == 1 else exp(terms[_POWER] * u))
    if link >= Link.LOGIT.value:
        density -= terms[_LOGISTIC] * log(1.0 + f)
        f = f / (1.0 + f)
    x = terms[_START] + terms[_LENGTH] * f
    if link == Link.LOG_LOGIT.value:
        x = exp(x)
    return x, where((x >= terms[_LOW]) & (x <= terms[_HIGH]), density, -math.inf)


@entry
def log_densities(target: _Target, points: Floats, out: Floats) -> None:
    model, size = target.model, len(target.medians)
    memory, rules, pivots = lanes(model.memory), lanes(model.rules), lanes(model.pivots)
    n, end = model.regimes.shape[2] - 4, len(rules) - 1
    values, gaps = scratch((len(target.links),)), scratch((size,))
    for row in range(0, len(points), WIDTH):
        load_rows(points, row, target.point)
        prior = spread(0.0)
        for j in range(len(values)):
            x, density = _parameter(target.links[j], target.marginals[j], lanes(target.point)[j])
            values[j] = x
            prior += density
        for i in range(len(target.columns)):
            memory[target.columns[i]] = values[target.coordinates[i]]
        shocks, q, path = solve(model)

        inside = (prior > -math.inf) & (abs(q) < 1.0) & (shocks.bound < 0.0)
        inside &= (
            (shocks.p_b >= 0.0) & (shocks.p_b < 1.0) & (shocks.p_s >= 0.0) & (shocks.p_s < 1.0)
        )
        for left in range(1, end + 1):
            inside &= abs(pivots[left]) > POLE_TOLERANCE
        inside &= violation(path, n, shocks.bound, True, 0, end) <= 0.0
        if anywhere(inside):
            inside &= last_breach(rules[0], n, shocks, model.peg, path, end) < 0.0

        distance = spread(0.0)
        for i in range(size):
            first, count = model.observed[i, 0], model.observed[i, 1]
            gaps[i] = forecast_gap(
                memory, first, count, model.factors[i], spread(target.medians[i])
            )
            whitened = spread(0.0)
            for j in range(i + 1):
                whitened += target.whitening[i, j] * gaps[j]
            distance += whitened * whitened
        inside &= distance < math.inf
        lanes(target.densities)[0] = where(inside, prior, -math.inf)
        lanes(target.densities)[1] = where(inside, -0.5 * distance, -math.inf)
        store_rows(target.densities, out, row)


class LogDensities:
    """Gives the log prior, up to a constant, and the log likelihood; -inf off the support.

    It works in memory of its own, so each thread needs one.
    """

    def __init__(self, posed: BayesianProblem) -> None:
        model, held = compile_model(posed.problem), posed.problem.box.held
        model.memory[: len(held)] = held[:, None]
        factor = np.linalg.cholesky(posed.covariance)
        self._constant = posed.log_constant
        self._target = _Target(
            model=model,
            links=np.array([m.link for m in posed.marginals], np.int64),
            marginals=np.array(
                [[m.start, m.length, m.low, m.high, *m.density] for m in posed.marginals], float
            ),
            columns=posed.columns.copy(),
            coordinates=posed.coordinates.copy(),
            medians=posed.medians.copy(),
            whitening=np.ascontiguousarray(np.linalg.inv(factor)),
            point=allocate(len(posed.marginals)),
            densities=allocate(2),
        )

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        out = np.empty((len(points), 2))
        log_densities(self._target, np.ascontiguousarray(points), out)
        prior, likelihood = out.T
        return prior, likelihood + self._constant

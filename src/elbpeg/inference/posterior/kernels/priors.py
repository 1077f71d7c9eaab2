"""From the sampler's coordinates to the parameters and their log prior, compiled."""

import math
from typing import NamedTuple

import numpy as np

from elbpeg._simd.algebra import exp, log
from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import WIDTH, Lanes, allocate, lanes, spread, where
from elbpeg._simd.rows import load_rows, store_rows
from elbpeg.arrays import Floats, Ints
from elbpeg.inference.posterior.marginals import Link, Marginal

_START, _LENGTH, _LOW, _HIGH, _LINEAR, _SQUARE, _TAIL, _POWER, _LOGISTIC = range(9)


class CompiledPriors(NamedTuple):
    links: Ints  # see `marginals.Link`
    marginals: Floats  # (free, 9): see `marginals.Marginal` and `marginals.LogDensity`
    block: Floats  # the coordinates, which turn into the parameters; then their log prior


def compile_priors(marginals: list[Marginal]) -> CompiledPriors:
    return CompiledPriors(
        links=np.array([m.link for m in marginals], np.int64),
        marginals=np.array(
            [[m.start, m.length, m.low, m.high, *m.density] for m in marginals], float
        ),
        block=allocate(len(marginals) + 1),
    )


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


@kernel
def load_parameters(priors: CompiledPriors, points: Floats, row: int) -> Lanes:
    """Fill the block from `row` of `points` on, and return its log prior."""
    load_rows(points, row, priors.block[:-1])
    values, total = lanes(priors.block), spread(0.0)
    for j in range(len(priors.links)):
        values[j], density = _parameter(priors.links[j], priors.marginals[j], values[j])
        total += density
    values[-1] = total
    return total


@entry
def log_priors(priors: CompiledPriors, points: Floats, out: Floats) -> None:
    """Fill `out` with each point's free parameters, and then its log prior."""
    for row in range(0, len(points), WIDTH):
        load_parameters(priors, points, row)
        store_rows(priors.block, out, row)

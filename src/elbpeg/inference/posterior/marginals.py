"""From a written prior to a distribution, and to the unbounded coordinate that the sampler moves.

A parameter x is a function of a coordinate u that ranges over all numbers: u is x itself for a
normal prior, its logarithm for a family with one end, and its logit for one with two.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from elbpeg.arrays import Floats
from elbpeg.language.model_file.prior import Prior


class Link(IntEnum):
    """x = start + length * f(u). For LOG_LOGIT that is log x."""

    IDENTITY = 0
    LOG = 1
    LOGIT = 2
    LOG_LOGIT = 3


class LogDensity(NamedTuple):
    """Of u, up to a constant: linear u + square u^2 - tail exp(power u) - logistic log(1 + e^u)."""

    linear: float = 0.0
    square: float = 0.0
    tail: float = 0.0
    power: float = 0.0
    logistic: float = 0.0


@dataclass(frozen=True)
class Marginal:
    """One parameter's prior, cut to [low, high]. `standard` is SciPy's distribution of f(u)."""

    link: Link
    start: float
    length: float
    standard: Any
    density: LogDensity
    low: float = -math.inf
    high: float = math.inf

    def _standardised(self, x: Floats | float) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            x = np.log(np.maximum(x, 0)) if self.link == Link.LOG_LOGIT else np.asarray(x)
            return (x - self.start) / self.length

    def _cdf(self, x: Floats | float) -> Floats:
        with np.errstate(all="ignore"):
            return self.standard.cdf(self._standardised(x))

    @cached_property
    def _ranks(self) -> Floats:
        return np.sort(self._cdf(np.array([self.low, self.high])))

    @property
    def mass(self) -> float:
        """The share of the uncut distribution that lies between `low` and `high`."""
        return float(np.ptp(self._ranks)) if self.low < self.high else 0.0

    def _quantile(self, rank: float) -> float:
        x = self.start + self.length * float(self.standard.ppf(rank))
        return math.exp(x) if self.link == Link.LOG_LOGIT else x

    @cached_property
    def median(self) -> float:
        return self._quantile(self._ranks.mean())

    @property
    def width(self) -> float:
        """Of its central 90% interval."""
        low, high = map(self._quantile, np.quantile(self._ranks, [0.05, 0.95]))
        return abs(high - low)

    def below(self, x: float) -> float:
        """The prior probability of a value below `x`."""
        return float(abs(self._cdf(x) - self._cdf(self.low)) / self.mass)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Draws of u."""
        f = self.standard.rvs(size, random_state=rng)
        ends = np.sort(self._standardised(np.array([self.low, self.high])))
        if len(outside := np.flatnonzero((f < ends[0]) | (f > ends[1]))):
            f[outside] = self.standard.ppf(
                rng.uniform(min(self._ranks), max(self._ranks), len(outside))
            )
        if self.link == Link.IDENTITY:
            return f
        f = np.maximum(f, 1e-300)
        return np.log(f) if self.link == Link.LOG else special.logit(np.minimum(f, 1 - 1e-16))

    def values(self, u: Floats) -> Floats:
        """The parameter at `u`."""
        if self.link != Link.IDENTITY:
            u = np.exp(u) if self.link == Link.LOG else special.expit(u)
        x = self.start + self.length * u
        return np.clip(np.exp(x) if self.link == Link.LOG_LOGIT else x, self.low, self.high)

    def coordinates(self, x: Floats) -> Floats:
        """The inverse of `values`. It is not finite beyond the family's ends."""
        f = self._standardised(x)
        if self.link == Link.IDENTITY:
            return f
        with np.errstate(all="ignore"):
            return np.log(f) if self.link == Link.LOG else special.logit(f)

    def log_slope(self, u: Floats) -> Floats:
        """Of `values`, up to a constant."""
        if self.link <= Link.LOG:
            return u * self.link
        slope = special.log_expit(u) + special.log_expit(-u)
        return slope + self.length * special.expit(u) if self.link == Link.LOG_LOGIT else slope


def marginal(prior: Prior, widen: float = 1.0) -> Marginal:
    """The distribution, with `widen` times its standard deviation and the same centre.

    A log-normal prior's log sd is widened. A beta prior's sd has a ceiling, so its two shapes are
    divided by `widen` squared instead. Uniform priors stay as they are.
    """
    family, (low, high) = prior.family, prior.ends
    if family == "loguniform":
        return _two_ends(Link.LOG_LOGIT, math.log(low), math.log(high), 1, 1)
    if family == "uniform":
        return _two_ends(Link.LOGIT, low, high, 1, 1)
    if prior.median is not None and prior.log_sd is not None:
        return _lognormal(0.0, prior.median, widen * prior.log_sd)

    assert prior.mean is not None and prior.sd is not None
    if family == "normal":
        density = LogDensity(square=-0.5)
        return Marginal(Link.IDENTITY, prior.mean, widen * prior.sd, stats.norm(), density)
    if family == "beta":
        mean, sd = (prior.mean - low) / (high - low), prior.sd / (high - low)
        total = (mean * (1 - mean) / sd**2 - 1) / widen**2
        return _two_ends(Link.LOGIT, low, high, mean * total, (1 - mean) * total)

    start = prior.shift or 0.0
    mean = prior.mean - start
    if family == "lognormal":
        variance = math.log1p((prior.sd / mean) ** 2)
        return _lognormal(start, mean * math.exp(-variance / 2), widen * math.sqrt(variance))
    # The rest are generalised gamma distributions: f^power is gamma with this shape.
    shape, power = _shape_and_power(family, (widen * prior.sd / mean) ** 2)
    length = mean / special.poch(shape, 1 / power)
    density = LogDensity(linear=shape * power, tail=1.0, power=power)
    return Marginal(Link.LOG, start, length, stats.gengamma(shape, power), density)


def _two_ends(link: Link, low: float, high: float, a: float, b: float) -> Marginal:
    return Marginal(link, low, high - low, stats.beta(a, b), LogDensity(linear=a, logistic=a + b))


def _lognormal(start: float, median: float, log_sd: float) -> Marginal:
    density = LogDensity(square=-0.5 / log_sd**2)
    return Marginal(Link.LOG, start, median, stats.lognorm(log_sd), density)


def _shape_and_power(family: str, variation: float) -> tuple[float, float]:
    """`variation` is the variance over the squared mean."""

    def root(of: Callable[[float], float]) -> float:
        """Where the second moment over the squared mean, a falling function, is right."""
        return math.exp(optimize.brentq(lambda t: of(math.exp(t)) - math.log1p(variation), -25, 25))

    if family == "gamma":
        return 1 / variation, 1.0
    if family == "inv_gamma2":
        return 2 + 1 / variation, -1.0
    if family == "weibull":
        return 1.0, root(lambda k: special.gammaln(1 + 2 / k) - 2 * special.gammaln(1 + 1 / k))
    if variation > 1e10:  # Dynare's inverse gamma of type 1, whose square is inverse gamma
        return 1.0, -2.0
    excess = root(lambda e: 2 * math.log(special.poch(e + 0.5, 0.5)) - math.log(e))
    return 1 + excess, -2.0

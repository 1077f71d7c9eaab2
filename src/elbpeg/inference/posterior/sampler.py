"""Tempered sequential Monte Carlo. Knows no economics.

Particles drawn from the prior are led to the posterior through prior * likelihood^phi, as phi goes
from 0 to 1. Each stage reweights them, resamples them, and moves them by Metropolis steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from elbpeg.arrays import Floats, Ints
from elbpeg.inference.posterior.kernels.ridge import Ridge

LogDensities = Callable[[Floats], tuple[Floats, Floats]]
"""Gives the log prior and the log likelihood of points (particles, coordinates)."""

EFFECTIVE_SHARE = 0.6
"""Each step of phi keeps this share of the effective sample size."""

MIXED = 0.4
"""A stage's moves end once no coordinate is correlated more than this with where it began."""

KEPT = 2
"""The draws are so many copies of the particles, with two more rounds of moves before each."""

_ACCEPTANCE = 0.15
_CHECK_EVERY = 10
_MOST_STAGES = 500


class Sample(NamedTuple):
    """One run. `unmixed_stages` ran out of moves, which can bias all runs in the same way."""

    points: Floats
    log_likelihood: Floats
    log_evidence: float
    stages: int
    unmixed_stages: int
    evaluations: int


class _Proposals:
    """Differential evolution: steps by the difference of two particles, on the straightened ridge.

    Each half of the particles takes its ridge and its differences from the other half. A particle
    that shaped its own would be drawn to the centre, and the evidence would come out too high.
    Resampling keeps a particle's copies side by side, so they fall in one half.
    """

    def __init__(self, points: Floats) -> None:
        middle = len(points) // 2
        first, second = slice(middle), slice(middle, None)
        of_first, of_second = Ridge(points[first]), Ridge(points[second])
        self._halves = [(first, of_second), (second, of_first)]
        self._at = np.vstack([ridge.straightened(points[half]) for half, ridge in self._halves])
        self._proposed = self._at
        self._others = np.vstack(
            [of_first.straightened(points[first]), of_second.straightened(points[second])]
        )
        in_first = np.arange(len(points)) < middle
        self._offset = middle * in_first
        self._count = np.where(in_first, len(points) - middle, middle)

    def draw(self, scale: float, rng: np.random.Generator) -> Floats:
        uniform = rng.random((3, len(self._at)))
        one, other = self._offset + (uniform[:2] * self._count).astype(np.int64)
        step = self._others.take(one, axis=0) - self._others.take(other, axis=0)
        step *= scale * (0.4 + 1.2 * uniform[2, :, None])
        self._proposed = self._at + step
        return np.vstack([ridge.bent(self._proposed[half]) for half, ridge in self._halves])

    def accept(self, taken: Ints) -> None:
        self._at[taken] = self._proposed[taken]


class _Particles:
    def __init__(self, densities: LogDensities, points: Floats, rng: np.random.Generator) -> None:
        self.densities, self.points, self.rng = densities, points, rng
        self.prior, self.likelihood = densities(points)
        self.scale, self.evaluations = 2.38 / np.sqrt(2 * points.shape[1]), len(points)

    def resample(self, weights: Floats) -> None:
        """Systematic resampling."""
        size, ends = len(weights), np.cumsum(weights)
        chosen = np.searchsorted(ends[:-1], (np.arange(size) + self.rng.random()) / size * ends[-1])
        self.points = self.points[chosen]
        self.prior, self.likelihood = self.prior[chosen], self.likelihood[chosen]

    def mix(self, phi: float, most: int) -> bool:
        """Move until the particles have forgotten where they were. False if `most` do not do it."""
        began, proposals = self.points.copy(), _Proposals(self.points)
        for done in range(0, most, _CHECK_EVERY):
            moves, accepted = min(_CHECK_EVERY, most - done), 0
            for _ in range(moves):
                taken = self._try(proposals.draw(self.scale, self.rng), phi)
                proposals.accept(taken)
                accepted += len(taken)
            self.scale *= np.exp(3 * (accepted / moves / len(began) - _ACCEPTANCE))
            if _largest_correlation(began, self.points) <= MIXED:
                return True
        return False

    def _try(self, proposal: Floats, phi: float) -> Ints:
        """Accept or reject each proposal, and return the particles that moved."""
        prior, likelihood = self.densities(proposal)
        gain = prior - self.prior + phi * (likelihood - self.likelihood)
        taken = np.flatnonzero(gain > -self.rng.standard_exponential(len(gain)))
        self.points[taken] = proposal[taken]
        self.prior[taken], self.likelihood[taken] = prior[taken], likelihood[taken]
        self.evaluations += len(gain)
        return taken


def _largest_correlation(before: Floats, after: Floats) -> float:
    a, b = before - before.mean(axis=0), after - after.mean(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.max((a * b).sum(axis=0) / np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0)))


def _next_phi(phi: float, likelihood: Floats) -> float:
    def surplus(log_step: float) -> float:
        weights = np.exp(np.exp(log_step) * (likelihood - likelihood.max()))
        return weights.mean() ** 2 / (weights**2).mean() - EFFECTIVE_SHARE

    if surplus(whole := np.log(1 - phi)) >= 0:
        return 1.0
    return phi + np.exp(brentq(surplus, -740, whole, xtol=1e-3))


def sample(
    densities: LogDensities,
    start: Floats,
    rng: np.random.Generator,
    moves: int,
    progress: Callable[[float], object] = float,
) -> Sample | None:
    """Lead `start`, which is drawn from the prior, to the posterior; None if it is not reached.

    A stage takes up to `moves` moves. `progress` is told each share of the work that is done.
    """
    particles = _Particles(densities, start, rng)
    phi, log_evidence, mixed = 0.0, 0.0, list[bool]()
    while phi < 1:
        if len(mixed) == _MOST_STAGES:
            return None
        before, phi, top = phi, _next_phi(phi, particles.likelihood), particles.likelihood.max()
        weights = np.exp((phi - before) * (particles.likelihood - top))
        log_evidence += (phi - before) * top + np.log(weights.mean())
        particles.resample(weights)
        mixed.append(particles.mix(phi, moves))
        progress(0.8 * (phi**0.4 - before**0.4))  # phi grows about like a power of the stage

    points, likelihoods = [], []
    for _ in range(KEPT):
        particles.mix(1.0, moves)
        particles.mix(1.0, moves)
        points.append(particles.points.copy())
        likelihoods.append(particles.likelihood.copy())
        progress(0.2 / KEPT)
    return Sample(
        np.vstack(points),
        np.concatenate(likelihoods),
        float(log_evidence),
        len(mixed),
        mixed.count(False),
        particles.evaluations,
    )

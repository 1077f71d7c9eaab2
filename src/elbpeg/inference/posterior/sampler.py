"""Tempered sequential Monte Carlo. Knows no economics.

Particles drawn from the prior are led to the posterior through prior * likelihood^phi, as phi goes
from 0 to 1. Each stage reweights them, resamples them, and moves them by Metropolis steps.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from elbpeg.arrays import Floats, Ints
from elbpeg.inference.posterior.coordinates import Evaluated, LogDensities, Standardiser, Unchanged
from elbpeg.inference.posterior.proposals import (
    CrankNicolson,
    DifferentialEvolution,
    Proposals,
    Snapshot,
)

EFFECTIVE_SHARE = 0.6
"""Each step of phi keeps this share of the effective sample size."""

MIXED = 0.4
"""A stage's moves end once no coordinate is correlated more than this with where it began."""

KEPT = 2
"""The draws are so many copies of the particles, with two more rounds of moves before each."""

FEW = 14
"""Up to so many coordinates move by differential evolution. With more, its steps get too short."""

_SNAPSHOTS = 6
_REFITS = (40, 120, 360, 1080)
"""A long stage fits its ridge again after so many moves."""
_TO_FIND_TAILS = 100
"""The fewest moves of a stage that waits for tails: no test can see one that is still empty."""
_CHECK_EVERY, _TO_STALL = 10, 60
_MOST_STAGES = 500


class Sample(NamedTuple):
    """One run. `unmixed_stages` ran out of moves or stalled, which can bias all runs alike."""

    points: Floats
    log_likelihood: Floats
    log_evidence: float
    stages: int
    unmixed_stages: int
    evaluations: int


class _Particles:
    def __init__(
        self,
        densities: LogDensities,
        points: Floats,
        rng: np.random.Generator,
        tails: bool,
        standardiser: Standardiser | None,
        spare: int,
    ) -> None:
        self.few, self.rng, self.size = points.shape[1] <= FEW, rng, len(points) // spare
        self.coordinates: Standardiser = Unchanged(densities)
        self.now = self.coordinates.evaluated(points, 0.0)
        if standardiser and not self.few:
            self.coordinates = standardiser
            self.now = self.now._replace(fit=standardiser.evaluated(points, 0.0).fit)
        self.scale, self.evaluations = 2.38 / np.sqrt(2 * points.shape[1]), len(points)
        self.tails = tails and not self.few
        self.past = deque[tuple[Evaluated, float]](maxlen=_SNAPSHOTS)
        self._remember(0.0)

    def _remember(self, phi: float) -> None:
        if not self.few:
            step = len(self.now.points) // self.size
            self.past.append((self.now.rows(step * np.arange(self.size)), phi))

    def _proposals(self, phi: float) -> Proposals:
        points = self.coordinates.standardised(self.now, phi)
        if self.few:
            return DifferentialEvolution(points)
        past = [
            Snapshot(self.coordinates.standardised(then, phi), then.likelihood, earlier)
            for then, earlier in self.past
        ]
        return CrankNicolson(points, past, phi)

    def _watched(self, centre: Floats) -> Floats:
        """What the particles must forget.

        Crank-Nicolson steps mix the bulk long before a thin tail, which the coordinates' own
        correlations hardly show. Their squares do.
        """
        points = self.now.points
        if not self.tails:
            return points.copy()
        return np.column_stack([points, (points - centre) ** 2, self.now.likelihood])

    def resample(self, weights: Floats) -> None:
        """Systematic resampling."""
        size, ends = self.size, np.cumsum(weights)
        chosen = np.searchsorted(ends[:-1], (np.arange(size) + self.rng.random()) / size * ends[-1])
        self.now = self.now.rows(chosen)

    def mix(self, phi: float, most: int) -> bool:
        """Move until the particles have forgotten where they were. False if `most` would not do."""
        centre, proposals = self.now.points.mean(axis=0), self._proposals(phi)
        began, correlations = self._watched(centre), []
        for done in range(0, most, _CHECK_EVERY):
            if done in _REFITS and not self.few:
                proposals = self._proposals(phi)
            moves, accepted = min(_CHECK_EVERY, most - done), 0
            for _ in range(moves):
                taken = self._try(*proposals.draw(self.scale, self.rng), phi)
                proposals.accept(taken)
                accepted += len(taken)
            self.scale *= np.exp(3 * (accepted / moves / len(began) - proposals.acceptance))
            self.scale = min(self.scale, proposals.largest_scale)
            self._remember(phi)
            enough = not self.tails or done + moves >= min(_TO_FIND_TAILS, most)
            correlations.append(_correlations(began, self._watched(centre)))
            if enough and correlations[-1].max() <= MIXED:
                return True
            if not (self.few or self.tails) and _stalled(correlations):
                break
        return False

    def _try(self, proposal: Floats, ratio: Floats | float, phi: float) -> Ints:
        """Accept or reject each proposal, and return the particles that moved."""
        old, new = self.now, self.coordinates.evaluated(proposal, phi)
        gain = new.prior - old.prior + phi * (new.likelihood - old.likelihood) + ratio
        gain += self.coordinates.log_slope(new, phi) - self.coordinates.log_slope(old, phi)
        taken = np.flatnonzero(gain > -self.rng.standard_exponential(len(gain)))
        for kept, proposed in zip(old, new, strict=True):
            kept[taken] = proposed[taken]
        self.evaluations += len(gain)
        return taken


def _correlations(before: Floats, after: Floats) -> Floats:
    a, b = before - before.mean(axis=0), after - after.mean(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        return (a * b).sum(axis=0) / np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0))


def _stalled(correlations: list[Floats]) -> bool:
    """Whether all that are still high have stopped falling, as they do between separate modes.

    One that falls steadily, however slowly, is squared in twice the moves.
    """
    if len(correlations) * _CHECK_EVERY < _TO_STALL:
        return False
    halfway, now = correlations[len(correlations) // 2 - 1], correlations[-1]
    return bool(np.all((now <= MIXED) | (now > np.abs(halfway) ** 1.1)))


def _next_phi(phi: float, likelihood: Floats, particles: int) -> float:
    share = EFFECTIVE_SHARE * (particles / len(likelihood))

    def surplus(log_step: float) -> float:
        weights = np.exp(np.exp(log_step) * (likelihood - likelihood.max()))
        return weights.mean() ** 2 / (weights**2).mean() - share

    if surplus(whole := np.log(1 - phi)) >= 0:
        return 1.0
    return phi + np.exp(brentq(surplus, -740, whole, xtol=1e-3))


def sample(
    densities: LogDensities,
    start: Floats,
    rng: np.random.Generator,
    moves: int,
    progress: Callable[[float], object] = float,
    tails: bool = True,
    standardiser: Standardiser | None = None,
    spare: int = 1,
) -> Sample | None:
    """Lead `start`, which is drawn from the prior, to the posterior; None if it is not reached.

    A stage takes up to `moves` moves, and with many coordinates waits for the `tails` to mix too.
    It then makes its proposals through any `standardiser`. `progress` is told each share of the
    work that is done. With `spare` times as many points as particles in `start`, the first stage
    goes further.
    """
    particles = _Particles(densities, start, rng, tails, standardiser, spare)
    phi, log_evidence, mixed = 0.0, 0.0, list[bool]()
    while phi < 1:
        if len(mixed) == _MOST_STAGES:
            return None
        likelihood = particles.now.likelihood
        before, phi, top = phi, _next_phi(phi, likelihood, particles.size), likelihood.max()
        weights = np.exp((phi - before) * (likelihood - top))
        log_evidence += (phi - before) * top + np.log(weights.mean())
        particles.resample(weights)
        mixed.append(particles.mix(phi, moves))
        progress(0.8 * (phi**0.4 - before**0.4))  # phi grows about like a power of the stage

    points, likelihoods = [], []
    for _ in range(KEPT):
        particles.mix(1.0, moves)
        particles.mix(1.0, moves)
        points.append(particles.now.points.copy())
        likelihoods.append(particles.now.likelihood.copy())
        progress(0.2 / KEPT)
    return Sample(
        np.vstack(points),
        np.concatenate(likelihoods),
        float(log_evidence),
        len(mixed),
        mixed.count(False),
        particles.evaluations,
    )

"""The sampler's Metropolis proposals, which are made where the particles' ridge is straight.

Each half of the particles takes its ridge from the other half. A particle that shaped its own would
be drawn to the centre, and the evidence would come out too high. Resampling keeps a particle's
copies side by side, so they fall in one half.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.inference.posterior.kernels.ridge import Ridge

_DEGREES_OF_FREEDOM = 4


class Snapshot(NamedTuple):
    """The particles at some time, when the likelihood had the power `phi`."""

    points: Floats
    likelihood: Floats
    phi: float


def _halves(points: Floats) -> tuple[slice, slice]:
    return slice(len(points) // 2), slice(len(points) // 2, None)


class Proposals(ABC):
    """`ridges` are those of the first half and of the second.

    The steps' scale is tuned towards the rate of `acceptance`, up to the `largest_scale`.
    """

    acceptance, largest_scale = 0.15, math.inf

    def __init__(self, points: Floats, ridges: Sequence[Ridge]) -> None:
        self._halves = list(zip(_halves(points), reversed(ridges), strict=True))
        self._at = np.vstack([ridge.straightened(points[half]) for half, ridge in self._halves])
        self._proposed = self._at

    @abstractmethod
    def _step(self, scale: float, rng: np.random.Generator) -> tuple[Floats, Floats | float]: ...

    def draw(self, scale: float, rng: np.random.Generator) -> tuple[Floats, Floats | float]:
        """A point for each particle, and the log of its Hastings ratio."""
        self._proposed, ratio = self._step(scale, rng)
        return np.vstack([ridge.bent(self._proposed[half]) for half, ridge in self._halves]), ratio

    def accept(self, taken: Ints) -> None:
        self._at[taken] = self._proposed[taken]


class DifferentialEvolution(Proposals):
    """Steps by the difference of two particles of the other half."""

    def __init__(self, points: Floats) -> None:
        halves = [points[half] for half in _halves(points)]
        super().__init__(points, ridges := [Ridge(half) for half in halves])
        pairs = zip(ridges, halves, strict=True)
        self._others = np.vstack([ridge.straightened(half) for ridge, half in pairs])
        in_first = np.arange(len(points)) < len(halves[0])
        self._offset = len(halves[0]) * in_first
        self._count = np.where(in_first, len(halves[1]), len(halves[0]))

    def _step(self, scale: float, rng: np.random.Generator) -> tuple[Floats, float]:
        uniform = rng.random((3, len(self._at)))
        one, other = self._offset + (uniform[:2] * self._count).astype(np.int64)
        step = self._others.take(one, axis=0) - self._others.take(other, axis=0)
        step *= scale * (0.4 + 1.2 * uniform[2, :, None])
        return self._at + step, 0.0


class CrankNicolson(Proposals):
    """Steps that keep a Student's t distribution, which the straightened particles nearly have.

    So only their departure from it is ever rejected, and the steps need not shrink as coordinates
    are added. That takes a ridge in all coordinates, and so more points than there are particles.
    Their `past` positions supply them, weighted for today's `phi`.

    The steps vary widely and are often accepted, lest particles stick where the ridge is thinnest.
    """

    acceptance, largest_scale = 0.3, 4.0

    def __init__(self, points: Floats, past: Sequence[Snapshot], phi: float) -> None:
        ridges = []
        for half in _halves(points):
            logs = np.array([(phi - each.phi) * each.likelihood[half] for each in past])
            weights = np.exp(logs - logs.max(axis=1, keepdims=True))
            # Each snapshot's weights then sum to its effective size.
            weights *= (weights.sum(axis=1) / (weights**2).sum(axis=1))[:, None]
            ridges.append(Ridge(np.vstack([each.points[half] for each in past]), weights.ravel()))
        super().__init__(points, ridges)
        self._spread = np.empty_like(points)
        for half, ridge in self._halves:
            self._spread[half] = ridge.thickness

    def _step(self, scale: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        (particles, size), nu = self._at.shape, _DEGREES_OF_FREEDOM
        z = self._at / self._spread
        before = nu + np.einsum("pi,pi->p", z, z)
        share = np.minimum(scale * np.exp(2.5 * rng.random(particles) - 1.5), 1.0)
        noise = rng.standard_normal(z.shape)
        noise *= (share * np.sqrt(before / rng.chisquare(nu + size, particles)))[:, None]
        z *= np.sqrt(1 - share**2)[:, None]
        z += noise
        after = nu + np.einsum("pi,pi->p", z, z)
        return z * self._spread, (nu + size) / 2 * np.log(after / before)

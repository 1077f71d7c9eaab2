"""What the sampler knows of its points, and the coordinates in which it proposes new ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from elbpeg.arrays import Floats, Ints

LogDensities = Callable[[Floats], tuple[Floats, Floats]]
"""Gives the log prior and the log likelihood of points (particles, coordinates)."""


class Evaluated(NamedTuple):
    """Points with their log densities. `fit` is what a `Standardiser` knows of each."""

    points: Floats
    prior: Floats
    likelihood: Floats
    fit: Floats

    def rows(self, chosen: Ints) -> "Evaluated":
        return Evaluated(*(each[chosen] for each in self))


class Standardiser(ABC):
    """Other coordinates for the proposals, in which the target at `phi` is rounder."""

    @abstractmethod
    def evaluated(self, standardised: Floats, phi: float) -> Evaluated: ...

    @abstractmethod
    def standardised(self, particles: Evaluated, phi: float) -> Floats: ...

    @abstractmethod
    def log_slope(self, particles: Evaluated, phi: float) -> Floats | float:
        """The log Jacobian of the points in the standardised ones, up to a constant."""


class Unchanged(Standardiser):
    def __init__(self, densities: LogDensities) -> None:
        self._densities = densities

    def evaluated(self, standardised: Floats, phi: float) -> Evaluated:
        return Evaluated(standardised, *self._densities(standardised), standardised[:, :0])

    def standardised(self, particles: Evaluated, phi: float) -> Floats:
        return particles.points

    def log_slope(self, particles: Evaluated, phi: float) -> float:
        return 0.0

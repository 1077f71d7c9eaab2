"""The baseline shock's size, measured from the size that fits best at the other parameters.

The forecasts fix that size to a few percent once the rest is given, but what they fix it at varies
widely, above all near a pole. The sampler would have to follow that thin ridge in short steps.
"""

from collections.abc import Callable

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.inference.posterior.coordinates import Evaluated, Standardiser
from elbpeg.inference.posterior.kernels.densities import SizePrior, size_given_the_rest
from elbpeg.inference.posterior.marginals import Marginal

_NORMAL_WIDTH = 3.29
"""Of a standard normal's central 90% interval."""

SizedDensities = Callable[[Floats, SizePrior], Floats]
"""For points with a standardised size, it gives the rows: the log prior, the log likelihood, the
size's own coordinate, and the log likelihood's curvature and slope in the size."""


class ShockSize(Standardiser):
    """The size less its mean given the other parameters, over its standard deviation given them.

    Both come from a normal stand-in for its prior. That only shapes the proposals: they are
    accepted or rejected under the true prior and support.
    """

    def __init__(self, densities: SizedDensities, column: int, marginal: Marginal) -> None:
        self._densities, self._column, self._marginal = densities, column, marginal
        sd = float(np.clip(marginal.width / _NORMAL_WIDTH, 1e-100, 1e100))
        self._prior = SizePrior(marginal.median, sd**-2, 0.0)

    def evaluated(self, standardised: Floats, phi: float) -> Evaluated:
        rows = self._densities(standardised, self._prior._replace(phi=phi))
        points = standardised.copy()
        points[:, self._column] = rows[2]
        return Evaluated(points, rows[0], rows[1], rows[3:].T)

    def _moments(self, particles: Evaluated, phi: float) -> tuple[Floats, Floats]:
        return size_given_the_rest(self._prior._replace(phi=phi), *particles.fit.T)

    def standardised(self, particles: Evaluated, phi: float) -> Floats:
        (mean, precision), points = self._moments(particles, phi), particles.points.copy()
        sizes = self._marginal.values(points[:, self._column])
        points[:, self._column] = (sizes - mean) * np.sqrt(precision)
        return points

    def log_slope(self, particles: Evaluated, phi: float) -> Floats:
        own = self._marginal.log_slope(particles.points[:, self._column])
        return -own - np.log(self._moments(particles, phi)[1]) / 2

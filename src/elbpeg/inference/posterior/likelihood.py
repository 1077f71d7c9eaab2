"""The likelihood, as a function of arrays. It knows no model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import chi2

from elbpeg.arrays import Floats


@dataclass(frozen=True)
class Likelihood:
    """The `medians` are normal around a model's forecasts, which are arrays (members, targets)."""

    medians: Floats
    noise: Floats  # (draws, targets): bootstrap draws of the medians, less their mean
    model_error: float  # a standard deviation on top of that noise

    @cached_property
    def covariance(self) -> Floats:
        sampling = np.einsum("di,dj->ij", self.noise, self.noise) / (len(self.noise) - 1)
        return sampling + self.model_error**2 * np.eye(len(self.medians))

    @cached_property
    def whitening(self) -> Floats:
        """The inverse of the covariance's Cholesky factor."""
        return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(self.covariance)))

    @cached_property
    def log_constant(self) -> float:
        """The log likelihood of a perfect fit: the normal density's constant."""
        return float(-np.linalg.slogdet(2 * np.pi * self.covariance).logabsdet / 2)

    def log_density(self, forecasts: Floats) -> Floats:
        """It is -inf for forecasts that are not finite."""
        whitened = np.einsum("ij,mj->mi", self.whitening, forecasts - self.medians)
        distance = np.einsum("mi,mi->m", whitened, whitened)
        return np.where(distance < np.inf, self.log_constant - distance / 2, -np.inf)

    def p_value(self, forecasts: Floats) -> float:
        """The chance that medians drawn around a member lie further from it than the real ones."""
        gaps = forecasts - self.medians
        distances = np.einsum("di,ij,dj->d", gaps, np.linalg.inv(self.covariance), gaps)
        return float(chi2.sf(distances, len(self.medians)).mean())

    def influence(self, forecasts: Floats) -> Floats:
        """Each bootstrap draw's effect on the log evidence, given the posterior's `forecasts`.

        The log evidence's slope in the covariance V is the posterior mean of the log likelihood's,
        which is (V^-1 G G' V^-1 - V^-1) / 2 for the gaps G between the model and the medians.
        """
        precision = np.linalg.inv(self.covariance)
        scaled = np.einsum("di,ij->dj", forecasts - self.medians, precision)
        slope = (np.einsum("di,dj->ij", scaled, scaled) / len(scaled) - precision) / 2
        return np.einsum("di,ij,dj->d", self.noise, slope, self.noise)

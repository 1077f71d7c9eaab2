"""The log prior and the log likelihood of the sampler's points, under either solver."""

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.estimation.forecasts.arrays import Forecaster
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.inference.posterior.kernels.densities import FastDensities
from elbpeg.inference.posterior.kernels.priors import compile_priors, log_priors
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.smc import LogDensities
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.system import LinearSystem

_CHUNK = 1024


class GeneralDensities:
    """As `FastDensities`, for any model."""

    def __init__(self, plan: Plan, posed: BayesianProblem) -> None:
        self._posed, self._priors = posed, compile_priors(posed.marginals)
        self._forecaster = Forecaster(plan)
        self._whitening, self._constant = posed.whitening, posed.log_constant

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        out, likelihood = (
            np.empty((len(points), points.shape[1] + 1)),
            np.full(len(points), -np.inf),
        )
        log_priors(self._priors, np.ascontiguousarray(points), out)
        possible = np.flatnonzero(out[:, -1] > -np.inf)
        for first in range(0, len(possible), _CHUNK):
            rows = possible[first : first + _CHUNK]
            likelihood[rows] = self._likelihood(self._posed.with_held(out[rows]))
        return np.where(likelihood > -np.inf, out[:, -1], -np.inf), likelihood

    def _likelihood(self, batch: Floats) -> Floats:
        with np.errstate(all="ignore"):
            found = self._forecaster(batch)
            whitened = np.einsum(
                "ij,mj->mi", self._whitening, found.fitted_quickly() - self._posed.medians
            )
            distance = np.einsum("mi,mi->m", whitened, whitened)
        assert isinstance(found.system, LinearSystem)
        inside = (found.paths.status == Status.SOLVED) & found.system.valid & (distance < np.inf)
        return np.where(inside, self._constant - distance / 2, -np.inf)


class AnySpell:
    """The densities under a lower bound on the duration: each point's are those of its spell."""

    def __init__(self, posed: BayesianProblem) -> None:
        self._posed, self._fixed = posed, dict[int, LogDensities]()

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        spells = self._posed.spells(points)
        assert spells is not None
        prior, likelihood = np.empty((2, len(points)))
        for duration in np.unique(spells).tolist():
            if duration not in self._fixed:
                self._fixed[duration] = log_densities(self._posed.at(duration))
            rows = np.flatnonzero(spells == duration)
            prior[rows], likelihood[rows] = self._fixed[duration](points[rows, :-1])
        return prior - points[:, -1] ** 2 / 2, likelihood


def log_densities(posed: BayesianProblem) -> LogDensities:
    """The result works in memory of its own, so each thread needs one."""
    if posed.problem.at_least:
        return AnySpell(posed)
    plan = Plan(posed.problem, posed.problem.targets)
    return (FastDensities if plan.fast else GeneralDensities)(plan, posed)

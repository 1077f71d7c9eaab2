"""The sampler on densities whose answer is known, and the rule for convergence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from elbpeg.inference.posterior.convergence import r_hat
from elbpeg.inference.posterior.kernels.ridge import Ridge
from elbpeg.inference.posterior.sampler import sample


def runs(likelihood, size, count, particles=500):
    def densities(u):
        return -0.5 * (u * u).sum(axis=1), likelihood(u)

    rngs = np.random.default_rng(0).spawn(count)
    return [sample(densities, rng.normal(size=(particles, size)), rng, 300) for rng in rngs]


def assert_evidence(found, exact):
    each = np.array([run.log_evidence for run in found])
    error = each.std(ddof=1) / len(each) ** 0.5
    assert error < 0.1 and abs(np.log(np.exp(each - exact).mean())) < 3 * error


def test_a_normal_posterior_in_eight_dimensions():
    """Proposals shaped by the particles that they move fail this, as too narrow."""
    sd = np.geomspace(0.05, 1, 8)
    found = runs(lambda u: -0.5 * (((u - 1) / sd) ** 2).sum(axis=1), 8, 12)
    points, variance = np.vstack([run.points for run in found]), sd**2 / (1 + sd**2)
    assert_allclose((points.mean(axis=0) - 1 / (1 + sd**2)) / variance**0.5, 0, atol=0.04)
    assert (points.var(axis=0) / variance).mean() == approx(1, abs=0.015)
    assert_evidence(found, (np.log(variance) / 2 - 0.5 / (1 + sd**2)).sum())


@pytest.mark.slow
def test_a_thin_curved_ridge_with_two_modes():
    """The likelihood holds the second coordinate at the square of the first, less 2."""
    found = runs(lambda u: -0.5 * ((u[:, 1] - u[:, 0] ** 2 + 2) / 0.01) ** 2, 2, 8)
    x = np.linspace(-4, 4, 8001)
    density = (
        np.exp(-(x**2) / 2 - (x**2 - 2) ** 2 / 2 / 1.0001) * 0.01 / (2 * np.pi * 1.0001) ** 0.5
    )
    drawn = np.concatenate([run.points[:, 0] for run in found])
    assert (drawn**2).mean() == approx(np.average(x**2, weights=density), rel=0.03)
    assert (drawn > 0).mean() == approx(0.5, abs=0.04)
    assert_evidence(found, np.log(np.trapezoid(density, x)))


@pytest.mark.parametrize(("particles", "size"), [(25, 1), (25, 30), (500, 5), (2000, 20)])
def test_straightening_can_be_undone_and_keeps_volumes(particles, size):
    rng = np.random.default_rng(size)
    points = np.exp(rng.normal(size=(particles, size)) / 2).cumsum(axis=1)
    ridge = Ridge(points)
    straight = ridge.straightened(points)
    assert_allclose(ridge.bent(straight), points, rtol=1e-7)
    if particles > size:
        steps = [
            (ridge.bent(at + 1e-6 * np.eye(size)) - ridge.bent(at[None])) / 1e-6
            for at in straight[:3]
        ]
        assert np.ptp(np.linalg.slogdet(steps).logabsdet) < 1e-3


def test_r_hat_sees_a_run_that_is_shifted_or_too_wide():
    draws = np.random.default_rng(0).normal(size=(4, 2000))
    assert r_hat(draws) < 1.002
    assert r_hat(draws + np.c_[[0.4, 0, 0, 0]]) == approx(1.02, abs=0.006)
    assert r_hat(draws * [[1.6], [1], [1], [1]]) > 1.01

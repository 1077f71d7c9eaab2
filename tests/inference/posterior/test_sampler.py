"""The sampler on densities whose answer is known, and the rule for convergence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from elbpeg.inference.posterior.convergence import r_hat
from elbpeg.inference.posterior.kernels.ridge import Ridge
from elbpeg.inference.posterior.runs import run
from elbpeg.inference.posterior.sampler import _stalled, sample
from elbpeg.inference.posterior.settings import Sampler
from fits import bayesian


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
def test_a_curved_posterior_in_twenty_dimensions():
    """So many coordinates get the other proposals. Three of them are held near a product of two."""
    sd, rng = np.array([0.2, 0.3, 0.5]), np.random.default_rng(1)

    def gaps(u):
        return u[:, :3] - 0.5 * u[:, 3:6] * u[:, 6:9] - 1

    found = runs(lambda u: -0.5 * ((gaps(u) / sd) ** 2).sum(axis=1), 20, 8, 1000)
    u = rng.normal(size=(400_000, 9))  # given the rest, the first three are integrated exactly
    u[:, :3] = 0
    weights = np.exp(-0.5 * gaps(u) ** 2 / (1 + sd**2)) * sd / (1 + sd**2) ** 0.5
    assert_evidence(found, np.log(weights.mean(axis=0)).sum())
    points = np.vstack([run.points for run in found])
    exact = np.average(u[:, 3:6] * u[:, 6:9], axis=0, weights=weights)
    assert_allclose((points[:, 3:6] * points[:, 6:9]).mean(axis=0), exact, atol=0.03)
    assert points[:, 9:].var(axis=0).mean() == approx(1, abs=0.015)


def test_moves_stop_between_separate_modes_unless_tails_are_awaited():
    """A few particles lie in a narrow mode that no move leaves, so the stage stays unmixed."""

    def densities(u):
        return np.where(u[:, 0] == 15, 1e6, -0.5 * (u**2).sum(axis=1)), np.zeros(len(u))

    start = np.random.default_rng(0).normal(size=(400, 15))
    start[::100, 0] = 15
    hasty, patient = (
        sample(densities, start, np.random.default_rng(0), 300, tails=tails)
        for tails in (False, True)
    )
    assert hasty.unmixed_stages == patient.unmixed_stages == 1
    assert hasty.evaluations < 0.5 * patient.evaluations


def test_a_correlation_that_falls_steadily_has_not_stalled():
    checks = np.arange(1, 31)[:, None]
    for rate in (1e-4, 0.01):
        falling = np.exp(-rate * checks)
        assert not _stalled(list(falling)) and not _stalled(list(np.c_[falling, 0 * checks + 0.9]))
    levelled = list(np.c_[0.7 + 0.3 * np.exp(-checks), np.exp(-checks)])
    assert _stalled(levelled) and not _stalled(levelled[:5])


def test_a_weighted_ridge_is_weighted_least_squares():
    rng = np.random.default_rng(0)
    points, weights = (
        np.exp(rng.normal(size=(3000, 6)) / 2).cumsum(axis=1),
        rng.integers(1, 4, 3000),
    )
    weighted, repeated = Ridge(points, weights * 1.0), Ridge(points.repeat(weights, axis=0))
    straight = weighted.straightened(points)
    assert_allclose(np.abs(straight), np.abs(repeated.straightened(points)), atol=1e-7)
    assert_allclose(weighted.thickness, straight.repeat(weights, axis=0).std(axis=0), rtol=0.005)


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


@pytest.mark.slow
def test_a_thin_tail_among_many_parameters_keeps_its_mass():
    """Differential evolution gives it 15% to 18%, and steps that mind only the bulk about 3%."""
    draws = run(bayesian("us", model="medium"), Sampler(particles=500), 0).draws
    assert 0.15 < (draws["kappa"] > 0.5).mean() < 0.4

"""Proposals in the baseline shock's standardised size must leave the posterior as it is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.special import logsumexp, softmax

from elbpeg.inference.posterior.runs import draw_prior, run
from elbpeg.inference.posterior.settings import Sampler
from fits import bayesian

PASSIVE = {"phi_pi": {"family": "uniform", "support": [0, 0.9]}}
CASES = {
    "small": {},
    "medium under the Taylor exit": {"model": "fiscal_medium", "exit": "taylor"},
    "a Dynare file": {"model": "medium"},
    "a spell of unknown length": {"min_duration": 3},
    "normal": {"priors": {"xi": {"family": "normal", "mean": 0, "sd": 9, "truncate": [-20, 0]}}},
    "uniform": {"priors": {"xi": {"family": "uniform", "support": [-30, -1]}}},
    "loguniform": {
        "priors": {"xi": {"family": "loguniform", "support": [1, 30]}},
        "hold": {"phi_xi": -2},
    },
    "the general solver": {"hold": {"phi_b": 0, "omega": 0, "phi_y": 0}, "priors": PASSIVE},
}


@pytest.mark.parametrize("case", CASES)
def test_the_densities_and_the_jacobian(case):
    bayes, rng = bayesian("us", **{"model": "fiscal_small"} | CASES[case]), np.random.default_rng(0)
    size, plain, phi = bayes.shock_size(), bayes.log_densities(), 0.3
    column = bayes.prior.baseline_coordinate
    points = bayes.draw_points(rng, 3000)
    own = size.evaluated(points, phi)._replace(points=points)  # the fit ignores the size
    back = size.evaluated(standardised := size.standardised(own, phi), phi)
    assert_allclose(back.points, points, rtol=1e-7, atol=1e-7)
    assert np.array_equal(back.fit, own.fit) and np.isfinite(back.likelihood).any()
    assert_allclose([back.prior, back.likelihood], plain(points), rtol=1e-6)

    moved = points.copy()
    moved[:, column] += 1e-4
    steps = size.standardised(own._replace(points=moved), phi) - standardised
    assert np.ptp(size.log_slope(own, phi) + np.log(np.abs(steps[:, column]))) < 2e-3

    standardised[:, column] = 30 * rng.normal(size=len(points))  # many are beyond the prior's ends
    wild = size.evaluated(standardised, phi)
    inside = wild.prior > -np.inf
    assert_allclose(wild.likelihood[inside], plain(wild.points[inside])[1], rtol=1e-6)
    assert not np.isnan([wild.prior, wild.likelihood]).any() and np.isfinite(wild.points).all()


def test_the_standardised_size_is_nearly_standard_normal_in_the_posterior():
    bayes = bayesian("us", model="fiscal_small")
    draws, size = run(bayes, Sampler(particles=400), 0).draws, bayes.shock_size()
    pairs = zip(bayes.prior.free, bayes.prior.marginals, strict=True)
    points = np.column_stack([each.coordinates(draws[name].to_numpy()) for name, each in pairs])
    own = size.evaluated(points, 1.0)._replace(points=points)
    standardised = size.standardised(own, 1.0)[:, bayes.prior.baseline_coordinate]
    assert standardised.mean() == approx(0, abs=0.3) and standardised.std() == approx(1, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_the_posterior_against_importance_sampling(exit):
    """So large a model error lets the prior's own draws cover the posterior."""
    bayes = bayesian("us", model="fiscal_small", exit=exit, model_error=1)
    densities = bayes.log_densities()
    points, _ = draw_prior(bayes, densities, np.random.default_rng(0), 200_000)
    likelihood = densities(points)[1]
    weights, runs = softmax(likelihood), [run(bayes, Sampler(), index) for index in range(3)]
    assert 1 / (weights**2).sum() > 2000
    exact = logsumexp(likelihood) - np.log(len(points))
    assert np.mean([each.log_evidence for each in runs]) == approx(exact, abs=0.1)
    for column, (name, marginal) in enumerate(
        zip(bayes.prior.free, bayes.prior.marginals, strict=True)
    ):
        ours = marginal.coordinates(np.concatenate([each.draws[name] for each in runs]))
        mean = weights @ points[:, column]
        sd = np.sqrt(weights @ (points[:, column] - mean) ** 2)
        assert ours.mean() == approx(mean, abs=0.1 * sd) and ours.std() == approx(sd, rel=0.07)


@pytest.mark.parametrize(
    "changes",
    [{"model": "habits"}, {"hold": {"xi": -3}}, {"hold": {"g": 1}}, {"tie": {"u": "xi"}}],
    ids=["the paper's class", "a fixed size", "a second impulse", "a tie"],
)
def test_where_the_size_is_left_as_it_is(changes):
    assert bayesian("us", **{"model": "fiscal_small"} | changes).shock_size() is None

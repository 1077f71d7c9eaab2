"""Statistical studies that pass or fail, and that take too long for the tests."""

import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import elbpeg
from accuracy import DRAWS, draws_as_good
from closed_form import shock_posterior
from elbpeg.inference.posterior.coverage import coverage_table, simulate_posterior
from elbpeg.inference.posterior.settings import Sampler
from fits import US, bayesian, but, summary


def test_the_evidences_errors_are_its_spread_over_simulated_covariances():
    assumed = {"hold": but("xi"), "priors": {"xi": {"family": "normal", "mean": -12, "sd": 6}}}
    found = elbpeg.posterior(summary("us"), sensitivity=True, **assumed).sensitivity
    noise, rng, exact = bayesian("us", **assumed).likelihood.noise, np.random.default_rng(0), []
    for _ in range(200):
        sampling = np.cov(rng.choice(noise, len(noise)), rowvar=False)
        both = (sampling + sd**2 * np.eye(18) for sd in (0.05, 0.15))
        exact.append([shock_posterior(US, summary("us").table, 4, -12, 6, x)[1] for x in both])
    own, larger = np.transpose(exact)
    assert found["log_evidence_error"][0] == approx(own.std(), rel=0.2)
    row = found.set_index("variant").loc["larger_model_error"]
    assert row["log_bayes_factor_error"] == approx((own - larger).std(), rel=0.2)
    assert row["log_bayes_factor"] == approx((own - larger).mean(), abs=0.2)


def test_ranks_of_truths_from_the_prior_are_flat():
    bayes = bayesian("us", hold=but("xi", "eta", "p_s"), model_error=0.3)
    options = {"sampler": Sampler(runs=2, particles=100), "starts": 4}
    surveys = pd.concat([simulate_posterior(bayes, bayes, i, **options) for i in range(60)])
    table = coverage_table(surveys.assign(all=1), ["all"]).set_index("quantity")
    assert list(table.index) == ["output_multiplier", "eta", "p_s", "xi"]
    assert table["coverage"].between(0.78, 0.99).all() and table["flat_ranks_p_value"].min() > 0.002
    assert table["median_rmse"]["xi"] < table["prior_median_rmse"]["xi"]


@pytest.mark.parametrize("country", ["us", "japan"])
def test_draws_are_as_good_as_a_search_from_200_starts(country):
    assert draws_as_good(country, "baseline") >= 0.95 * len(DRAWS)


def main() -> None:
    if status := pytest.main(["-v", __file__]):
        sys.exit(status)

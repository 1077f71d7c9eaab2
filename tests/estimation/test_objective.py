"""Q against the same formulas over a dense solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dense_objective
import elbpeg
from dense import habits_path
from elbpeg.errors import InputError
from elbpeg.estimation.objective import score
from fits import PUBLISHED, problem, summary


def implied(country):
    return elbpeg.load_model().complete(PUBLISHED / f"implied_parameters_{country}.yaml")


def scored(posed, values):
    return score(posed, np.array([list(values.values())]), posed.medians)


@pytest.mark.parametrize(
    ("country", "objective", "multiplier", "error"),
    [("us", 0.2848, 1.0015, 1.4e-4), ("japan", 0.2119, 0.9997, 3.6e-3)],
)
def test_the_figure_implied_parameters(country, objective, multiplier, error):
    found = elbpeg.estimate(
        summary(country), hold=implied(country), duration={"japan": 9}.get(country)
    )
    assert_allclose([found.objective, found.output_multiplier], [objective, multiplier], atol=5e-5)
    assert found.objective == found.distance + found.euler_penalty + found.duration_penalty
    largest = max(entry["error"] for entry in found.diagnostics["largest_errors"].values())
    assert largest == pytest.approx(error, rel=0.04)
    assert bool(found.diagnostics["negative_quarters"]["surplus consumption"]) == (
        country == "japan"
    )
    assert set(found.table["status"]) == {"held"}


@pytest.mark.parametrize("country", ["us", "japan"])
def test_every_term_at_random_parameters(country):
    posed, rng, consistent = problem(country, "unrestricted"), np.random.default_rng(0), set()
    for _ in range(40):
        values = {name: value * rng.uniform(0.9, 1) for name, value in implied(country).items()}
        values |= {
            "beta": 0.995,
            "phi_pi": rng.uniform(1.2, 2),
            "xi": values["xi"] * rng.uniform(0, 2),
        }
        fitted, errors, violation = dense_objective.terms(values, posed.table, posed.duration)
        found = scored(posed, values)
        assert_allclose(found.fitted[0], fitted, rtol=1e-7, atol=1e-9)
        assert_allclose(found.distance, ((fitted - posed.medians) ** 2).sum(), rtol=1e-7)
        assert_allclose(found.euler_penalty, 1000 * errors @ errors, rtol=1e-6)
        assert found.duration_penalty[0] == 1000 * (violation.max() > 0)
        consistent.add(found.consistent[0])
    assert consistent == {True, False}


def test_consistent_units_match_a_year_to_its_average_and_the_rate_per_year():
    posed, values = problem("us", "consistent_units"), implied("us")
    path = habits_path(values, 4, 8)
    series = path["c"], path["pi"], 4 * (path["r"] + 100 * (1 / values["beta"] - 1))
    expected = np.concatenate([[*x[:5], x[4:8].mean()] for x in series])
    assert_allclose(scored(posed, values).fitted[0], expected, atol=1e-9)


def test_weights_and_horizons():
    weights = {"consumption": 2, "rate": [0, 0, 0, 0, 3, 4]}
    posed = problem("us", "baseline", weights=weights, horizons={"inflation": [0, 5]})
    expected = np.array([2] * 6 + [1, 0, 0, 0, 0, 1] + [0, 0, 0, 0, 3, 4])
    reference = dense_objective.objective(implied("us"), posed.table, 4, weights=expected)
    assert_allclose(scored(posed, implied("us")).objective, reference, rtol=1e-8)


def test_inverse_variance_weights_have_a_floor():
    weights = problem("us", "baseline", weights="inverse_variance").weights
    rng = np.random.default_rng(1)
    deviations = np.std([summary("us").draw(rng) for _ in range(3000)], axis=0)
    assert deviations[12] == 0
    assert_allclose(weights**-0.5, np.maximum(deviations, 0.02), rtol=0.08)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hold": {"etaa": 1}}, "Did you mean 'eta'"),
        ({"hold": {"s_c": 1.5}}, r"s_c must lie in \(0, 1\)"),
        ({"bounds": {"h": (0.9, 0.1)}}, "lower bound below"),
        ({"tie": {"eta": "h"}}, "eta is held"),
        ({"weights": {"rate": [1, 2]}}, "rate needs 6"),
        ({"weights": {"output": 1}}, "no forecast of 'output'"),
        ({"horizons": {"rate": [6]}}, "rate ends at 5"),
        ({"horizons": {"rate": [], "inflation": [], "consumption": []}}, "no forecast is left"),
    ],
)
def test_impossible_settings_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        problem("us", "baseline", **changes)

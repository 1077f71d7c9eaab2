"""Q against the same formulas over a dense solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dense_objective
import elbpeg
from dense import expected_path, habits, habits_path
from elbpeg.errors import InputError
from elbpeg.estimation.objective import score
from elbpeg.estimation.options import Penalties
from elbpeg.estimation.problem import Cases
from elbpeg.estimation.smooth import SmoothObjective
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


def test_the_taylor_exit_gives_its_own_forecasts_and_multiplier(values):
    posed = problem("us", "taylor_exit")
    calm, spent = (
        expected_path(habits(values), "taylor", 4, np.array([values["xi"], g]), 6) for g in (0, 1)
    )
    _, pi, c, r = calm[:, :4].T
    found = scored(posed, values | {"g": 0})
    assert_allclose(found.fitted[0], np.r_[c, pi, r + 100 * (1 / 0.99 - 1)], atol=1e-10)
    assert_allclose(found.multiplier, 1 + 4 * (spent - calm)[0, 2])


def test_each_penalty_has_its_own_weight(values):
    posed = problem("us", "baseline", euler_weight=7, duration_weight=30)
    values |= {"xi": -0.1}
    _, errors, violation = dense_objective.terms(values, posed.table, 4)
    assert violation.max() > 0
    found = scored(posed, values)
    assert_allclose([found.euler_penalty[0], found.duration_penalty[0]], [7 * errors @ errors, 30])


@pytest.mark.parametrize("quarters", [0, 1, 5])
def test_a_short_penalty_ends_on_time_and_cuts_no_forecast_off(values, quarters):
    posed = problem("us", "consistent_units").changed(euler_quarters=quarters)
    errors = dense_objective.terms(values, posed.table, 4)[1].reshape(2, -1)[:, : 4 + quarters]
    found, c = scored(posed, values), habits_path(values, 4, 8)["c"]
    assert_allclose(found.euler_penalty, 1000 * (errors**2).sum(), rtol=1e-6)
    assert_allclose(found.fitted[0, :6], [*c[:5], c[4:].mean()])


def test_without_a_solution_the_objective_is_infinite(values):
    found = scored(problem("us", "baseline"), values | {"phi_pi": 0.5})
    assert found.objective[0] == np.inf and np.isnan(found.fitted).all()


@pytest.mark.parametrize("hold", [{}, {"p_s": 0.6}], ids=["free", "held"])
def test_a_tied_parameter_follows_its_leader(hold):
    box = problem("us", "baseline", tie={"p_b": "p_s"}, hold=hold).box
    batch = box.parameters(np.random.default_rng(0).random((5, len(box.free))))
    p_b, p_s = (batch[:, box.names.index(name)].tolist() for name in ("p_b", "p_s"))
    assert p_b == p_s and len(set(p_s)) == (1 if hold else 5)


def test_the_search_follows_the_weighted_objective(values):
    posed = problem("us", "unrestricted", weights={"consumption": 4, "rate": 0.25}, euler_weight=9)
    values |= {"g": 0, "phi_xi": 0.1}
    point = posed.box.points(np.array([list(values.values())]))
    fitted, errors, _ = dense_objective.terms(values, posed.table, 4)
    expected = np.repeat([4, 1, 0.25], 6) @ (fitted - posed.medians) ** 2 + 9 * errors @ errors
    found = SmoothObjective(posed).descend(
        Cases.of(posed), Penalties(0.0, 0.0, 0.0, False), 0.0, np.zeros(1, int), point, 1.0, 0
    )
    assert_allclose(found.value, expected)

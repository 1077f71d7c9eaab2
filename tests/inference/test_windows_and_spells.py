"""Fits to targets over windows, and to a duration that is only a lower bound."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import dense
import elbpeg
from elbpeg.cli import main
from elbpeg.errors import DoubtfulInputWarning, InputError
from elbpeg.estimation.objective import score
from elbpeg.estimation.options import Penalties
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.settings import Objective
from elbpeg.estimation.smooth import SmoothObjective
from elbpeg.estimation.survey import as_survey
from elbpeg.files import read_csv
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.settings import Assumptions
from fits import SETTINGS, problem, summary

WINDOWS = Path(__file__).parents[1] / "data" / "cases" / "summary-windows.csv"
TRUTH = dict(beta=0.995, sigma=1, eta=1, kappa=0.01, h=0.7, phi_pi=1.5, phi_y=0.125, phi_xi=0.1)
TRUTH |= dict(s_c=0.77, p_b=0.85, p_s=0.6, xi=-2.0)
FREE = ("xi", "p_b", "h")
HOLD = {name: value for name, value in TRUTH.items() if name not in FREE}


def dense_sums(values, duration, table):
    path = dense.habits_path(values, duration, 12)
    series = {"output": path["y"], "inflation": path["pi"]}
    series["rate"] = path["r"] + 100 * (1 / values["beta"] - 1)
    terms = ([term.split(":") for term in text.split()] for text in table["weights"])
    pairs = zip(table["variable"], terms, strict=True)
    return np.array([sum(float(w) * series[name][int(n)] for n, w in own) for name, own in pairs])


def consistent(values, duration):
    return dense.is_consistent(dense.habits(values), "peg", duration, np.array([values["xi"], 0]))


def posed(model=None, **settings):
    model = model or elbpeg.load_model()
    return Problem(as_survey(WINDOWS, model), model, Objective(**settings), 0, "test")


@pytest.fixture(scope="module")
def made_up():
    """The forecasts of somebody who knows the truth, whose spell outlasts the rate forecasts."""
    duration = next(d for d in range(1, 40) if consistent(TRUTH, d))
    table = pd.read_csv(WINDOWS, dtype={"target": str}).head(7)
    sums = np.round(dense_sums(TRUTH, duration, table), 10) + 0.0
    assert duration > 5 and not sums[5:].any()
    spread = np.where(table["variable"] == "rate", 0, 0.3)
    return table.assign(median=sums, p10=sums - spread, p90=sums + spread), duration


@pytest.fixture
def twin(edited):
    """The habits model, in a shape that takes the general solver."""
    return edited("rule: ", "rule: none * r(-1) + ", "derived:\n", "derived:\n  none: h - h\n")


@pytest.mark.parametrize("general", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_objective_and_its_residuals_add_up_the_dense_path(general, twin):
    own = posed(twin if general else None, duration=4, hold=HOLD, euler_weight=0)
    points = np.random.default_rng(0).uniform(0.3, 0.7, (5, 3))
    batch = own.box.parameters(points)
    values = [dict(zip(own.box.names, row, strict=True)) for row in batch]
    expected = np.array([dense_sums(each, 4, own.table) for each in values])
    assert_allclose(score(own, batch, own.medians).fitted, expected, rtol=1e-8, atol=1e-9)
    off, case = Penalties(0.0, 0.0, 0.0, False), np.zeros(5, np.int64)
    found = SmoothObjective(own).descend(Cases.of(own), off, 0.0, case, points, 1.0, 0)
    assert_allclose(found.value, ((expected - own.medians) ** 2).sum(axis=1), rtol=1e-8)


@pytest.mark.parametrize("general", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_likelihood_is_that_of_each_points_own_spell(general, twin):
    model = twin if general else elbpeg.load_model()
    survey = as_survey(WINDOWS, model, noise=True)
    own = BayesianProblem(survey, model, Assumptions(), 0, "test")
    points = own.draw_points(np.random.default_rng(0), 120)
    normal, expected = (
        stats.multivariate_normal(own.likelihood.medians, own.likelihood.covariance),
        [],
    )
    for row, spell in zip(own.prior.parameters(points), own.spells(points).tolist(), strict=True):
        values = dict(zip(model.parameters, row, strict=True))
        inside = (np.abs(dense.roots(dense.habits(values))) < 1).sum() == 1
        inside = inside and consistent(values, spell)
        expected.append(
            normal.logpdf(dense_sums(values, spell, survey.table)) if inside else -np.inf
        )
    assert 5 < np.isfinite(expected).sum() < 115
    assert_allclose(own.log_densities()(points)[1], expected, rtol=1e-6)
    spells = own.spells(own.draw_points(np.random.default_rng(1), 41_000))
    assert (spells.min(), spells.max()) == (7, 47)
    assert stats.chisquare(np.bincount(spells - 7)).pvalue > 0.01


def test_consistent_units_are_the_same_as_their_windows_written_out():
    by_setting = problem("us", "consistent_units")
    table = summary("us").table
    rate, year = table["variable"] == "rate", table["horizon"] == 5
    weights = [
        " ".join(f"{n}:{(4 if r else 1) / (4 if y else 1)}" for n in (range(4, 8) if y else [h]))
        for h, r, y in zip(table["horizon"], rate, year, strict=True)
    ]
    survey = as_survey(
        table.drop(columns=["horizon", "quarter"]).assign(weights=weights), by_setting.model
    )
    written = Problem(survey, by_setting.model, by_setting.objective, 0, "test")
    batch = by_setting.box.parameters(np.random.default_rng(0).random((20, 10)))
    np.testing.assert_array_equal(
        *(score(each, batch, each.medians).objective for each in (by_setting, written))
    )


def test_horizons_keep_the_targets_that_end_there():
    assert posed(horizons={"output": [2, 3], "rate": []}).targets.tolist() == [0, 1, 3, 4]
    with pytest.raises(InputError, match=r"no target of output ends at .* 2, 3, 10"):
        posed(horizons={"output": [0]})


def test_a_made_up_forecaster_is_recovered_with_the_spell_that_the_rates_do_not_show(made_up):
    table, duration = made_up
    model = elbpeg.load_model()
    own = Problem(as_survey(table, model), model, Objective(), 0, "test")
    assert (own.duration, own.at_least) == (3, True)
    found = elbpeg.estimate(table, hold=HOLD, starts=16)
    assert (found.min_duration, found.duration) == (3, duration)
    assert [found.parameters[name] for name in FREE] == approx([TRUTH[x] for x in FREE], rel=0.02)
    by_duration = found.multipliers().table.set_index(["exit", "duration"])["output"]
    assert found.output_multiplier == approx(by_duration["peg", duration])
    assert f"duration {duration} (at least 3)" in found.describe()
    assert "only a lower bound" in found.diagnostics["warnings"][0]


def test_the_estimate_is_the_best_of_those_at_each_exact_duration(made_up):
    table, duration = made_up
    table = table.assign(median=table["median"] * [1.1, 0.9, 1, 1.2, 1, 1, 1], p10=None, p90=None)
    options = {"hold": HOLD, "starts": 16}
    for least in (3, duration + 2):
        exact = [elbpeg.estimate(table, duration=d, **options) for d in range(least, duration + 6)]
        best, found = (
            min(exact, key=lambda x: x.objective),
            elbpeg.estimate(table, min_duration=least, **options),
        )
        assert (found.duration, found.objective) == (
            best.duration,
            approx(best.objective, rel=1e-4),
        )


def test_each_bootstrap_draw_has_its_own_spell_and_the_multiplier_there(made_up):
    found = elbpeg.bands(made_up[0], hold=HOLD, starts=16, draws=24)
    draws, ends = found.draws, []
    assert (draws["status"] == "ok").all() and draws["duration"].nunique() > 1
    for row in draws.to_dict("records"):
        values = {name: row[name] for name in TRUTH}
        assert row["duration"] >= 3 and consistent(values, row["duration"])
        table = elbpeg.multipliers(values, max_duration=row["duration"]).table
        assert row["output_multiplier"] == approx(table[table["exit"] == "peg"]["output"].iloc[-1])
        ends.append(dense.habits_path(values, row["duration"], 8)["y"][7])
    band = found.paths(horizon=8).set_index(["variable", "horizon"]).loc["output", 7]
    assert [band["low"], band["high"]] == approx(np.sort(ends)[[1, -2]])
    assert [x.get_text() for x in found.plot().get_xticklabels()] == ["2020", "2021Q1", "2022"]


@pytest.mark.slow
def test_the_posterior_of_the_spell_is_that_of_a_sum_over_a_grid(made_up, tmp_path):
    table = made_up[0]
    hold = {name: value for name, value in TRUTH.items() if name != "xi"}
    priors = {"xi": {"family": "uniform", "support": [-3, -1]}}
    options = {"model_error": 0.6, "particles": 1000, "runs": 2, "cores": 1, "save": tmp_path}
    found = elbpeg.posterior(table, hold=hold, priors=priors, **options)
    assumed = Assumptions(hold=hold, priors=priors, model_error=0.6)
    survey = as_survey(table, found.model, noise=True)
    likelihood = BayesianProblem(survey, found.model, assumed, 2009, "").likelihood
    normal = stats.multivariate_normal(likelihood.medians, likelihood.covariance)
    mass = pd.Series(0.0, range(3, 16))
    for xi in np.arange(-2.995, -1, 0.01):
        for spell in mass.index:
            if consistent(TRUTH | {"xi": xi}, spell):
                mass[spell] += normal.pdf(dense_sums(TRUTH | {"xi": xi}, spell, table))
    shares = read_csv(tmp_path / "posterior_draws.csv")["duration"].value_counts(normalize=True)
    assert (mass / mass.sum() > 0.1).sum() > 1
    assert_allclose(shares.reindex(mass.index, fill_value=0), mass / mass.sum(), atol=0.04)
    assert found.min_duration == 3 and "at least 3 quarters" in found.describe()


def test_a_lower_bound_is_stated_in_the_config_or_on_the_command_line(made_up, tmp_path, capsys):
    countries = {"us": SETTINGS.countries["us"].model_copy(update={"min_duration": 6})}
    settings = SETTINGS.model_copy(update={"countries": countries})
    assert settings.objective("us", "baseline").min_duration == 6
    assert settings.assumptions("us").objective.min_duration == 6
    assert settings.objective("us", "no_habit").min_duration is None

    made_up[0].to_csv(tmp_path / "mine.csv", index=False)
    line = ["estimate", str(tmp_path / "mine.csv"), "--starts", "4", "--min-duration", "12"]
    line += [f"--hold={name}={value}" for name, value in HOLD.items()]
    assert main(line) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["min_duration"] == 12 <= found["duration"]
    assert main([*line, "--duration", "12"]) == 1
    assert "a duration or a min_duration, not both" in capsys.readouterr().err


def test_a_lower_bound_is_doubted_where_the_rates_show_the_end():
    with pytest.warns(DoubtfulInputWarning, match="is at least 6, but .* at horizon 4"):
        elbpeg.estimate(summary("us"), min_duration=6, hold=HOLD, starts=2)

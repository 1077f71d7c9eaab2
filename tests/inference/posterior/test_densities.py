"""The likelihood of several members at once, against the general solver's of one at a time."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from elbpeg.analysis.model import load_model
from elbpeg.estimation.forecasts.kernels.reduced import compile_reduced
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.inference.posterior.densities import general_densities
from elbpeg.inference.posterior.kernels.densities import FastDensities
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.language.model_file.files import SHIPPED
from fits import bayesian
from reference import stacked

WIDE = {"family": "uniform", "support": [-0.5, 2.5]}


def assert_same(bayes, size=3000, least=30):
    """Return the share of the points that were left to the general solver."""
    plan, points = (
        Plan(bayes.problem, bayes.problem.targets),
        bayes.draw_points(np.random.default_rng(0), size),
    )
    densities = bayes.log_densities()
    ours, theirs = densities(points), general_densities(plan, bayes.prior, bayes.likelihood)(points)
    assert least <= np.isfinite(theirs[1]).sum() < size
    assert_allclose(ours, theirs, rtol=1e-7)
    assert np.array_equal(densities(points[::-7])[1], ours[1][::-7])  # whatever else is in a batch
    model = compile_reduced(plan, bayes.prior.centre, scenario=True)
    if model is None or bayes.model.dynare:
        return None
    left = FastDensities(model, bayes.prior, bayes.likelihood)(points, np.empty((size, 0)))[1]
    return np.isnan(left).mean()


@pytest.mark.parametrize("exit", ["peg", "taylor"])
@pytest.mark.parametrize("model", ["fiscal_small", "fiscal_medium", "medium"])
def test_the_shipped_models(model, exit):
    for country in ("us", "japan"):
        assert (assert_same(bayesian(country, model=model, exit=exit)) or 0) < 0.002


@pytest.mark.parametrize(
    "changes",
    [
        {"priors": {"phi_pi": WIDE, "phi_b": {"family": "uniform", "support": [0, 0.02]}}},
        {"duration": 40, "priors": {"p_b": {"family": "uniform", "support": [0.9, 0.99]}}},
        {"hold": {"g": 3, "omega": 0}},
        {"priors": {"g": WIDE}, "tie": {"p_s": "p_b"}},
    ],
    ids=[
        "indeterminate or explosive",
        "a long spell",
        "with spending",
        "with spending that is free",
    ],
)
def test_hard_cases(changes):
    assert_same(bayesian("us", model="fiscal_small", **changes))


def test_an_explosive_debt_that_pins_inflation_down_is_left_to_the_general_solver():
    passive = {"phi_pi": {"family": "uniform", "support": [0, 0.9]}}
    bayes = bayesian(
        "us", model="fiscal_small", hold={"phi_b": 0, "omega": 0, "phi_y": 0}, priors=passive
    )
    assert assert_same(bayes, least=1) > 0.5


@pytest.mark.parametrize("seed", range(8))
def test_models_with_long_lags_and_leads(seed, tmp_path):
    m, further = (
        stacked.draw(np.random.default_rng(seed), 4),
        {(0, 0): 0.5, (1, -2): -0.3, (3, 1): 0.2},
    )
    observables = {"consumption": "z0 - z1(-1)", "inflation": "z1 + b", "rate": "r + 1"}
    model = stacked.load(
        m, tmp_path, further, observables=observables, initial={"z1": "consumption"}
    )
    normal = {"family": "normal", "mean": 0, "sd": 5}
    priors = dict.fromkeys(("b", "s", "u"), normal) | {
        "p_b": {"family": "uniform", "support": [0, 1]}
    }
    assumed = Assumptions.check(
        {"duration": 2, "priors": priors, "exit": ("peg", "taylor")[seed % 2]}, ""
    )
    assert assert_same(replace(bayesian("us"), model=model, assumptions=assumed), least=5) < 0.01


@pytest.mark.parametrize("date", ["+1", "-1"], ids=["no state", "no expectation"])
@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_a_dynare_file_that_looks_only_one_way(date, exit, tmp_path):
    equations = f"c = 0.9*c({date}) - a*(r - pi({date}) - e); pi = 0.8*pi({date}) + 0.05*c + g;"
    text = f"var c pi r; varexo e g; parameters a; a = 0.5; model(linear); {equations}"
    (tmp_path / "one.mod").write_text(f"{text} r = 1.5*pi + 0.5*c; end;")
    entries = {
        "dynare": "one.mod",
        "policy": {"rate": "r", "bound": -0.5, "exit_persistence": 0.5},
        "shocks": {"baseline": {"name": "e", "size": [-10, 0]}, "scenario": {"name": "g"}},
        "parameters": {"a": [0.1, 1]},
        "observables": {"consumption": "c", "inflation": "pi", "rate": "r + 0.5"},
        "multipliers": {"output": "c"},
    }
    (tmp_path / "one.yaml").write_text(yaml.safe_dump(entries))
    assert_same(bayesian("us", model=str(tmp_path / "one.yaml"), exit=exit, duration=1))


def test_a_model_that_cannot_be_reduced_goes_to_the_general_solver(tmp_path):
    """Its new equation has no variable of today's."""
    text = (SHIPPED / "fiscal_small.yaml").read_text().replace("b, tax]", "b, tax, q]")
    text = text.replace("  taxes:", "  news: q(-1) = y(-1)\n  taxes:")
    (tmp_path / "mine.yaml").write_text(text)
    bayes = replace(bayesian("us", model="fiscal_small"), model=load_model(tmp_path / "mine.yaml"))
    assert assert_same(bayes, 200, least=0) is None

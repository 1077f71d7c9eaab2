"""Estimates, bands and posteriors under the general solver, against the fast one's.

The habits model with a lag whose coefficient is zero is the same model, in another shape.
"""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import elbpeg
from elbpeg.estimation.options import Penalties
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.settings import Objective
from elbpeg.estimation.smooth import SmoothObjective
from elbpeg.estimation.survey import as_survey
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.settings import Assumptions

pytestmark = pytest.mark.slow


@pytest.fixture
def models(edited):
    twin = edited("rule: ", "rule: none * r(-1) + ", "derived:\n", "derived:\n  none: h - h\n")
    assert not twin.structure.table
    return elbpeg.load_model(), twin


@pytest.fixture
def us(implied):
    return implied["us"].with_name("expectations_us.csv")


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_the_log_densities(models, us, exit):
    survey, assumed = as_survey(us, models[0], 43, noise=True), Assumptions(exit=exit)
    fast, twin = (BayesianProblem(survey, model, assumed, 0, "us") for model in models)
    points = np.column_stack(
        [m.draw(np.random.default_rng(i), 3000) for i, m in enumerate(fast.prior.marginals)]
    )
    expected = fast.log_densities()(points)
    assert 30 < np.isfinite(expected[1]).sum() < 2900
    assert_allclose(twin.log_densities()(points), expected, rtol=1e-8)


@pytest.mark.parametrize("required", [np.nan, 1.2])
def test_the_smooth_objective(models, us, required):
    survey = replace(as_survey(us, models[0]), annual={("rate", 5): (4, 7)})
    objective = Objective(duration=4, consistent_units=True)
    points = np.random.default_rng(0).uniform(0.2, 0.8, (40, 12))
    penalties, values = Penalties(3.0, 0.01, 2.0 * (required > 0), False), []
    for model in models:
        problem = Problem(survey, model, objective)
        cases, case = Cases.of(problem, multipliers=required), np.zeros(40, np.int64)
        values.append(
            SmoothObjective(problem, 40).descend(cases, penalties, 0, case, points, 1, 0).value
        )
    assert np.isfinite(values[0]).sum() > 30
    assert_allclose(*values, rtol=1e-8)


def test_an_estimate_and_its_bands(models, us):
    hold = dict(eta=1, p_s=0.9, s_c=0.77, beta=0.995, phi_pi=1.5, phi_y=0.1, phi_xi=0, sigma=1)
    fast, twin = (elbpeg.bands(us, model=m, hold=hold, starts=24, draws=16) for m in models)
    assert twin.estimate.objective == approx(fast.estimate.objective, rel=1e-5)
    assert twin.estimate.output_multiplier == approx(fast.estimate.output_multiplier, abs=1e-4)
    assert_array_equal(twin.draws["status"], fast.draws["status"])
    assert_allclose(twin.draws["objective"], fast.draws["objective"], rtol=1e-3)


def test_ctrl_c_reaches_the_caller_from_inside_a_descent(models, us, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("elbpeg.estimation.smooth._residuals", interrupted)
    with pytest.raises(KeyboardInterrupt):
        elbpeg.estimate(us, model=models[1], starts=4)

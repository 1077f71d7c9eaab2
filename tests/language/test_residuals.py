"""Residuals and their derivatives along paths, against Dynare's paths and closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import elbpeg
from elbpeg.language.expressions.series import Residuals

NONLINEAR = Path(__file__).parents[1] / "reference" / "nonlinear"

FAR_DATES = """var y r g; varexo b e u; parameters a scale; a = 0.5; scale = 2 * a;
model;
y = y(-3)^a * exp(b(-2) - r(+2)) * u^(1 - a) + scale * sin(g);
r = max(-0.1, normcdf(y / STEADY_STATE(y) - 1) - 0.5);
g = a * g(-1) + e;
end;
initval; u = 4; y = 4; end;
"""
BESIDE = """dynare: far.mod
shocks: {baseline: {name: b}, scenario: {name: e}}
multipliers: {output: y}
"""


@pytest.fixture(scope="module")
def far_dates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("far")
    (folder / "far.mod").write_text(FAR_DATES)
    (folder / "far.yaml").write_text(BESIDE)
    return elbpeg.load_model(folder / "far.yaml")


def batch_of(model, *members):
    return np.array([list(model.complete(values).values()) for values in members])


def as_paths(model, table):
    return table.reindex(columns=model.structure.rows, fill_value=0.0).to_numpy().T[None]


def assert_derivatives(residuals, inputs, paths, past):
    """The whole stacked Jacobian, so that a missing term shows too, against central differences."""
    values, derivatives = residuals.along(inputs, paths, past)
    quarters = np.arange(values.shape[2])
    exact = np.zeros((*values.shape, *paths.shape[1:]))
    for k, (equation, row, shift) in enumerate(residuals.terms):
        exact[:, equation, quarters, row, past + quarters + shift] = derivatives[:, k]
    differences = np.empty_like(exact)
    for row, quarter in np.ndindex(paths.shape[1:]):
        step = np.zeros_like(paths)
        step[:, row, quarter] = 1e-6
        high, low = (residuals.along(inputs, paths + x, past)[0] for x in (step, -step))
        differences[..., row, quarter] = (high - low) / 2e-6
    assert np.abs(exact).max() > 0
    assert_allclose(exact, differences, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(("name", "spending"), [("baseline", 0), ("with_spending", 5)])
def test_dynares_perfect_foresight_path_solves_the_equations(name, spending):
    model = elbpeg.load_model(NONLINEAR / "rotemberg.yaml")
    table = pd.read_csv(NONLINEAR / f"{name}.csv").assign(e_xi=0.0, e_g=0.0)
    table["shadow"] = 100 * (1.5 * np.log1p(table.Pi) + 0.125 * np.log1p(table.Y))
    table.loc[0, ["e_xi", "e_g"]] = -3.5, spending
    paths, residuals = as_paths(model, table), model.residuals
    inputs = model.structure.levels(batch_of(model, {}, {"h": 0.61}))
    (own, other), _ = residuals.along(inputs, np.repeat(paths, 2, axis=0))
    assert own.shape == (7, 39)
    assert np.abs(own).max() < 1e-9 < 1e-3 < np.abs(other).max()


def test_far_leads_and_lags_at_other_parameters(far_dates):
    residuals, a = far_dates.residuals, np.array([[0.5], [0.3]])
    inputs = far_dates.structure.levels(batch_of(far_dates, {}, {"a": 0.3}))
    paths = np.random.default_rng(0).uniform(-2, 2, (2, 6, 16))
    y, r, g, shadow, b, e = paths.swapaxes(0, 1)
    y, now = y + 4, np.arange(3, 14)
    rule = norm.cdf(y[:, now] / 4 - 1) - 0.5
    assert (rule < -0.1).any() and (rule > -0.1).any()
    demand = y[:, now - 3] ** a * np.exp(b[:, now - 2] - r[:, now + 2]) * 4 ** (1 - a)
    expected = [
        y[:, now] - demand - 2 * a * np.sin(g[:, now]),
        shadow[:, now] - rule,
        g[:, now] - a * g[:, now - 1] - e[:, now],
    ]
    assert_allclose(residuals.along(inputs, paths, 3)[0], np.stack(expected, axis=1), atol=1e-12)
    assert_derivatives(residuals, inputs, paths, past=3)


def test_quarters_before_the_path_are_at_the_steady_state(far_dates):
    residuals = far_dates.residuals
    inputs = far_dates.structure.levels(batch_of(far_dates, {}))
    paths = np.random.default_rng(1).uniform(-1, 1, (1, 6, 8))
    padded = np.pad(paths, ((0, 0), (0, 0), (4, 0)))
    assert_allclose(residuals.along(inputs, paths, 1)[0], residuals.along(inputs, padded, 5)[0])
    with pytest.raises(ValueError, match="does not cover the leads"):
        residuals.along(inputs, paths[..., :1])


def test_a_model_files_solution_solves_its_equations_with_the_shadow_rate(edited, values):
    model = edited("s_g * g\n", "s_g * g + 0.01 * c(-2) + 0.01 * pi(+3)\n")
    solution, residuals = elbpeg.solve(values, model=model, exit="taylor"), model.residuals
    inputs, paths = batch_of(model, values), as_paths(model, solution.path)
    assert_allclose(residuals.along(inputs, paths)[0], 0, atol=1e-10)
    spell = solution.duration
    without_wedge = as_paths(model, solution.path.assign(shadow=solution.path.r))
    rule = residuals.along(inputs, without_wedge)[0][0, -1]
    assert spell > 0 and (rule[:spell] > 0).all()
    assert_allclose(rule[spell:], 0, atol=1e-10)
    assert_derivatives(residuals, inputs, paths[..., :9], past=2)


def test_derivatives_of_a_model_files_non_linear_residuals(values):
    """They date whole formulas, as in cost(+1)."""
    model = elbpeg.load_model("habits")
    structure = model.structure
    nodes = [*structure.residuals.values(), *structure.positive.values()]
    paths = np.random.default_rng(2).uniform(-5, 5, (2, len(structure.rows), 5))
    batch = batch_of(model, values, values | {"eta": 0.4})
    assert_derivatives(Residuals(structure.graph, nodes), batch, paths, past=1)

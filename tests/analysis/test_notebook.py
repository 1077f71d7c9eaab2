"""Summaries, tables, plots and one-call changes."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import dense
import elbpeg
from elbpeg.errors import InputError


@pytest.fixture
def ax():
    return Figure().subplots()


def curves(ax):
    return {line.get_label(): line.get_ydata() for line in ax.lines}


def test_summaries(values):
    model, solution = elbpeg.load_model(), elbpeg.solve(values)
    assert "r = max(phi_pi * pi + phi_y * y + phi_xi * xi, r_low)" in repr(model)
    assert "Duration 2 under the peg exit" in repr(solution)
    assert "up to 100: 2..4." in repr(solution)
    assert f"{solution.path['c'][0]:.4f}" in repr(solution)
    assert "roots are complex" in repr(elbpeg.multipliers(values))
    result = elbpeg.multipliers({}, model="capital")
    assert f"a sink. The output multiplier's limit is {result.limit['output']:.6f}" in repr(result)


def test_tables(values):
    path = elbpeg.solve(values, horizon=7).path
    assert list(path) == ["n", "c", "lambda", "pi", "r", "y", "shadow", "xi", "g"]
    assert list(path["n"]) == list(range(7))
    for name, expected in dense.habits_path(values, 2, 7).items():
        assert_allclose(path[name], expected, atol=1e-12)
    table = elbpeg.multipliers(values, max_duration=2).table
    assert list(table) == ["duration", "exit", "output", "consumption", "inflation"]
    assert table.values[:, :2].tolist() == [[1, "peg"], [2, "peg"], [1, "taylor"], [2, "taylor"]]
    assert_allclose(table["output"], 1 + 4 * table["consumption"])


def test_replace_keeps_the_options_and_the_original(values):
    options = {"model": "indexation", "exit": "taylor", "horizon": 9}
    first = elbpeg.solve({"a": 0.2}, **options)
    assert first.replace(gamma=0.1).path.equals(
        elbpeg.solve({"a": 0.2, "gamma": 0.1}, **options).path
    )
    assert first.parameters["gamma"] == 0.3
    changed = elbpeg.multipliers(values, max_duration=3).replace(eta=2)
    assert changed.table.equals(elbpeg.multipliers(values | {"eta": 2}, max_duration=3).table)
    with pytest.raises(InputError, match="'gama' is not a parameter"):
        first.replace(gama=0)


def test_the_path_without_the_bound(values):
    free = elbpeg.solve(values).unconstrained
    for name, expected in dense.habits_path(values, 0, 40).items():
        assert_allclose(free[name], expected, atol=1e-12)


def test_the_chain_gives_back_the_path(values):
    for solution in (elbpeg.solve(values), elbpeg.solve(values | {"xi": -0.1, "g": 0})):
        states, transition = solution.markov_chain
        expected = [np.linalg.matrix_power(transition, n)[0] @ states["c"] for n in range(40)]
        assert_allclose(solution.path["c"], expected, atol=1e-12)
    with pytest.raises(InputError, match="under the peg"):
        _ = elbpeg.solve(values, exit="taylor").markov_chain


def test_plotting_a_path(values, ax):
    solution = elbpeg.solve(values)
    assert solution.plot("r", ax=ax, unconstrained=True) is ax
    assert_array_equal(curves(ax)["r"], solution.path["r"])
    assert_array_equal(curves(ax)["r without the bound"], solution.unconstrained["r"])
    (spell,) = ax.patches
    assert (spell.get_x(), spell.get_width()) == (-0.5, solution.duration)
    with pytest.raises(InputError, match="'z' is not one of c, lambda"):
        solution.plot("z", ax=ax)


def test_plotting_all_variables_of_a_path_that_never_binds(values, ax):
    elbpeg.solve(values | {"xi": -0.1}).plot(ax=ax)
    assert [text.get_text() for text in ax.get_legend().texts] == ["c", "lambda", "pi", "r", "y"]


def test_plotting_multipliers(ax):
    result = elbpeg.multipliers({}, model="capital")
    assert result.plot("investment", ax=ax) is ax
    for exit, label in (("peg", "Peg"), ("taylor", "Taylor exit")):
        assert_array_equal(curves(ax)[label], result.table.set_index("exit")["investment"][exit])
    assert curves(ax)["Limit"][0] == result.limit["investment"]
    with pytest.raises(InputError, match="'z' is not one of output"):
        result.plot("z", ax=ax)


def test_a_model_without_a_diagram_says_so():
    with pytest.raises(InputError, match="no 'diagram' entry"):
        elbpeg.solve({}, model="capital").ad_as()


def test_a_result_can_go_to_another_process(values):
    solution = elbpeg.solve(values)
    assert solution.model.twin and solution.model.residuals  # which a solve in levels keeps
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.consistent_durations == solution.consistent_durations
    assert copy.replace(h=0.5).path.equals(solution.replace(h=0.5).path)


def test_the_lines_cross_at_the_impact_without_the_scenario(values):
    calm = dense.habits_path(values | {"g": 0}, elbpeg.solve(values | {"g": 0}).duration, 1)["c"][0]
    solution = elbpeg.solve(values)
    assert solution.ad_as().quantity == pytest.approx(calm)
    assert abs(solution.path["c"][0] - calm) > 1e-3


def test_a_scenario_without_a_spell_has_no_chain(values):
    solution = elbpeg.solve(values | {"xi": -0.1, "g": 1})
    assert solution.duration == 0
    with pytest.raises(InputError, match="describe a spell under the peg"):
        _ = solution.markov_chain

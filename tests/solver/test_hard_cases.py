"""Cases in which the paper's formulas, taken as printed, divide by zero or lose their digits."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import dense
import elbpeg
from elbpeg.errors import NoConsistentDurationError
from reference.random_models import columns, draw_determinate, load

pytestmark = pytest.mark.filterwarnings("ignore::elbpeg.errors.InconsistentDurationWarning")

COLUMNS = ["lambda", "pi", "c", "r", "shadow", "xi", "g"]
SADDLE = {"kappa": 0.05, "h": 0.3, "p_s": 0.97}


def assert_matches_dense(values, durations=(1, 2, 9)):
    w = np.array([values["xi"], values["g"]])
    for exit in ("peg", "taylor"):
        for duration in durations:
            ours = elbpeg.solve(values, exit=exit, duration=duration).path[COLUMNS]
            expected = dense.expected_path(dense.habits(values), exit, duration, w, 40)
            assert_allclose(ours, expected, rtol=0, atol=1e-10 * np.abs(expected).max())


def peg_output(values, longest):
    table = elbpeg.multipliers(values, max_duration=longest).table
    return table.query("exit == 'peg'").set_index("duration")["output"]


@pytest.mark.parametrize(
    "changes",
    [{"h": 0}, {"p_s": 0}, {"p_b": 0}, {"p_b": 0.6, "p_s": 0.6}, {"h": 0, "p_b": 0, "p_s": 0}],
    ids=str,
)
def test_no_division_by_a_persistence(textbook, changes):
    assert_matches_dense(textbook | {"g": 2} | changes)


@pytest.mark.parametrize("shock", ["p_b", "p_s"])
def test_a_shock_as_persistent_as_the_lagged_variable(textbook, shock):
    assert_matches_dense(textbook | {"g": 2, shock: dense.roots(dense.habits(textbook))[0].real})


@pytest.mark.parametrize("root", [0, 1])
def test_a_scenario_as_persistent_as_a_starred_root(textbook, root):
    values = textbook | SADDLE | {"g": 2}
    values["p_s"] = dense.roots(dense.habits(values), at_bound=True)[root].real
    assert_matches_dense(values, durations=(1, 2, 5))
    assert (elbpeg.multipliers(values).limit is None) == (root == 1)


def test_a_static_variable_makes_the_lead_matrix_singular(tmp_path):
    matrices = draw_determinate(np.random.default_rng(0), 3, static=True)
    assert np.linalg.matrix_rank(matrices.A1) == 2
    ours = elbpeg.solve({"b": -1, "s": 1}, model=load(matrices, tmp_path), duration=5)
    expected = dense.expected_path(matrices, "peg", 5, np.array([-1, 1]), 40)
    assert_allclose(ours.path[columns(3)], expected, atol=1e-10)


def test_rounding_errors_do_not_grow_on_a_saddle(textbook):
    values = textbook | SADDLE
    output = peg_output(values, 10_000)
    assert output.loc[60:].to_numpy() == approx(0.6890916, abs=5e-8)
    assert output.loc[60:].to_numpy() == approx(elbpeg.multipliers(values).limit["output"], 1e-12)
    matrices = dense.habits(values)._replace(bound=0.0)
    for duration, agrees in ((10, True), (200, False)):
        c = dense.expected_path(matrices, "peg", duration, np.array([0, 1]), 1)[0, 2]
        assert (1 + 4 * c == approx(output[duration], abs=1e-9)) == agrees


def test_the_saddle_in_exact_arithmetic(textbook):
    """Proposition 1 in fractions, from the peg's first step, at every duration up to 120."""
    p = {name: Fraction(str(value)) for name, value in (textbook | SADDLE).items()}
    m = dense.habits(p)
    inverse = np.array([[1, 0], [p["kappa"], 1]])
    A, B, C = inverse @ m.A1, inverse @ m.B, inverse @ m.C[:, 1]

    def solve(matrix, right):
        (a, b), (c, d) = matrix
        return np.array([[d, -b], [-c, a]]) @ right / (a * d - b * c)

    # With F the response of Y to lagged x, M = Ybar - F xbar / p_s holds in the last quarter.
    # F comes from the dense solve: a rounded F is simply that of a slightly different exit.
    drift = solve(np.eye(2, dtype=int) - m.p_s * A - np.outer(B, m.D) / (1 - m.rho / m.p_s), C)
    x_bar = m.D @ drift / (1 - m.rho / m.p_s)
    states, _ = dense.markov_states(
        dense.habits(textbook | SADDLE)._replace(bound=0), [True], [0, 1]
    )
    M = np.array([Fraction(value) for value in states[0, :2]])
    F = (drift - M) * m.p_s / x_bar
    ours = peg_output(textbook | SADDLE, 120)
    for duration in range(1, 121):
        assert ours[duration] == approx(float(1 + 4 * m.D @ M), abs=1e-10)
        on_x = A @ F + B
        today = np.eye(2, dtype=int) - np.outer(on_x, m.D)
        F, M = solve(today, on_x * m.rho), solve(today, C + m.p_s * A @ M)


def test_complex_starred_roots_leave_only_the_finite_multipliers(textbook):
    assert dense.roots(dense.habits(textbook), at_bound=True)[0].imag != 0
    result = elbpeg.multipliers(textbook)
    assert (result.limit, result.stability.q_star, result.stability.p_d) == (None, None, None)
    assert result.stability.kind == "reversal"
    assert elbpeg.solve(textbook).ad_as(endless=True) is None
    assert_matches_dense(textbook | {"g": 2}, durations=(20, 40))


def test_the_limit_where_nothing_looks_back_to_a_persistent_lagged_variable(textbook, tmp_path):
    """Its own root is then q*, although a root of the forward block is smaller."""
    matrices = dense.habits(textbook)._replace(B=np.zeros(2), phi_x=0.0, rho=0.95, p_s=0.7)
    assert abs(dense.roots(matrices, at_bound=True)[0]) < 0.9
    result = elbpeg.multipliers({}, model=load(matrices, tmp_path), max_duration=300)
    assert (result.stability.q_star, result.stability.kind) == (approx(0.95), "sink")
    assert result.stability.p_d == approx(abs(dense.roots(matrices, at_bound=True)[0]))
    longest = result.table.query("duration == 300")["output"]
    assert longest.to_numpy() == approx(result.limit["output"], rel=1e-10)


def test_no_limit_where_the_smallest_root_leaves_the_lagged_variable_out(textbook, tmp_path):
    matrices = dense.habits(textbook)._replace(D=np.zeros(2), rho=0.95)
    assert elbpeg.multipliers({}, model=load(matrices, tmp_path)).limit is None


def scalar(lead, rho, phi_y, phi_x, p_b=0.5):
    """y = lead y(+1) + b - r and x = rho x(-1) + y, under the rule r = phi_y y + phi_x x."""
    one = np.ones(1)
    forward = {"A0": np.eye(1), "A1": lead * np.eye(1), "B": 0 * one, "C": np.eye(1, 2), "R": -one}
    rule = {"phi_Y": phi_y * one, "phi_x": phi_x, "phi_w": np.zeros(2), "bound": -1.0}
    return dense.Linear(**forward, **rule, rho=rho, D=one, p_b=p_b, p_s=0.5)


@pytest.mark.parametrize(("depth", "consistent"), [(0.9999, True), (1.0001, False)])
def test_a_breach_of_the_bound_long_after_the_exit_is_seen(tmp_path, depth, consistent):
    """The rate is b (n + 1) 0.994^n / 2, which is at its lowest after 165 quarters."""
    model = load(scalar(lead=0, rho=2 * 0.994, phi_y=0, phi_x=1, p_b=0.994), tmp_path)
    solution = elbpeg.solve({"b": -2 * depth / (166 * 0.994**165)}, model=model, duration=0)
    assert solution.consistent == consistent


def test_a_pole_between_the_first_two_durations_is_listed(tmp_path):
    """At the bound y = 2 y(+1) and x = x(-1) / 2 + y, and off it q = 0.8.

    Each quarter divides by 1 - u, where u starts at 2 (q - 1/2) and goes on to u / (1 - u):
    0.6, 1.5, -3, -0.75. Only the second divisor is negative.
    """
    matrices = scalar(lead=2, rho=0.5, phi_y=5.4, phi_x=-1.8)
    result = elbpeg.multipliers({}, model=load(matrices, tmp_path), max_duration=4)
    assert result.stability.q == approx(0.8)
    assert result.poles["taylor"] == (2,)


def test_the_longest_search_gets_past_paths_that_overflow(values):
    with pytest.raises(NoConsistentDurationError, match="from 0 to 10000"):
        elbpeg.solve(values | {"xi": -60, "p_b": 0.97}, max_duration=10_000)

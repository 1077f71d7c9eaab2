"""Steady states and batches, against the growth model's closed form."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

GROWTH = """var c k; varexo z; parameters alpha beta; alpha = 0.3; beta = 0.96;
model;
c + k = exp(z)*k(-1)^alpha;
1/c = beta*alpha*exp(z(+1))*k^(alpha - 1)/c(+1);
end;
"""
CLOSED = (
    "steady_state_model; x = alpha*beta*exp(z); k = x^(1/(1 - alpha)); c = exp(z)*k^alpha - k; end;"
)
GUESS = "initval; k = 0.5; c = k; end;"


def exact(alpha, beta, z=0):
    k = (alpha * beta * np.exp(z)) ** (1 / (1 - alpha))
    return np.stack([np.exp(z) * k**alpha - k, k], axis=-1)


@pytest.mark.parametrize("block", [CLOSED, GUESS, ""], ids=["closed", "guess", "none"])
def test_a_batch_follows_the_closed_form(read, block):
    model = read(GROWTH + block)
    values = np.random.default_rng(0).uniform([0.05, 0.5], [0.8, 1], (200, 2))
    result = model.linearisation(["alpha", "beta"])(values)
    assert_allclose(result.steady_state, exact(*values.T), rtol=1e-11)
    on_capital = model.terms.tolist().index([0, 1, -1])
    assert_allclose(result.coefficients[:, on_capital], -1 / values[:, 1], rtol=1e-11)


@pytest.mark.parametrize("block", [CLOSED, GUESS], ids=["closed", "guess"])
def test_a_member_depends_on_nothing_else(read, block):
    evaluate = read(GROWTH + block).linearisation(["beta"])
    values = np.linspace(-0.3, 1, 40)[:, None]
    whole = evaluate(values).coefficients
    assert_array_equal(np.isnan(whole), np.broadcast_to(values <= 0, whole.shape))
    with ThreadPoolExecutor(4) as pool:
        alone = list(pool.map(lambda row: evaluate(row[None]).coefficients[0], values))
    assert_array_equal(alone, whole)


@pytest.mark.parametrize("block", [CLOSED, GUESS], ids=["closed", "guess"])
def test_exogenous_values_come_from_the_last_block(read, point, block):
    model = read(f"{GROWTH}{block} initval; z = 1; end; steady; endval; z = beta; end;")
    assert point(model, beta=0.5).steady_state == approx(exact(0.3, 0.5, 0.5))


def test_a_supplied_parameter_with_a_numerical_steady_state(read, point):
    model = read(GROWTH.replace("beta = 0.96;", "") + GUESS)
    assert point(model, beta=0.9).steady_state == approx(exact(0.3, 0.9))


def test_parameters_that_the_block_sets(read, point, slopes):
    model = read("""var y; parameters a scale; a = 2;
        model; y^2 = scale*STEADY_STATE(y)*y(-1)/a; end;
        steady_state_model; y = 3*a; scale = a; end;""")
    assert model.parameters == {"a": 2, "scale": 2}
    assert point(model, a=5).parameters.tolist() == [5, 5]
    assert slopes(model, a=5) == approx({(0, "y", -1): -15, (0, "y", 0): 30})


def test_explanations(read):
    assert read(GROWTH + GUESS).explain({"beta": 0.9}) is None
    assert "no steady state was found: equation" in read(GROWTH + GUESS).explain({"beta": -1})
    assert "k is not a real number" in read(GROWTH + CLOSED).explain({"beta": -1})
    fixed = read(GROWTH + CLOSED.replace("alpha*beta", "alpha*0.96"))
    assert "line 4: the values of steady_state_model leave a residual of" in fixed.explain(
        {"beta": 1}
    )


def test_a_linear_model_needs_no_steady_state(read, point):
    model = read("""var p x r; varexo e; parameters drift; drift = 0;
        model(linear); p = p(-1) + x; x = drift + x(-1)/2 + e; r = 1 + 3*drift; end;""")
    assert point(model).steady_state.tolist() == [0, 0, 1]
    drifting = point(model, drift=1)
    assert_array_equal(drifting.coefficients, point(model).coefficients)
    assert drifting.steady_state[2] == 4 and np.isnan(drifting.steady_state[0])


def test_a_comparison_waits_for_the_level_that_it_tests(read, point):
    model = read("var x y z; parameters a; a = 3; model; x = y > 1; y = a; z = y < 1; end;")
    assert point(model).steady_state.tolist() == [1, 3, 0]
    assert point(model, a=0).steady_state.tolist() == [0, 0, 1]


def test_a_static_equation_fixes_a_unit_root(read, slopes):
    model = read("var p y; model; [static] p = 3; [dynamic] p = p(-1); y = p^2; end;")
    assert slopes(model) == approx(
        {(0, "p", -1): -1, (0, "p", 0): 1, (1, "p", 0): -6, (1, "y", 0): 1}
    )


def test_a_unit_root_keeps_exact_initial_values(read, point):
    model = read("var p y; model; p = p(-1); y = p^2; end; initval; p = 3; y = 9; end;")
    assert point(model).steady_state.tolist() == [3, 9]
    assert "do not fix the steady state of y" in model.notes[-1]


TARGET = """var pi r gap; parameters beta target; beta = 0.99; target = 1.01;
model; beta*r = pi(+1); r/STEADY_STATE(r) = (pi/STEADY_STATE(pi))^2 + (pi - pi(-1))*pi;
gap = log(r/STEADY_STATE(r)) + gap(-1)*pi/2; end;
initval; pi = target; r = pi/{}; end;"""


def test_an_open_steady_state_follows_initval(read, point):
    model = read(TARGET.format("beta"))
    assert point(model, beta=0.9).steady_state == approx([1.01, 1.01 / 0.9, 0], rel=1e-12)
    assert point(model, target=1.1).steady_state == approx([1.1, 1.1 / 0.99, 0], rel=1e-12)
    assert "the responses depend on it" in read(TARGET.format(0.99)).explain({"beta": 0.9})


def test_a_linear_model_whose_bound_depends_on_an_open_level(read, point, refusal):
    text = """var pi r; parameters real; real = 1;
        model; r = real + pi(+1);
        [mcp='r > 0'] r - STEADY_STATE(r) = 2*(pi - STEADY_STATE(pi)); end;"""
    assert point(read(text + "initval; pi = 2; r = pi + real; end;"), real=3).bounds == approx([-5])
    assert "the responses depend on it" in refusal(text)


@pytest.mark.parametrize(("start", "root"), [(0.5, 1), (-3, -1)])
def test_the_root_near_the_initial_value(read, point, start, root):
    model = read(f"var y; model; y*y(-1) = 1; end; initval; y = {start}; end;")
    assert point(model).steady_state == approx([root])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y^2 = -1; x = 0; end;", "equation 1 ('y^2 = -1') is left with a residual of 1."),
        ("exp(y) = 0; x = 0; end;", "no steady state was found"),
        ("x = 1 + exp(y); x = 1; end; initval; y = -20; end;", "steady state"),
        ("y = y(-1); x = y^2; end; initval; y = 3; end;", "the responses depend on it"),
        ("sin(y) = 0; x = y^2; end; initval; y = 1.4; end;", "several steady states"),
        ("y = 1; x = 0; end; steady_state_model; y = 2; end;", "a residual of 1 in equation 1"),
        ("y = 1; x = 0; end; steady_state_model; [y, x] = f(1); end;", "calls a function"),
        ("y = a; x = 0; end; a = 1; steady_state_model; a = 2*a; y = a; end;", "changes each time"),
        ("y = a; x = 0; end; a = log(-1);", "a is not a real number"),
        ("y = 0; x = abs(y); end;", "abs in equation 2 ('x = abs(y)') has its kink"),
        ("y = 1; x = max(y, 1); end;", "max in equation 2"),
        ("y = 0; x = y > 0; end;", "a comparison in equation 2"),
        ("y = 0; x = sqrt(y(-1)); end;", "no finite derivative with respect to y(-1)"),
    ],
)
def test_refusals(refusal, text, message):
    assert message in refusal("var y x; parameters a; model; " + text)

"""Declarations and equations, against derivatives worked out by hand."""

import math
import re

import pytest
from pytest import approx

from elbpeg.language.expressions.operations import FUNCTIONS, MATLAB_ONLY

TEXT = """/* Modèle; @ */ VAR y $y_t$ (long_name='output; % of trend'), k;  % it's
varexo_det g; varexo e;
parameters a, b ${\\beta}$; predetermined_variables k; model_local_variable gap $g$;
a = 5d-1; // the first
b = -2^2 / 8;
model(linear, use_dll);
# gap = y - b(+1)*y(+3);
[name = 'demand', source="mine"]
gap = a*diff(k) + e(-2) + 0*g(+1)
      + y(-1) - y(-1);
2*k(+1) = k + g;
end;
"""
SLOPES = {
    **{(0, "y", 0): 1, (0, "y", 3): 0.5, (0, "k", -2): 0.5, (0, "k", -1): -0.5, (0, "e", -2): -1},
    **{(1, "k", -1): -1, (1, "k", 0): 2, (1, "g", 0): -1},
}


def test_the_parts_of_a_model(read, slopes):
    model = read(TEXT)
    assert (model.variables, model.shocks) == (("y", "k"), ("e", "g"))
    assert model.parameters == {"a": 0.5, "b": -0.5}
    assert slopes(model) == SLOPES
    first, second = model.equations
    assert (first.name, first.tags["source"], first.defines) == ("demand", "mine", None)
    assert first.place.endswith("model.mod, line 9") and first.text.startswith("gap = a*diff(k)")
    assert (second.name, second.defines) == (None, "k")


@pytest.mark.parametrize(
    ("encoding", "newline"), [("cp1252", "\r\n"), ("utf-16", "\n"), ("utf-8-sig", "\r")]
)
def test_encodings_and_line_endings(read, slopes, encoding, newline):
    assert slopes(read(TEXT.replace("\n", newline).encode(encoding))) == SLOPES


def test_declarations_on_the_fly_and_changed_types(read, slopes):
    model = read("""var x w; parameters z; change_type(var) z; change_type(parameters) w;
        model; [endogenous='y'] y = a|p*x + u|x; x = w*z; z - z(-1)/2; end;
        a = 2; w = 3;""")
    assert (model.variables, model.shocks) == (("x", "z", "y"), ("u",))
    assert (slopes(model)[0, "x", 0], slopes(model)[1, "z", 0]) == (-2, -3)


def test_equations_replaced_and_removed(read, slopes):
    model = read("""var a b c d spare; var_remove spare; var(log) f;
        model; [name='A'] a = b; [kind='drop'] b = 1; [name='C'] c = 2; end;
        model; [name='D', kind='x'] d = a; f = 1; end;
        model_options(linear);
        model_replace('A'); a = 3*b + a(-1)/2; end;
        model_remove(kind='drop', [name='D', kind='x']);""")
    assert (model.variables, model.shocks) == (("a", "c", "f"), ("b",))
    assert [equation.defines for equation in model.equations] == ["c", "f", "a"]
    assert slopes(model)[2, "b", 0] == -3


def test_an_expectation_gets_an_auxiliary_variable(read, slopes, point):
    model = read("""var p x; model; p = EXPECTATION(-2)(x(+1)^2); x = 1 + x(-1)/2; end;
        steady_state_model; x = 2; p = 4; end;""")
    assert (model.declared, model.variables) == (("p", "x"), ("p", "x", "AUX_EXPECT_1"))
    found = slopes(model)
    assert (found[0, "AUX_EXPECT_1", -2], found[2, "AUX_EXPECT_1", 0]) == (-1, 1)
    assert found[2, "x", 3] == -4
    assert point(model).steady_state.tolist() == [4, 2, 4]


CALLS = {
    **{f"{name}(x)": 0.3 for name in sorted({*FUNCTIONS} - MATLAB_ONLY - {"max", "min", "power"})},
    **{"acosh(x)": 1.3, "abs(x)": -0.3, "cbrt(x)": -0.3, "x^3": -0.3, "power(x, x)": 0.3},
    **{"normcdf(1, x, 2*x)": 0.3, "lognpdf(x, x, x)": 0.3, "max(x, x^2)": 2, "min(x, x^2)": 2},
    **{"1/x - x*(x >= 0) + (x != 1)": 0.3, "norminv(x)": 0.999},
}


def test_each_derivative_is_the_slope_of_its_function(read, point):
    calls = [re.sub(r"\bx\b", f"(x + {at})", call) for call, at in CALLS.items()]
    equations = "".join(f"y{i} = {call};" for i, call in enumerate(calls))
    names = " ".join(f"y{i}" for i in range(len(CALLS)))
    model = read(f"""var {names} x; parameters a; a = 0;
        model; {equations} x = a; end;
        steady_state_model; x = a; {equations} end;""")
    low, high = (point(model, a=a).steady_state for a in (-1e-8, 1e-8))
    found = dict.fromkeys(range(len(CALLS)), 0)
    for (number, column, _), value in zip(model.terms, point(model).coefficients, strict=True):
        if column == len(CALLS) > number:
            found[number] = -value
    assert list(found.values()) == approx(((high - low) / 2e-8)[:-1], rel=1e-6, abs=1e-7)


def test_the_kernel_and_the_reader_compute_each_function_alike(read, point):
    two = {"max", "min", "power", "mod"}
    calls = [f"{x}(a + {int(x == 'acosh')}{', 0.25' * (x in two)})" for x in sorted(FUNCTIONS)]
    calls += [f"(a {sign} {x})" for sign in ("<", "<=", "==", ">", "!=") for x in (0.6, 0.7)]
    lines = "".join(f"parameters p{i}; p{i} = {call};\n" for i, call in enumerate(calls))
    text = "var y; model; y = 0; end; parameters a; a = {};\n" + lines
    expected = read(text.format(0.7)).parameters
    assert all(map(math.isfinite, expected.values()))
    found = point(read(text.format(0.1)), a=0.7).parameters
    assert found == approx(list(expected.values()), rel=1e-14)


def test_a_declared_name_hides_a_constant_or_function(read, slopes):
    model = read("var inf gamma; model; inf = gamma(-1); gamma = 2*inf; end;")
    assert slopes(model)[1, "inf", 0] == -2


def test_a_long_sum(read, slopes):
    terms = " + ".join(f"y(-{1 + k % 2})/4096" for k in range(1200))
    assert slopes(read(f"var y; model; y = {terms}; end;"))[0, "y", -1] == -600 / 4096


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("var y;", "model.mod: has no 'var' declaration with a 'model' block"),
        ("var y; model; y = 1;\0 end;", "holds a NUL byte"),
        ("var y\nvarexo e; model; y = e; end;", "line 1: a ';' is missing before 'varexo'"),
        ("var y x; model;\ny = x\nx = 1; end;", "line 3: 'x = 1' was not expected. Is a ';'"),
        ("var y; model;\ny = 2^y^2; end;", "line 2: '^2' was not expected. Write a^b^c with"),
        ("var y; model; y = (1; end;", "ends too soon"),
        ("var y; model; y = 1;", "the block 'model' has no 'end;'"),
        ("var y; model; y = b; end;", "b is not declared"),
        ("var y; parameters y;", "y is declared by both var and parameters"),
        ("var y; parameters a; model; y = a(1 - y); end;", "Is a '*' missing?"),
        ("var y; model; y = y(-5000); end;", "beyond the limit of 1,000"),
        ("var y x; model; y = 1; y = 2; end;", "no equation holds x"),
        ("var y x; model; y = x; end;", "1 equations for 2 variables"),
        ("var y; external_function(name=f); model; y = f(y(-1)); end;", "never run"),
        ("var y; model; y = floor(y(-1)); end;", "floor of a variable"),
        ("trend_var(growth_factor=1.01) A;", "stationary variables"),
        ("var(deflator=A) y;", "stationary variables"),
        ("var y; model; y = 0; end; stoch_simul;\nramsey_model;", "line 2: ramsey_model derives"),
        ("var y; model; y = 0; end; stoch_simul(partial_information);", "partial_information"),
        ("var y; model; y = 0; end; homotopy_setup; y, 1; end;", "homotopy_setup"),
        ("var y; parameters a; model; y = a; end;\ncheck\na = 1;", "line 2: a ';' is missing"),
    ],
)
def test_refusals(refusal, text, message):
    assert message in refusal(text)

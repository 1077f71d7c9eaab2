"""Parameters, and the MATLAB around them: what is followed, what is skipped, what is refused."""

import math

import pytest
from pytest import approx

from elbpeg.errors import ModelError
from elbpeg.language.expressions import graph

MODEL = "var y; varexo e; parameters a b; model; y = b*y(-1) + e; end;\n"
FILES = {
    "half.m": "function y = half(x)\n% no global here\ny = x / 2;",
    "outer.m": "function y = outer(x)\ny = inner(x);",
    "inner.m": "function y = inner(x)\nglobal M_\nM_.params(2) = x; y = x;",
    "script.m": "x = 2;",
}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a = 1; b = a/4; a = 2;", 0.25),
        ("x = 2^-1^2, z = ... the rest\n 1 + x\nb = z*pi/pi;", 1.25),
        ("b = 1;\nx = 0; b = 2;", 1),  # the second line is MATLAB, which leaves M_.params alone
        ("b = 1;\nverbatim;\nb = 2;\n%{\nb = 3;\n%}\nx = b;\nend;\nb = b + 10*x;", 21),
        ("b = 1;\n%{\nb = 2;\n%}", 2),  # Dynare has no block comments of this kind
        ("a = 1;\nset_param_value('a', 2)\nx = a;\nb = a + 10*x;", 22),
        ("m = [1 -2\n3 - 1, 5];\nm(2,2) = 4;\nv = inv(m)*[1; 0] + m'\\[0 8]';\nb = v(1);", -1.5),
        ("v(3) = 6;\nb = mean(v) + sum(1:3) + length(zeros(2, 5)) + max([1 2]./[4 4]);", 13.5),
        ("x = 2;\nif x == 1\nb = 1;\nelseif x > 1 && ~(x > 2)\nb = 2;\nelse\nb = 3;\nend", 2),
        ("x = 0;\nif 1 x = 5; end\nif (0) x = 6; end;\nb = x;", 5),
        ("x = 0;\nfor i = 1:4, x = x + i; end\nb = x;", 10),
        ("for x = [0.3 0.6]\nset_param_value('b', x);\nstoch_simul(order=1);\nend", 0.3),
        ("b = 1; steady; b = 2; stoch_simul y; b = 3;\nload results", 2),
        ("b = 1;\nclose all; clc; addpath /opt/dynare/matlab", 1),
        ("b = 1;\nM_.params(2) = 3;", 3),
        ("b = 1;\nx = 4; s = 'x'; eval(['M_.params(2) = 2*' s ';'])", 8),
        ("b = 1;\neval('b = 2');", 1),  # as without eval
        ("b = 1;\ndisp('load; eval'); s.f = rand(2); options_.irf = 4;", 1),
        ("b = 1;\nx = half(b); [u, v] = eig(x);\nload data.txt\na = fsolve(x);", 1),
        ("b = 1;\nwhile rand > 0.5\nx = 1;\nend\nb.prior(shape=beta, mean=0.5, stdev=0.1);", 1),
        ("estimated_params; stderr e, 9; b, 0.2, 0, 1, beta_pdf, 0.5, 0.1; end;", 0.2),
        ("estimated_params; b, uniform_pdf, , , 0, 1/2; end;", 0.25),
        ("estimated_params; b, normal_pdf, 0.5, 1; end; estimated_params_init; b, 0.7; end;", 0.7),
        ("b = 0.1; estimated_params; b, 0.2; end;", 0.1),
    ],
)
def test_the_value_in_force(read, text, value):
    assert read(MODEL + text, FILES).parameters["b"] == approx(value)


def test_a_script_does_no_harm_before_the_values_are_set(read):
    assert read(f"script\n{MODEL}b = 1;", FILES).parameters["b"] == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("load results.mat", "'load results.mat' may set any parameter"),
        ("script", "'script' may set any parameter"),
        ("somewhere_on_the_path;", "may set any parameter"),
        ("x = outer(1);", "'outer(1)' may set any parameter"),
        ("a = outer(1);", "outer.m may set any parameter"),
        ("x = evalc('b = 2');", "may set any parameter"),
        ("M_.params(1:2) = 2;", "'M_.params(1:2) = ...' may set any parameter"),
        ("s = 'b'; eval([s ' = 1; a = 2']);", "may set any parameter"),
        ("s = 'b = 1'; s(1) = 'a'; eval(s);", "may set any parameter"),
        ("set_param_value(name, 2);", "may set any parameter"),
        ("load_params_and_steady_state('saved.txt');", "takes values from another file"),
        ("x = half(1);\nb = x;", "it calls half.m"),
        ("x = 1; x += 1;\nb = x;", "is not a plain assignment"),
        ("x = 1; x++;\nb = x;", "may set any parameter"),
        ("x = 1; [x, z] = deal(2, 3);\nb = x;", "it calls deal"),
        ("x = 1; load x.txt\nb = x;", "x.txt is not there"),
        ("x = [1 2]; clear x; x(2) = 3;\nb = x(1);", "'clear x' clears a variable"),
        ("b = elsewhere;", "elsewhere has no value there"),
        ("if exist('x')\nb = 2;\nend", "MATLAB's 'if' decides whether it is set"),
        ("try\nb = 2;\ncatch\nend", "MATLAB's 'try' decides"),
        ("x = 1; for i = 1:3, x = i; break; end\nb = x;", "MATLAB's 'for' decides"),
        ("if rand > 0.5\nstoch_simul;\nend\nb = 2;\nstoch_simul;", "MATLAB's 'if' decides"),
        ("steady;\nb = y;", "it uses a result of 'steady'"),
    ],
)
def test_what_only_matlab_knows_is_refused(refusal, text, cause):
    message = refusal(f"{MODEL}b = 1;\n{text}", FILES)
    assert message.startswith("model.mod, line 3: b") and cause in message


def test_a_steady_state_file_is_refused(refusal):
    message = refusal(MODEL + "b = 1;", {"Model_steadystate.m": ""})
    assert "Model_steadystate.m" in message and "steady_state_model block" in message


def test_a_file_that_stops_itself_is_refused(refusal):
    assert "line 3: the file stops" in refusal(MODEL + "b = 2;\nif b > 1, error('no'); end")


def test_an_endless_loop_meets_the_limit(refusal, monkeypatch):
    monkeypatch.setattr(graph, "MAX_NODES", 2000)
    assert "more than the limit" in refusal(MODEL + "for i = 1:900\nfor j = 1:900\nend\nend")


def test_notes_say_what_was_skipped(read):
    text = "b = 1; shocks; var e; stderr 1; end; check;\nclose all\nstoch_simul;"
    commands, matlab, stop = read(MODEL + text).notes
    assert "shocks, check" in commands and "'close all'" in matlab and "line 4" in stop


def test_a_change_is_an_edit_of_the_assignment(read, point):
    text = MODEL + "a = {};\nm = inv([a 1; 0 2]);\nif a > 9, error('large'), end\nb = {};"
    model = read(text.format(2, "m(1, 2)"))
    assert point(model, a=4).parameters.tolist() == [4, -1 / 8]
    assert point(model, a=4).coefficients == approx(
        point(read(text.format(4, -1 / 8))).coefficients
    )
    assert point(model, b=0.5, a=4).parameters.tolist() == [4, 0.5]


def test_an_unset_parameter_may_be_supplied(read, slopes, refusal):
    model = read(MODEL + "b = a/2;")
    assert math.isnan(model.parameters["a"])
    assert slopes(model, a=1)[0, "y", -1] == slopes(model, b=0.5)[0, "y", -1] == -0.5
    assert "gives no value to a" in refusal(MODEL + "b = a/2;")
    assert "uses a before giving it a value" in refusal(MODEL + "b = a/2; a = 1;")


@pytest.mark.parametrize(
    ("text", "changed", "message"),
    [
        ("b = 1;", ["c"], "has no parameter c"),
        ("b = 1;", ["b", "b"], "named twice"),
        ("a = 1;\nif a\nb = 1;\nend", ["a"], "line 3: MATLAB chooses a branch"),
        ("a = 1;\nif a, bar = 1; end\nb = bar;", ["a"], "line 3: MATLAB chooses"),
        ("steady_state_model;\nb = 1; y = 0; end;", ["b"], "line 3: steady_state_model sets b"),
    ],
)
def test_what_cannot_be_changed(read, text, changed, message):
    with pytest.raises(ModelError, match=message):
        read(MODEL + text).linearisation(changed)

"""A Dynare file with a few lines beside it is a model like any other; a bare one has responses."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg import errors
from elbpeg.cli import main
from elbpeg.language.model_file.files import model_files

HABITS = """
var c lambda pi r y xi g; varexo unused e_xi e_g;
parameters beta sigma eta kappa h phi_pi phi_y s_c s_g p_b p_s;
@#include "values.mod"
model(linear);
c = h * c(-1) + (1 - h)/sigma * lambda;
lambda = lambda(+1) - (r - pi(+1) - xi);
pi = beta * pi(+1) + kappa * eta * y + kappa * lambda;
y = s_c * c + s_g * g;
[name='taylor'] 2 * r = 2 * (phi_pi * pi + phi_y * y);
xi = p_b * xi(-1) + e_xi;
4 * g = 4 * (p_s * g(-1) + e_g);
end;
"""
VALUES = dict(
    beta=0.99, sigma=1, eta=1, kappa=0.02, h=0.3, phi_pi=1.5, phi_y=0.125, s_c=0.8, p_b=0.8, p_s=0.7
)
BESIDE = """
dynare: mine.mod
policy: {rate: r, bound: -100 * (1/beta - 1)}
shocks: {baseline: {name: e_xi}, scenario: {name: e_g}}
multipliers: {output: y / s_g}
"""
LEVELS = """
var C Pi R G n shadow; varexo e_d e_g; parameters beta kappa;
beta = 0.99; kappa = 0.1;
model;
1/C = beta * R / (C(+1) * Pi(+1)) * exp(-e_d - 0.5 * e_d(-1));
log(Pi) = beta * log(Pi(+1)) + kappa * log(C);
shadow = Pi^2 / beta;
R = max(1, shadow);
log(G / 0.25) = 0.5 * log(G(-1) / 0.25) + e_g;
n = C + G;
end;
initval; C = 1.1; Pi = 1; R = 1.02; G = 0.3; n = 1; shadow = 1.02; end;
"""


@pytest.fixture
def beside(tmp_path):
    """Write the files, with some text replaced: old, new, old, new..."""

    def write(*texts, model=HABITS):
        files = {"mine.mod": model, "beside.yaml": BESIDE}
        files["values.mod"] = "".join(f"{k} = {x};\n" for k, x in VALUES.items()) + "s_g = 1 - s_c;"
        for old, new in zip(texts[::2], texts[1::2], strict=True):
            (name,) = [name for name, text in files.items() if old in text]
            files[name] = files[name].replace(old, new)
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return tmp_path / "beside.yaml"

    return write


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_the_habits_model_as_a_dynare_file(beside, exit):
    """s_g follows s_c, and the exit's persistence is that of the scenario's process."""
    changes, names = {"s_c": 0.7, "p_s": 0.6}, ["n", "c", "lambda", "pi", "r", "shadow", "xi", "g"]
    ours = elbpeg.solve(changes | {"e_xi": -4, "e_g": 2}, model=beside(), exit=exit)
    paper = elbpeg.solve(VALUES | changes | {"phi_xi": 0, "xi": -4, "g": 2}, exit=exit)
    assert ours.duration == paper.duration > 0
    assert_allclose(ours.path[names], paper.path[names], rtol=0, atol=1e-11)
    ours, paper = (elbpeg.multipliers(x.parameters, model=x.model) for x in (ours, paper))
    assert_allclose(ours.table["output"], paper.table["output"], rtol=1e-10)
    assert ours.limit["output"] == approx(paper.limit["output"], rel=1e-10)


def test_a_non_linear_file_brings_its_rate_its_rule_and_its_bound(beside):
    lines = ("policy: {rate: r, bound: -100 * (1/beta - 1)}\n", "", "e_xi}", "e_d}")
    model = beside(*lines, "y / s_g", "n / steady_state(G)", model=LEVELS)
    found = elbpeg.solve({"e_d": -0.04}, model=model, exit="taylor")
    assert list(found.path) == [
        "quarter",
        *["C", "Pi", "R", "G", "n", "shadow", "shadow_", "e_d", "e_g"],
    ]
    assert (found.start, found.duration) == (0, 1) and found.bound == approx(1 - 1 / 0.99)
    # Quarter 1 is off the bound, and the last with a shock: c = -0.02 - 2 pi, pi = 0.1 c.
    later = -0.02 / 1.2
    assert found.path["C"][0] == approx(1.1 * later + 0.01 - 0.04)
    assert elbpeg.multipliers({}, model=model, max_duration=1).table["output"].tolist() == approx(
        [1, 1]
    )


def test_a_given_bound_replaces_the_files_own_with_a_note(beside):
    lines = ("rate: r, bound: -100 * (1/beta - 1)", "bound: -0.02", "e_xi}", "e_d}", "y / s_g", "n")
    found = elbpeg.solve({}, model=beside(*lines, model=LEVELS))
    assert found.bound == -0.02 and "line 8 gives way to policy.bound" in found.model.notes[-1]


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (("rate: r,", "rate: i,"), "policy.rate: unknown name 'i'"),
        (("rate: r, ", ""), "policy.rate: is required"),
        ((", bound: -100 * (1/beta - 1)", ""), "policy.bound: is required, as a deviation of 'r'"),
        (("{name: e_g}", "{name: g}"), "shocks.scenario: unknown name 'g'"),
        (("{name: e_g}", "{name: unused}"), "'unused' is in no equation"),
        (("{name: e_g}", "{name: e_xi}"), "serves as both shocks"),
        (("2 * r = 2 *", "0 = -2 * r + 2 *"), r"not evident.*2 \(.*line 7\); 5 \(.*line 10\)"),
        (("rate: r,", "rate: r, equation: 9,"), "'9' is not the number or name tag"),
        (("p_s * g(-1)", "p_s * g(-2)"), "exit_persistence: is required"),
        (("multipliers", "parameters: {kapa: 1}\nmultipliers"), "no parameter 'kapa'. Did you"),
        (("multipliers", "priors: {s_g: 1}\nmultipliers"), "priors: 's_g' is not a parameter"),
        (("y = s_c * c + s_g * g", "y = max(-1, s_c * c + s_g * g)"), "line 9: this constraint is"),
        (("dynare: mine.mod", "dynare: gone.mod"), "gone.mod"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_one_message_names_the_entry(beside, texts, words):
    with pytest.raises(errors.ModelError, match=words):
        elbpeg.load_model(beside(*texts, *(("model(linear)", "model") * ("max" in texts[1]))))


@pytest.mark.parametrize("equation", [5, "taylor"])
def test_the_rule_by_its_number_or_tag(beside, equation):
    expected = elbpeg.solve({"e_xi": -4}, model=beside()).path
    hidden = ("2 * r = 2 *", "0 = -2 * r + 2 *", "rate: r,", f"rate: r, equation: {equation},")
    assert_allclose(elbpeg.solve({"e_xi": -4}, model=beside(*hidden)).path, expected, atol=1e-12)


def test_a_computed_parameter_is_set_only_where_it_is_listed(beside):
    with pytest.raises(errors.InputError, match="computed from other parameters"):
        elbpeg.solve({"s_g": 0.3}, model=beside())
    listed = beside("multipliers", "parameters: {s_g: [0.1, 0.4]}\nmultipliers")
    assert elbpeg.solve({}, model=listed).parameters["s_g"] == approx(0.2)
    path = elbpeg.solve({"s_g": 0.3, "e_g": 1}, model=listed).path
    assert_allclose(path["y"], 0.8 * path["c"] + 0.3 * path["g"], atol=1e-12)


def test_a_bare_file_is_no_model_and_a_model_knows_its_files(beside, tmp_path):
    assert [path.name for path in model_files(beside())] == [
        "beside.yaml",
        "mine.mod",
        "values.mod",
    ]
    with pytest.raises(errors.ModelError, match=r"Give a YAML file beside it.*dynare: mine\.mod"):
        elbpeg.load_model(tmp_path / "mine.mod")


def test_irf_of_a_bare_file_on_the_command_line(beside, tmp_path, capsys):
    beside(model=LEVELS)
    assert main(["irf", str(tmp_path / "mine.mod"), "--shock", "e_g", "--horizon", "5"]) == 0
    out, err = capsys.readouterr()
    table = pd.read_csv(io.StringIO(out))
    assert (
        list(table) == ["quarter", "C", "Pi", "R", "G", "n", "shadow"]
        and "A variable is called n" in err
    )
    assert_allclose(table["n"], 0.25 * 0.5 ** np.arange(5), atol=1e-9)
    assert main(["irf", str(tmp_path / "mine.mod"), "--shock", "eg"]) == 1
    assert "'eg' is not a shock. Did you mean 'e_g'?" in capsys.readouterr().err


def test_irf_of_every_kind_of_model(beside, tmp_path):
    changes, names = {"h": 0.6}, ["n", "c", "pi", "r", "y"]
    calm = elbpeg.solve(VALUES | changes | {"phi_xi": 0, "xi": 0, "g": 1}).unconstrained[names]
    for model in (beside(), tmp_path / "mine.mod"):
        found = elbpeg.irf(model, shock="e_g", parameters=changes)
        assert_allclose(found.table[names], calm, atol=1e-12)
    paper = elbpeg.irf("habits", shock="g", parameters=VALUES | changes | {"phi_xi": 0})
    assert_allclose(paper.table[names], calm, atol=1e-12)
    assert [line.get_label() for line in paper.plot("c", "y").lines] == ["c", "y"]
    assert "moves no variable" in elbpeg.irf(beside(), shock="unused").notes[-1]
    with pytest.raises(errors.IndeterminateError, match=r"mine\.mod: The model is indeterminate"):
        elbpeg.irf(tmp_path / "mine.mod", shock="e_g", parameters={"phi_pi": 0.2, "phi_y": 0})


def test_an_exit_persistence_that_is_the_root_of_a_mere_consequence(beside):
    """The scenario does not decay at p_s, so there is no saddle path for the peg to hold."""
    exit = ("rate: r,", "rate: r, exit_persistence: 0.6,")
    plain = elbpeg.multipliers({}, model=beside(*exit), max_duration=200)
    added = ("var c", "var z c", "model(linear);", "model(linear); z = 0.6 * z(-1) + c;")
    found = elbpeg.multipliers({}, model=beside(*exit, *added), max_duration=200)
    assert_allclose(found.table["output"], plain.table["output"], rtol=1e-10)

"""Numbers from .mat files and from an estimation's blocks, and what else Dynare accepts."""

import io
import struct
import zlib

import numpy as np
import pytest
from scipy.io import savemat

import elbpeg
from elbpeg.errors import DoubtfulInputWarning, InputError, ModelError
from elbpeg.language.dynare.matlab.mat_files import MAX_UNPACKED, read_variables
from elbpeg.language.dynare.model import read_dynare
from elbpeg.language.dynare.source import Refusal
from elbpeg.language.model_file.files import model_files

MODEL = "var y; varexo e u; parameters a b;\n{}\nmodel; y = a*y(-1) + e + u; end;\n{}\n"
ESTIMATION = "varobs y;\nestimated_params; {} end;\nestimation(datafile=obs{});"


def mat(compressed=True, **variables):
    savemat(body := io.BytesIO(), variables, do_compression=compressed)
    return body.getvalue()


@pytest.mark.parametrize("compressed", [True, False])
def test_what_scipy_writes_is_read(tmp_path, compressed):
    numbers = {"x": np.arange(6.0).reshape(2, 3), "n": np.int8([[-3]]), "s": np.float32([[0.5]])}
    others = {"z": 1j, "cube": np.ones((2, 2, 2)), "large": np.ones(10_001), "empty": []}
    texts = {"rows": np.array(["ab ", "ρde"]), "cells": np.array(["e", "long_name"], object)}
    (tmp_path / "f.mat").write_bytes(mat(compressed, **numbers, **others, **texts, p={"q": 2}))
    found = read_variables(tmp_path / "f.mat")
    assert all(np.array_equal(found[name], value) for name, value in numbers.items())
    assert [found[name] for name in others] == [None] * 4 and found["p"]["q"] == 2
    assert (found["rows"], found["cells"]) == (["ab", "ρde"], ["e", "long_name"])


def test_a_damaged_or_inflated_file_is_refused(tmp_path):
    path, rng = tmp_path / "f.mat", np.random.default_rng(1)
    whole = mat(False, x=np.eye(2), names=np.array(["e", "a"], object), p={"q": "text"})
    refused = 0
    for _ in range(1500):
        damaged = bytearray(whole)
        damaged[rng.integers(120, len(whole))] = rng.integers(256)
        path.write_bytes(damaged[: len(whole) if rng.random() < 0.8 else rng.integers(len(whole))])
        try:
            read_variables(path)
        except Refusal as refusal:
            refused += str(refusal).startswith("f.mat ")
    assert 300 < refused < 1500
    bomb = zlib.compress(bytes(MAX_UNPACKED + 8))
    path.write_bytes(whole[:128] + struct.pack("<II", 15, len(bomb)) + bomb)
    with pytest.raises(Refusal, match="unpacks to more than the limit"):
        read_variables(path)


FILES = {
    "v.mat": mat(rho=0.9, x=[[0.1, 0.9]], p={"inner": {"rho": 0.9}}),
    "state.mat": mat(M_={"params": 0.3}),
    "t.txt": "% values\n0.1, 0.2\n0.9 0.3\n",
}


@pytest.mark.parametrize(
    "text",
    [
        "load v.mat;\nset_param_value('a', rho);",
        "load v\na = rho;",
        "load('v', 'x');\na = x(2);",
        "load -mat v.mat p\na = p.inner.rho;",
        "s = load('v.mat');\na = s.rho;",
        "a = 0.9;\nload v\n",
        "load t.txt\na = t(2, 1);",
        "c = load('t.txt');\na = c(2);",
    ],
    ids=range(8),
)
def test_load_reads_data(read, text):
    model = read(MODEL.format(text, ""), FILES)
    assert model.parameters["a"] == 0.9 and model.files[1].stem in ("v", "t")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = 0.5;\nload gone\n", "gone.mat is not there"),
        ("a = 0.5;\nload state\n", "replaces Dynare's own variables"),
        ("load v x\na = rho;", "rho has no value"),
        ("rho = 0.1;\nsave v rho\nload v\na = rho;", "may have changed what v.mat is"),
        ("load v\np.inner.rho = 0.1;\na = p.inner.rho;", "not plain arithmetic"),
        ("copyfile('one.m', 'model_steadystate.m')\na = 0.5;", "program for the steady state"),
    ],
    ids=range(6),
)
def test_what_a_data_file_leaves_open_is_refused(refusal, text, cause):
    assert cause in refusal(MODEL.format(text, ""), FILES)


@pytest.mark.parametrize(
    ("before", "after", "value"),
    [
        ("", ESTIMATION.format("a, beta_pdf, .5, .1;", "") + "estimated_params; a, .9; end;", 0.5),
        (
            "",
            "stoch_simul;" + ESTIMATION.format("a, .5;", "") + "estimated_params; a, .9; end;",
            0.5,
        ),
        ("", "if 0\nestimated_params; a, .9; end;\nend\n" + ESTIMATION.format("b, 1;", ""), None),
        ("@#define x\n@#if x == true && x == 1 && x != false\na = @{x}/2;\n@#endif", "", 0.5),
        ("@#define x = 1\na = .5;\n@#if x == true\na = .1;\n@#endif", "", 0.5),
        ("@#define x = True\n@#if x && Inf > 10 && !FALSE\na = .5;\n@#endif", "", 0.5),
        ("a = .5;", "data(file='obs.m',\n nobs=8);\nstoch_simul;", 0.5),
        ("data(2) = .5;\npriors = 1;\na = data(2) * priors;", "", 0.5),
        ("a = .5;", "priors;\na, beta_pdf, .6, .1;\nend;", 0.5),
        ("a = .5;", "copyfile('obs.m', 'copy.m');\nstoch_simul;", 0.5),
    ],
    ids=range(10),
)
def test_the_value_that_dynare_goes_on_with(read, before, after, value):
    found = read(MODEL.format(before, after)).parameters["a"]
    assert np.isnan(found) if value is None else found == value


def test_nostrict(read, refusal):
    text = MODEL.format("var spare; a = .5;", "initval; spare = 1; end;").replace("+ u", "+ new")
    model = read("// --+ options: nostrict +--\n" + text)
    assert (model.variables, model.shocks) == (("y",), ("e", "u", "new"))
    assert "new is not declared" in refusal(text)


LISTED = "a, .7, beta_pdf, .5, .1; corr e, u, .1; stderr y, 1; b, .2; stderr e, 1;"
MODES = {
    "named.mat": mat(xparam1=[[3], [0.9]], parameter_names=np.array(["e", "a"], object)),
    "unnamed.mat": mat(xparam1=[[3], [2], [0.4], [0.9], [0.6]]),
    "short.mat": mat(xparam1=[[0.9]]),
}


@pytest.mark.parametrize(
    ("before", "option", "values", "ours", "dynares"),
    [
        ("a = .2;", "", "estimated_params", 0.2, 0.7),
        ("", ", mode_file=named", "mode_file", 0.7, 0.9),
        ("a = .2;", ", mode_file='unnamed.mat'", "mode_file", 0.2, 0.9),
    ],
)
def test_an_estimations_values_are_offered(read, tmp_path, before, option, values, ours, dynares):
    read(MODEL.format(before, ESTIMATION.format(LISTED, option)), MODES)

    def root(**options):
        return elbpeg.irf(tmp_path / "model.mod", shock="e", **options).table["y"][1]

    with pytest.warns(DoubtfulInputWarning, match=f"'values: {values}'"):
        assert root() == pytest.approx(ours)
    assert root(values="calibration") == pytest.approx(ours)
    assert root(values=values) == pytest.approx(dynares)


def test_no_doubt_where_dynare_goes_on_with_the_calibration(read):
    keep = "estimated_params_init(use_calibration); end;\nestimation("
    estimation = ESTIMATION.format(LISTED, "")
    for after in ("stoch_simul;" + estimation, estimation.replace("estimation(", keep)):
        assert read(MODEL.format("a = .2;", after)).doubts == ()


def test_a_mode_file_belongs_to_the_model_and_must_match(read, tmp_path):
    read(MODEL.format("", ESTIMATION.format(LISTED, "")), MODES)
    assert read_dynare(tmp_path / "model.mod", "unnamed.mat").parameters == {"a": 0.9, "b": 0.6}
    (tmp_path / "mine.yaml").write_text(
        "dynare: model.mod\nvalues: named.mat\nmultipliers: {output: y}\n"
        "shocks: {baseline: {name: e}, scenario: {name: u}}"
    )
    assert model_files(tmp_path / "mine.yaml")[-1].name == "named.mat"
    causes = {
        "short.mat": "1 values in xparam1, for 5",
        "mode_file": "must be",
        "x.mat": "not there",
    }
    for values, cause in causes.items():
        with pytest.raises(ModelError, match=cause):
            read_dynare(tmp_path / "model.mod", values)
    with pytest.raises(InputError, match="is for a bare Dynare file"):
        elbpeg.irf("medium", shock="e_g", values="mode_file")


def test_irf_says_that_correlated_shocks_differ_from_dynares(read, tmp_path):
    for shocks, said in (("var e = 1;", False), ("corr e, u = .5;", True), ("var e, u = 1;", True)):
        read(MODEL.format("a = .5;", f"shocks; {shocks} end;"))
        assert ("correlated" in elbpeg.irf(tmp_path / "model.mod", shock="e").notes[-1]) == said


GROWTH = """var y c k h z; varexo e;
model;
3*c*h = 0.67*y;
c(+1) = 0.99*c*(0.33*y(+1)/k + 0.975);
y = exp(z)*k(-1)^0.33*h^0.67;
k = y - c + 0.975*k(-1);
z = 0.9*z(-1) + e;
end;
"""


@pytest.mark.parametrize("k", [1, 3, 10, 30])
@pytest.mark.parametrize("h", [0.1, 0.3, 1])
def test_a_collapsed_economy_is_never_taken_for_the_steady_state(tmp_path, k, h):
    """Which point the search reaches depends on rounding, so both right outcomes are allowed."""
    (path := tmp_path / "model.mod").write_text(GROWTH + f"initval; k = {k}; h = {h}; end;")
    try:
        response = elbpeg.irf(path, shock="e", horizon=2).table["y"]
    except ModelError as error:
        assert "initval leaves y, c at zero" in str(error)
    else:
        path.write_text(GROWTH + "initval; k = 8; h = .3; y = .9; c = .7; end;")
        assert response.tolist() == pytest.approx(
            elbpeg.irf(path, shock="e", horizon=2).table["y"].tolist()
        )


def test_a_level_of_zero_is_no_collapse_where_the_equations_have_slopes(tmp_path):
    (path := tmp_path / "model.mod").write_text(
        "var y; varexo e; model; exp(y) = exp(0.5*y(-1) + e); end; initval; y = 1; end;"
    )
    assert elbpeg.irf(path, shock="e", horizon=2).table["y"].tolist() == pytest.approx([1, 0.5])


def test_a_failed_steady_state_names_its_real_cause(refusal):
    remote = refusal(
        "var c k z; varexo e; model;\n1/c = 0.98/c(+1)*(0.3*exp(z(+1))*k^(-0.7) + 0.97);\n"
        "k = exp(z)*k(-1)^0.3 + 0.97*k(-1) - c;\nz = 0.9*z(-1) + e; end;\n"
        "initval; c = 1.7; k = 12; end; endval; e = 1; end;"
    )
    assert "sought at e = 1" in remote and "equation 3" not in remote

"""Non-linear results as a user gets them: the bound in levels, twins, notes, files and commands."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg.cli import main
from elbpeg.errors import DoubtfulInputWarning, InconsistentDurationWarning, InputError, ModelError
from elbpeg.language.model_file.files import SHIPPED, model_files

FILES = Path(__file__).parents[1] / "reference" / "nonlinear"
EXITS = ["taylor", "peg"]
ROTEMBERG, SLUMP = FILES / "rotemberg.yaml", {"e_xi": -3.5}


def codes(sentences):
    return [getattr(sentence, "code", None) for sentence in sentences]


def edited(folder, name, *pairs, beside=""):
    text = (FILES / f"{name}.mod").read_text()
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert text.count(old) == 1
        text = text.replace(old, new)
    (folder / f"{name}.mod").write_text(text)
    (folder / f"{name}.yaml").write_text((FILES / f"{name}.yaml").read_text() + beside)
    return folder / f"{name}.yaml"


OCCBIN = """[name='rule', relax='elb'] R = Rstar;
[name='rule', bind='elb'] R = 1;"""
CONSTRAINT = "occbin_constraints; name 'elb'; bind Rstar <= 1; relax Rstar > 1; end;\ninitval;"


@pytest.mark.parametrize("exit", EXITS)
@pytest.mark.parametrize(
    ("pairs", "beside"),
    [
        (["log(R) = max(0, log(Rstar));"], ""),
        (["R^4 - 1 = max(Rstar^4 - 1, 0);"], ""),
        (["1 / R = min(1, 1 / Rstar);"], ""),
        (["[mcp='R > 1'] R = Rstar;"], ""),
        ([OCCBIN, "initval;", CONSTRAINT], ""),
        (["R = Rstar;"], "policy: {rate: R, bound: 1 - 1/beta}"),
        (["R = max(0.9, Rstar);"], "policy: {rate: R, bound: 1 - 1/beta}"),
        (["R = 1 + (Rstar > 1) * (Rstar - 1);"], "policy: {rate: R, bound: 1 - 1/beta}"),
    ],
    ids=["log", "annual", "min", "mcp", "occbin", "beside", "replaced", "comparison"],
)
@pytest.mark.filterwarnings("ignore::elbpeg.errors.DoubtfulInputWarning")
def test_a_bound_means_the_same_however_it_is_written(tmp_path, pairs, beside, exit):
    file = edited(tmp_path, "calvo", "R = max(1, Rstar);", *pairs, beside=beside)
    ours, plain = (
        elbpeg.solve({"e_d": 0.012}, model=each, exit=exit, nonlinear=True)
        for each in (file, FILES / "calvo.yaml")
    )
    assert ours.bound == approx(1 - 1 / 0.99, abs=1e-14) and ours.duration > 1
    assert_allclose(ours.path, plain.path, rtol=0, atol=1e-10)


def test_the_bound_is_not_the_linearised_one():
    solution = elbpeg.solve({"e_z": 0.03}, model=FILES / "logs.yaml", nonlinear=True)
    steady = 0.005 - np.log(0.995)
    assert solution.path.i.min() == solution.bound == approx(-steady, abs=1e-15)
    assert solution.linear.bound == approx(np.expm1(-steady))


@pytest.mark.parametrize("sign", ["", "-"])
def test_a_rule_without_the_rate(tmp_path, sign):
    """Under strict targeting the wedge is the rule's residual, whichever way that is written."""
    rule = "r = max(-100 * (1/beta - 1), 100 * (phi_pi * log(Pi) + phi_y * log(Y)));"
    beside = "policy: {rate: r, equation: 5, bound: -1}"
    file = edited(tmp_path, "rotemberg", rule, f"{sign}(log(Pi) + log(Y) / 4) = 0;", beside=beside)
    solution = elbpeg.solve(SLUMP, model=file, exit="taylor", nonlinear=True)
    path, spell = solution.path, solution.duration
    target = np.log1p(path.Pi) + np.log1p(path.Y) / 4
    assert spell > 1 and (target[:spell] < 0).all() and path.r.min() == approx(-1)
    assert_allclose(target[spell:], 0, atol=1e-13)


def test_other_equations_switch_as_they_are_written(tmp_path):
    spending = "g = p_s * g(-1) + e_g;"
    file = edited(tmp_path, "rotemberg", spending, spending[:-1] + " + (xi < -3);")
    with pytest.warns(DoubtfulInputWarning, match="keeps the branch"):
        assert elbpeg.solve(SLUMP, model=file).path.g[0] == 0
    solution = elbpeg.solve(SLUMP, model=file, nonlinear=True)
    assert solution.path.g[:2].tolist() == approx([1, 0.7]) and not solution.warnings


def test_a_rounded_steady_state_stays_where_it_is(tmp_path):
    file = edited(tmp_path, "rotemberg", "Y = 1; r", "Y = 1.0000005; r")
    solution = elbpeg.solve({}, model=file, nonlinear=True)
    assert np.abs(solution.path.drop(columns="n")).max().max() == 0
    assert 5e-7 <= solution.residual < 1e-5


def test_a_steady_state_of_the_static_equations_alone_is_refused(tmp_path):
    process = "xi = p_b * xi(-1) + e_xi;"
    file = edited(tmp_path, "rotemberg", process, f"[static] xi = 0; [dynamic] 1 + {process}")
    with pytest.raises(ModelError, match=r"misses equation 6 .* by 1"):
        elbpeg.solve(SLUMP, model=file, nonlinear=True)


@pytest.mark.parametrize("exit", EXITS)
@pytest.mark.parametrize("name", ["habits", "fiscal_small"])
def test_a_shipped_twins_linearisation_is_its_model(examples, name, exit):
    model, rng = elbpeg.load_model(name), np.random.default_rng(0)
    example = model.complete(examples / f"{name}.yaml") | {"phi_xi": 0.05, "g": 1, "xi": -3}
    for initial in ({}, {"consumption": -1.7, "rate": 0.1}, {"output": -2}):
        values = {key: x * rng.uniform(0.9, 1) for key, x in example.items()} | {"beta": 0.993}
        options = {"model": name, "exit": exit, "initial": initial}
        with elbpeg.findings.collected_doubts():
            linear = elbpeg.solve(values, **options)
            in_levels = elbpeg.solve(values, nonlinear=True, **options)
        assert in_levels.model.name == f"{name}_levels" and linear.duration > 0
        assert_allclose(in_levels.linear.path[linear.path.columns], linear.path, atol=1e-9)
        assert np.abs(in_levels.path.y - linear.path.y).max() > 0.01
    assert in_levels.model.file.observables == model.file.observables
    assert in_levels.model.file.multipliers == model.file.multipliers
    assert elbpeg.check(SHIPPED / f"{name}_levels.yaml").warnings == []


def test_the_habits_twin_is_the_model_of_dynares_stored_paths():
    twin = elbpeg.solve(SLUMP, model="habits_levels", exit="taylor", nonlinear=True).path
    theirs = pd.read_csv(FILES / "baseline.csv")
    assert_allclose(twin[["c", "y", "r"]], theirs[["C", "Y", "r"]] * [100, 100, 1], atol=1e-9)


@pytest.fixture
def mine(tmp_path):
    """A copy of the habits model, whose twin has its own names and units."""
    (tmp_path / "levels").mkdir()
    rule = "phi_y * log(Y))"
    pairs = rule, f"{rule} + phi_xi * xi", "phi_y s_c", "phi_y phi_xi s_c", "h = 0.6;"
    edited(tmp_path / "levels", "rotemberg", *pairs, "h = 0.6; phi_xi = 0;")

    def write(*pairs, twin="levels/rotemberg.yaml"):
        text = (SHIPPED / "habits.yaml").read_text().replace("habits_levels", twin)
        (tmp_path / "mine.yaml").write_text(text.replace(*pairs) if pairs else text)
        return tmp_path / "mine.yaml"

    return write


def test_a_users_twin(mine, values):
    ours, shipped = (
        elbpeg.scenario(values, size=5, model=each, nonlinear=True) for each in (mine(), "habits")
    )
    assert ours.model.name == "rotemberg" and not ours.warnings
    assert codes(ours.notes)[0] == "solved_twin"
    assert_allclose(ours.table.cumulative, shipped.table.cumulative, atol=1e-9)
    assert [x.name for x in model_files(mine())] == ["mine.yaml", "rotemberg.yaml", "rotemberg.mod"]


def test_a_twin_of_another_model_is_named(mine, values):
    file = mine("kappa * lambda", "1.1 * kappa * lambda")
    for run in (elbpeg.solve, lambda *x, **y: elbpeg.scenario(*x, size=1, **y)):
        with pytest.warns(DoubtfulInputWarning, match="linearisation of 'rotemberg' is not"):
            assert "twin_differs" in codes(run(values, model=file, nonlinear=True).warnings)


@pytest.mark.parametrize(
    ("pairs", "twin", "cause"),
    [
        ((), "absent.yaml", "neither a shipped model nor a YAML file"),
        ((), "levels/rotemberg.mod", "Name the file beside the Dynare file"),
        ((), "capital", "names no Dynare file"),
        ((), "fiscal_small_levels", "as many further shocks"),
        (("  h: {b", "  zeta: 1\n  h: {b"), "habits_levels", "has no parameter zeta"),
    ],
)
def test_a_twin_that_cannot_serve_is_refused(mine, values, pairs, twin, cause):
    file = mine(*pairs, twin=twin)
    assert elbpeg.solve(values, model=file).duration
    with pytest.raises(ModelError, match=f"mine.yaml: twin: .*{cause}"):
        elbpeg.solve(values, model=file, nonlinear=True)


@pytest.mark.parametrize("name", ["capital", "medium"])
def test_a_linear_model_is_solved_as_it_is(examples, name):
    for run, options in ((elbpeg.solve, {}), (elbpeg.scenario, {"size": 1, "quarters": 4})):
        asked, plain = (
            run(examples / f"{name}.yaml", model=name, nonlinear=flag, **options)
            for flag in (True, False)
        )
        assert asked.path.equals(plain.path) and asked.linear.path.equals(plain.path)
        assert codes(asked.notes)[-1] == "already_linear" and 0 < asked.residual < 1e-11
        assert plain.residual is None and "already_linear" not in codes(plain.notes)


def test_forced_spells_and_the_path_without_the_bound():
    options = {"model": ROTEMBERG, "exit": "taylor", "nonlinear": True}
    with pytest.warns(InconsistentDurationWarning):
        late = elbpeg.solve(SLUMP, duration=3, start=2, **options)
    assert np.flatnonzero(np.isclose(late.path.r, late.bound)).tolist() == [2, 3, 4]
    assert not late.consistent and late.consistent_durations == (6,)
    free = late.unconstrained
    assert_allclose(free.r, 100 * (1.5 * np.log1p(free.Pi) + 0.125 * np.log1p(free.Y)), atol=1e-12)


@pytest.mark.parametrize("exit", EXITS)
def test_the_shock_for_a_spell_is_that_of_the_non_linear_model(exit):
    options = {"model": elbpeg.load_model(ROTEMBERG), "exit": exit, "nonlinear": True}
    sized = elbpeg.solve({}, size_for_duration=4, **options)
    ((low, high),) = sized.size_ranges
    sizes = high + 1e-4, high, low, low - 1e-4
    assert [elbpeg.solve({"e_xi": x}, **options).duration for x in sizes] == [3, 4, 4, 5]
    linear = elbpeg.solve({}, size_for_duration=4, **options | {"nonlinear": False})
    assert abs(linear.size_ranges[0][0] - low) > 0.01


def test_a_package_moves_the_spell_and_normal_times_have_none():
    options = {"model": ROTEMBERG, "exit": "taylor", "nonlinear": True}
    large = elbpeg.scenario(SLUMP, size=40, **options)
    direct = elbpeg.solve(SLUMP | {"e_g": 40}, **options)
    assert large.outcomes != ("unchanged",) and large.spells == ((direct.start, direct.duration),)
    assert_allclose(large.path, direct.path, atol=1e-10)
    calm = elbpeg.scenario({}, size=-40, normal_times=True, **options)
    free = elbpeg.solve({"e_g": -40}, **options).unconstrained
    assert_allclose(calm.table[free.columns], free, atol=1e-10)
    assert calm.path.r.min() < direct.bound and not calm.spells


def test_results_are_saved_with_the_linear_table_and_load_again(tmp_path, values):
    solution = elbpeg.solve(values, nonlinear=True)
    package = elbpeg.scenario(values, size=2, quarters=4, nonlinear=True)
    for name, result, table in (("solution", solution, "path"), ("scenario", package, "table")):
        result.save(tmp_path / name)
        again = elbpeg.load(tmp_path / name)
        assert_allclose(again.path, result.path, atol=1e-10)
        assert again.residual < 1e-12
        stored = pd.read_csv(tmp_path / name / f"{name}_linear.csv")
        assert_allclose(stored, getattr(result.linear, table), atol=1e-14)
        for variable in ("y", None):
            assert any(x.get_linestyle() == ":" for x in result.plot(variable).lines)


@pytest.mark.parametrize("command", [["solve"], ["scenario", "--size", "5"]])
def test_the_commands(tmp_path, capsys, command):
    (slump := tmp_path / "slump.yaml").write_text("e_xi: -3.5\n")

    def run(*flags):
        status = main([*command, str(slump), "--model", str(ROTEMBERG), *flags])
        out, err = capsys.readouterr()
        return err if status else (pd.read_csv(io.StringIO(out)), err)

    (linear, _), (ours, said), (both, _) = (
        run(),
        run("--nonlinear"),
        run("--nonlinear", "--with-linear"),
    )
    assert list(ours) == list(linear) and not np.allclose(ours.Y, linear.Y, rtol=0.01)
    assert both.Y.equals(ours.Y) and both.Y_linear.equals(linear.Y)
    assert "largest residual" in said and "The linear solution has 4 quarters" in said
    assert "Give both" in run("--with-linear")


def test_draws_are_refused(small_average):
    with pytest.raises(InputError, match="takes one set of parameters"):
        elbpeg.scenario(small_average[0], size=1, nonlinear=True)

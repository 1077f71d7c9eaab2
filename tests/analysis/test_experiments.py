"""Normal times, a held rate, permanent spending, financing, and the shock for a spell."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg.cli import main
from elbpeg.errors import (
    DoubtfulInputWarning,
    InputError,
    NoConsistentDurationError,
    SolverError,
    StillBindingError,
    UnreliableMultiplierWarning,
)
from elbpeg.findings import of_kind
from elbpeg.findings.scenario import parameters_set, spells_far_apart

TEXTBOOK = "tests/reference/occbin/textbook.yaml"
FISCAL = {"model": "fiscal_small", "initial": {"consumption": -1.69}}
PACKAGE = {"size": 1, "quarters": 8, "unit": "percent_of_gdp"}


@pytest.fixture
def fiscal(examples):
    return elbpeg.load_model("fiscal_small").complete(examples / "fiscal_small.yaml")


@pytest.mark.parametrize(
    ("held", "flat", "permanent"),
    [
        (0, [0.804357, 0.706139, 0.662506], [0.827652, 0.627064, 0.567721]),
        (4, [0.944398, 0.820797, 0.782807], [0.726982, 0.538136, 0.530339]),
        (8, [1.159582, 1.165701, 1.179861], [0.511781, 0.192228, 0.370632]),
    ],
)
@pytest.mark.parametrize("calm", [{"normal_times": True}, {}], ids=["normal times", "no shock"])
def test_reference_multipliers(textbook, calm, held, flat, permanent):
    values = textbook if calm else textbook | {"xi": 0}
    for spending, expected in (({"quarters": 8}, flat), ({"permanent": True}, permanent)):
        result = elbpeg.scenario(values, size=5, exit="taylor", hold_rate=held, **spending, **calm)
        assert result.table["cumulative"][[0, 7, 19]].tolist() == approx(expected, abs=5e-7)
        assert not result.table["r"][:held].any() and result.table["r"][held]
        assert result.spells == () and result.outcomes == ("unchanged",)


def test_normal_times_have_no_shock_no_start_and_no_bound(fiscal):
    without_shocks = {name: x for name, x in fiscal.items() if name != "xi"}
    cut = elbpeg.scenario(without_shocks, model="fiscal_small", size=-200, normal_times=True)
    assert cut.impact_multiplier == approx(1.095336, abs=5e-7)
    assert cut.path["r"].min() < cut.baseline.bound and cut.spells == cut.other_spells == ()
    assert not cut.baseline.path.iloc[:, 1:].any(axis=None)
    response = elbpeg.irf("fiscal_small", shock="g", parameters=fiscal).table
    assert_allclose(cut.table[["y", "b"]], -200 * response[["y", "b"]], rtol=1e-9)


@pytest.mark.parametrize("exit", ["peg", "taylor"])
@pytest.mark.parametrize("held", [1, 5, 30])
def test_a_held_rate_keeps_the_baselines_path_whatever_the_horizon(examples, exit, held):
    options = {"model": "medium", "exit": exit, "hold_rate": held, "quarters": 4}
    whole = elbpeg.scenario(examples / "medium.yaml", size=0.01, **options)
    assert_allclose(whole.path["r"][:held], whole.baseline.path["r"][:held], rtol=0, atol=1e-12)
    short = elbpeg.scenario(examples / "medium.yaml", size=0.01, horizon=3, **options)
    assert_allclose(short.path, whole.path[:3], atol=1e-9)
    nothing = elbpeg.scenario(examples / "medium.yaml", size=0, **options)
    assert_allclose(nothing.path, nothing.baseline.path, atol=1e-7)
    assert nothing.outcomes == ("unchanged",)


def test_a_rate_that_is_held_past_a_pole_says_so(implied):
    options = {"size": 1, "normal_times": True, "hold_rate": 1}
    assert elbpeg.multipliers(implied["japan"]).poles == {"peg": (1, 16), "taylor": ()}
    with pytest.warns(UnreliableMultiplierWarning, match="past a pole"):
        elbpeg.scenario(implied["japan"], exit="peg", **options)
    assert not elbpeg.scenario(implied["japan"], exit="taylor", **options).warnings


def test_permanent_spending_reaches_the_steady_state_in_closed_form(textbook):
    """There r = pi, so the rule and the Phillips curve give inflation and output."""
    v, result = textbook, elbpeg.scenario(textbook, size=5, permanent=True, delay=3, horizon=400)
    per_output = v["phi_y"] / (1 - v["phi_pi"])
    slope = v["eta"] + v["sigma"] / v["s_c"] - (1 - v["beta"]) * per_output / v["kappa"]
    output = v["sigma"] * (1 - v["s_c"]) / v["s_c"] * 5 / slope
    assert result.table.iloc[-1][["y", "r", "g"]].tolist() == approx(
        [output, per_output * output, 5]
    )
    assert result.spending.tolist() == [0] * 3 + [5] * 397


def test_the_bound_is_checked_in_a_steady_state_that_lies_far_ahead(edited, textbook):
    """A stock that takes centuries to build lowers the rate, and the price level drifts."""
    model = edited(
        *("variables: [", "variables: [stock, level, "),
        *("equations:\n", "equations:\n  a: stock = 0.9999 * stock(-1) + 0.0001 * g\n"),
        *("equations:\n", "equations:\n  b: level = level(-1) + pi\n"),
        *("rule: ", "rule: stock + "),
    )
    options = {"model": model, "exit": "taylor", "permanent": True}
    far = elbpeg.scenario(textbook, size=1, normal_times=True, horizon=400, **options)
    assert far.path["r"].min() > far.baseline.bound / 5
    assert elbpeg.scenario(textbook, size=0.3, **options).spells
    with pytest.raises(StillBindingError, match="steady state"):
        elbpeg.scenario(textbook, size=1, **options)


def test_permanent_spending_in_a_dynare_file(examples):
    options = {"model": "medium", "exit": "taylor", "size": 1, "horizon": 20}
    permanent = elbpeg.scenario(examples / "medium.yaml", permanent=True, **options)
    long = elbpeg.scenario(examples / "medium.yaml", quarters=200, **options)
    assert permanent.table["g"].tolist() == approx([1] * 20)
    assert_allclose(permanent.table["y"], long.table["y"], atol=1e-4)


def test_the_shock_for_a_spell_has_the_reference_range(textbook):
    for duration, ends in ((4, (-2.71, -2.33)), (8, (-5.43, -4.55))):
        solution = elbpeg.solve(textbook, exit="taylor", size_for_duration=duration)
        (found,) = solution.size_ranges
        assert found == approx(ends, abs=0.01) and solution.duration == duration
        assert solution.parameters["xi"] == approx(np.mean(found))
        assert f"xi = {np.mean(found):.10g}" in solution.notes[0]


@pytest.mark.parametrize("exit", ["peg", "taylor"])
@pytest.mark.parametrize("model", ["habits", "capital", "medium", "fiscal_small", "fiscal_medium"])
def test_its_ranges_are_where_solve_takes_that_spell(examples, model, exit):
    options = {"model": model, "exit": exit, "max_duration": 12, "horizon": 1}
    options |= {"initial": {"consumption": -1}} if model.startswith("fiscal") else {}
    loaded = elbpeg.load_model(model)
    values = loaded.complete(examples / f"{model}.yaml")

    def spell(size):
        try:
            return elbpeg.solve(values | {loaded.baseline: float(size)}, **options).duration
        except SolverError:
            return None

    grid = {size: spell(size) for size in -np.geomspace(0.2, 40, 150)}
    assert len(set(grid.values())) > 2
    for duration in range(1, 10):
        try:
            ranges = elbpeg.solve(values, size_for_duration=duration, **options).size_ranges
        except NoConsistentDurationError:
            ranges = ()
        inside = [size for size in grid if any(low < size < high for low, high in ranges)]
        assert inside == [size for size, found in grid.items() if found == duration]
        for end in filter(lambda x: x and np.isfinite(x), np.ravel(ranges)):
            assert (spell(end * (1 - 1e-7)) == duration) != (spell(end * (1 + 1e-7)) == duration)


@pytest.mark.parametrize("duration", [0, 2.5, 150, 201])
def test_a_higher_maximum_is_advised_only_where_it_would_help(textbook, duration):
    with pytest.raises(InputError, match="whole number from 1 to 100") as refusal:
        elbpeg.solve(textbook, size_for_duration=duration)
    assert ("Raise max_duration" in str(refusal.value)) == (duration == 150)


def test_a_spell_that_no_shock_gives_and_one_that_any_large_shock_does(textbook):
    fleeting = textbook | {"p_b": 0, "h": 0}
    with pytest.raises(NoConsistentDurationError, match="no size of xi gives a spell of 3"):
        elbpeg.solve(fleeting, exit="taylor", size_for_duration=3)
    solution = elbpeg.solve(fleeting, exit="taylor", size_for_duration=1)
    ((low, high),) = solution.size_ranges
    assert low == -np.inf and solution.parameters["xi"] == 2 * high


def test_spells_that_are_far_apart_are_named(fiscal, textbook):
    (note,) = of_kind(elbpeg.solve(fiscal, **FISCAL).notes, spells_far_apart)
    assert note.values == {"peg": 1, "taylor": 7}
    assert note in elbpeg.scenario(fiscal, size=1, **FISCAL).notes
    assert not elbpeg.solve(fiscal, duration=1, **FISCAL).notes
    assert not elbpeg.solve(textbook | {"xi": -1}).notes


def test_guidance_without_a_spell_is_called_a_cut(textbook):
    with pytest.warns(DoubtfulInputWarning, match="is a cut.*--hold-rate 8"):
        cut = elbpeg.scenario(textbook | {"xi": 0}, guidance=8, exit="taylor")
    assert cut.table["r"][0] == cut.baseline.bound and "is a cut" in cut.warnings[0]
    assert not elbpeg.scenario(textbook, guidance=8, exit="taylor").warnings


@pytest.mark.parametrize(("name", "value", "moves"), [("phi_g", 1, False), ("phi_b", 0.2, True)])
def test_a_package_sets_parameters_and_says_whether_the_baseline_changes(
    fiscal, name, value, moves
):
    options = FISCAL | PACKAGE | {"exit": "taylor"}
    result = elbpeg.scenario(fiscal, set={name: value}, **options)
    assert result.table.equals(elbpeg.scenario(fiscal | {name: value}, **options).table)
    unset = elbpeg.scenario(fiscal, **options)
    assert np.allclose(result.baseline.path, unset.baseline.path) != moves
    assert of_kind(result.notes, parameters_set)[0].values["baseline_changes"] == moves
    assert result.table["b"][7] < unset.table["b"][7]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"permanent": True, "quarters": 4}, "neither quarters nor a path"),
        ({"permanent": True, "size": None, "path": [1]}, "neither quarters nor a path"),
        ({"hold_rate": 4, "guidance": 4}, "Give one of them"),
        ({"hold_rate": 4, "size": None}, "needs spending"),
        ({"hold_rate": 201}, "hold_rate: .*200"),
        ({"hold_rate": -1}, "hold_rate"),
        ({"normal_times": True, "guidance": 2}, "--hold-rate"),
        ({"normal_times": True, "duration": 2}, "neither a duration"),
        ({"normal_times": True, "initial": {"consumption": -1}}, "nor initial outcomes"),
        ({"normal_times": True, "size_for_duration": 2}, "no spell"),
        ({"size_for_duration": 2, "duration": 2}, "Give one of them"),
        ({"size_for_duration": 0}, "size_for_duration"),
        ({"size_for_duration": 101}, "from 1 to 100.*Raise max_duration"),
        ({"set": {"phi_p": 2}}, "set: 'phi_p' is not a parameter.*phi_pi"),
        ({"set": {"beta": 2}}, "set: beta must lie in"),
        ({"set": {"g": 2}}, "a shock's size"),
        ({"size": 1e7}, "size: .*1000000"),
        ({"horizon": 10_001}, "from 1 to 10000"),
    ],
)
def test_contradictions_and_limits_get_one_message(textbook, options, message):
    with pytest.raises(InputError, match=message):
        elbpeg.scenario(textbook, **{"size": 1} | options)


def test_the_command_line(examples, capsys, tmp_path):
    def table(*arguments):
        assert main([*map(str, arguments)]) == 0
        printed = capsys.readouterr()
        return pd.read_csv(io.StringIO(printed.out)), printed.err

    file = examples.parents[1] / TEXTBOOK
    line = "--size 5 --permanent --hold-rate 4 --normal-times --exit taylor --set phi_xi=1"
    printed, said = table("scenario", file, *line.split(), "--save", tmp_path)
    assert printed["cumulative"][7] == approx(0.538136, abs=5e-7) and "In normal times" in said
    again = elbpeg.load(tmp_path)
    assert_allclose(again.table, printed)
    assert all(note in said for note in again.notes) and "phi_xi to 1" in again.notes[0]
    for command in (["solve"], ["scenario", "--size", 1]):
        _, said = table(*command, file, "--size-for-duration", 8, "--exit", "taylor")
        assert "Taking xi = -4.98999" in said

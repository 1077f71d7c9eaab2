"""Initial conditions and further baseline shocks, and the two fiscal models."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg.cli import main
from elbpeg.errors import DoubtfulInputWarning, InputError, ModelError
from elbpeg.estimation.forecasts.arrays import expected_series
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.settings import Objective
from elbpeg.language.model_file.files import SHIPPED
from fits import summary
from reference import stacked

pytestmark = pytest.mark.filterwarnings("ignore::elbpeg.errors.UnreliableMultiplierWarning")

POINT = {"beta": 0.995, "sigma": 1, "eta": 1, "kappa": 0.01, "h": 0.8, "phi_pi": 1.5}
POINT |= {"phi_y": 0.125, "phi_xi": 0, "s_c": 0.77, "p_b": 0.8, "p_s": 0.85, "xi": -2.5, "u": -0.5}
POINT |= {"rho_u": 0.2, "omega": 0.25, "phi_b": 0.05, "phi_g": 0.15}
US = {"consumption": -1.69}


def small(exit="taylor", initial=US, **changes):
    return elbpeg.solve(POINT | changes, model="fiscal_small", exit=exit, initial=initial)


@pytest.mark.parametrize(
    ("exit", "durations", "printed"),
    [
        ("taylor", [7], [-2.370495, 1.992346, 1.188079]),
        ("peg", [1, 2, 3, 4, 5, 6, 7], [-3.443730, 18.222360, 1.268302]),
    ],
)
def test_the_fixed_point_of_a_separate_implementation(exit, durations, printed):
    solution = small(exit)
    assert [each for each in solution.consistent_durations if each <= 14] == durations
    table = elbpeg.multipliers(POINT, model="fiscal_small").table.set_index(["exit", "duration"])
    ours = [solution.path["y"][0], solution.path["b"][7], table["output"][exit, durations[0]]]
    assert ours == approx(printed, abs=5e-7)
    normal = elbpeg.irf("fiscal_small", shock="g", parameters=POINT).table["y"][0] / 0.23
    assert normal == approx(1.095336, abs=5e-7)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(6))
def test_any_model_against_all_quarters_at_once(seed, tmp_path):
    rng = np.random.default_rng(seed)
    m, further = stacked.draw(rng, 4), {(0, 0): 0.5, (1, -2): -0.3, (3, 1): 0.2}
    observables = {f"seen_{name}": f"2 * {name} + 1" for name in m.names[:-2]}
    model = stacked.load(m, tmp_path, further, observables=observables)
    before, reference = dict(enumerate(rng.normal(size=4).tolist())), stacked.Stacked(m)
    reference.start_from(before, further, 0.7, 0.4)
    initial = {name: 2 * before[j] + 1 for j, name in enumerate(observables)}
    given = {"model": model, "initial": initial}
    for exit, start, duration in (("peg", 0, 3), ("taylor", 2, 4), ("peg", 0, 0)):
        spell = {"exit": exit, "duration": duration, "start": start}
        ours = elbpeg.solve({"b": -3, "s": 1, "u": 0.7}, **spell, **given)
        expected = reference.path(exit, start, duration, [-3, 1])[0]
        assert_allclose(ours.path[m.names[:-2]], expected[:40], atol=1e-9)
        assert_allclose(ours.path["u"], 0.7 * 0.4 ** np.arange(40), atol=1e-12)


def test_the_fiscal_models_nest_their_parents(values):
    off = {"omega": 0, "u": 0, "rho_u": 0.3, "phi_b": 0.05, "phi_g": 0.15}
    parents = {
        "fiscal_small": ("habits", values, values),
        "fiscal_medium": ("medium", {"xi": -3, "g": 1}, {"e_xi": -3, "e_g": 1}),
    }
    for name, (parent, ours, theirs) in parents.items():
        expected = elbpeg.solve(theirs, model=parent)
        path = elbpeg.solve(ours | off, model=name).path
        names = list(expected.model.variables)
        assert expected.duration and np.allclose(path[names], expected.path[names], atol=1e-9)


def test_a_dynare_file_takes_both_as_a_model_file_does(tmp_path):
    text = (SHIPPED / "medium.mod").read_text().replace("xi g;", "xi g u;")
    text = text.replace("e_xi e_g;", "e_xi e_g e_u;").replace("kappa * mc;", "kappa * mc + u;")
    (tmp_path / "medium.mod").write_text(text.replace("end;", "u = 0.3 * u(-1) + e_u; end;"))
    lines = (SHIPPED / "medium.yaml").read_text()
    lines = lines.replace("  scenario:", "  further: [{name: e_u}]\n  scenario:")
    initial = "initial: {c: output / (1 - s_g), i: output / (1 - s_g), r: [r_low + rate, r_low]}\n"
    (tmp_path / "mine.yaml").write_text(lines + initial)
    given = {"initial": {"output": -2, "rate": 0.1}}
    ours = elbpeg.solve({"e_xi": -3, "e_u": -0.4}, model=tmp_path / "mine.yaml", **given)
    twin = elbpeg.solve({"xi": -3, "u": -0.4, "omega": 0}, model="fiscal_medium", **given)
    names = [name for name in ours.model.variables if name != "g"]
    assert_allclose(ours.path[names], twin.path[names], atol=1e-9)
    assert ours.path["e_u"].tolist()[:2] == approx([-0.4, 0]) and not ours.warnings


def test_the_first_formula_whose_outcomes_are_known_is_used():
    both = small(initial={"consumption": -1.69, "rate": 0.0})
    assert_allclose(both.path, small().path, atol=1e-12)
    assert_allclose(small(initial={"output": -1.69 * 0.77}).path, small().path, atol=1e-12)
    with pytest.warns(DoubtfulInputWarning, match="Last quarter's output is not used"):
        assert small(initial=US | {"output": 5}).path.equals(small().path)
    higher = small(initial=US | {"rate": 0.3}, omega=0).path["b"][0] - small(omega=0).path["b"][0]
    assert higher == approx(2.4 * 0.3 / 0.995)  # the interest on last quarter's debt


def test_outcomes_stay_with_a_solution_and_not_with_its_model(values):
    started = elbpeg.solve(values, initial={"consumption": -1})
    assert started.initial == started.replace(h=0.5).initial == {"consumption": -1}
    steady = elbpeg.solve(values, model=started.model)
    assert not steady.initial and steady.path.equals(elbpeg.solve(values).path)
    assert started.path["c"][0] < steady.path["c"][0] - 0.1
    with pytest.raises(InputError, match="from the steady state"):
        started.ad_as()


def test_a_scenario_starts_there_too_and_its_marginal_effect_does_not_care(tmp_path):
    options = {"model": "fiscal_small", "exit": "taylor", "size": 1e-3}
    result = elbpeg.scenario(POINT, initial=US, **options)
    assert result.baseline.path.equals(small().path)
    assert result.table["cumulative"][0] == approx(1.188079, abs=5e-7)
    assert_allclose(result.path["b"], small().path["b"] + result.table["b"], atol=1e-10)
    result.save(tmp_path)
    assert elbpeg.load(tmp_path).baseline.initial == US


def test_a_series_with_a_lag_sees_last_quarter(edited, values):
    model = edited("  output: y\n", "  output: y\n  growth: y - y(-1)\n")
    problem = Problem(summary("us"), model, Objective(initial={"output": -2}))
    batch, growth = np.array([list(values.values())]), model.structure.observables["growth"]
    y = elbpeg.solve(values, duration=4).path["y"]
    assert expected_series(problem, batch, [growth], 2)[0, 0] == approx([y[0] + 2, y[1] - y[0]])


def test_only_a_model_that_states_its_initial_conditions_takes_the_surveys():
    started = {
        name: Problem(summary("us"), elbpeg.load_model(name), Objective()).model.outcomes
        for name in ("habits", "fiscal_small")
    }
    assert started == {"habits": {}, "fiscal_small": {"consumption": -1.69, "rate": 0}}


def test_an_estimate_recovers_both_shocks_and_keeps_its_outcomes(tmp_path, capsys):
    path = small().path.head(9)
    series = {
        "consumption": path["c"],
        "inflation": path["pi"],
        "rate": 4 * (path["r"] - small().bound),
    }
    rows = [(name, n, x) for name, each in series.items() for n, x in enumerate(each)]
    pd.DataFrame(rows, columns=["variable", "horizon", "median"]).to_csv(
        tmp_path / "f.csv", index=False
    )
    held = [f"--hold={name}={x}" for name, x in POINT.items() if name not in ("xi", "u")]
    line = ["estimate", str(tmp_path / "f.csv"), "--model", "fiscal_small", "--exit", "taylor"]
    line += [*held, "--consistent-units", "--starts", "8"]
    assert main([*line, "--initial", "consumption=-1.69"]) == 0
    out, err = capsys.readouterr()
    assert "starts from last quarter's gaps: consumption -1.69" in err
    assert json.loads(out)["parameters"] == approx(POINT | {"debt": 2.4, "g": 0}, abs=1e-5)
    (file := tmp_path / "estimates.json").write_text(out)
    for again in (elbpeg.solve(file), elbpeg.load(file).solve()):
        assert_allclose(again.path, small().path, atol=1e-4)
    assert main(line) == 0 and "starts from its steady state" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ({"consumtion": -1}, "initial: 'consumtion' is not an observable.*'consumption'"),
        ({"output": float("nan")}, "initial: output must be a gap"),
        ({"output": "low"}, "initial: output must be a gap"),
        ([-1.0], "initial: must be a mapping"),
    ],
)
def test_bad_outcomes(initial, message):
    with pytest.raises(InputError, match=message):
        small(initial=initial)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("multipliers:", "initial: {cc: output}\nmultipliers:", "initial: 'cc' is not a variable"),
        ("multipliers:", "initial: {c: y}\nmultipliers:", "'y' is neither an observable nor a"),
        ("multipliers:", "initial: {c: output(-1)}\nmultipliers:", "takes no date here"),
        ("multipliers:", "initial: {c: []}\nmultipliers:", "initial.c: .*at least 1"),
        ("multipliers:", "switched_off: {hh: 0}\nmultipliers:", "switched_off: 'hh' is not a"),
        ("  scenario:", "  further: [{name: u, persistence: 0}]\n  scenario:", "'u' is in no eq"),
        ("  scenario:", "  further: [{name: xi, persistence: 0}]\n  scenario:", "declared twice"),
        ("  scenario:", "  further: [{name: u}]\n  scenario:", "persistence: is required"),
    ],
)
def test_bad_entries(edited, old, new, message):
    with pytest.raises(ModelError, match=message):
        edited(old, new)


def test_an_initial_condition_that_is_not_finite_is_named(edited, values):
    model = edited("multipliers:", "initial: {c: output / phi_xi}\nmultipliers:")
    with pytest.raises(InputError, match=r"mine\.yaml: initial\.c: is not finite"):
        elbpeg.solve(values | {"phi_xi": 0}, model=model, initial={"output": -1})

"""The non-linear solver against Dynare's perfect-foresight solver, and against the linear one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import elbpeg
from elbpeg import errors
from elbpeg.analysis.levels import nonlinear_system
from elbpeg.analysis.scenarios.effects import Baselines
from elbpeg.analysis.scenarios.spending import Policy, Spending
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.kernels.entries import FORCED
from elbpeg.solver.linear.scenarios import single_spells, widened
from elbpeg.solver.nonlinear import newton
from octave import perfect_foresight

FILES = Path(__file__).parents[1] / "reference" / "nonlinear"
EXITS = ["taylor", "peg"]
SLUMPS = {"rotemberg": {"e_xi": -3.5}, "calvo": {"e_d": 0.012}, "logs": {"e_z": 0.02}}
MODELS = {}


def model(name):
    return MODELS.get(name) or MODELS.setdefault(name, elbpeg.load_model(FILES / f"{name}.yaml"))


def solve(name, values=None, **options):
    values = SLUMPS[name] | (values or {})
    return elbpeg.solve(values, model=model(name), nonlinear=True, **{"exit": "taylor"} | options)


@pytest.mark.parametrize(("name", "spending"), [("baseline", 0), ("with_spending", 5)])
def test_dynares_stored_paths(name, spending):
    theirs, ours = pd.read_csv(FILES / f"{name}.csv"), solve("rotemberg", {"e_g": spending})
    assert_allclose(ours.path[theirs.columns], theirs, rtol=0, atol=1e-10)
    assert 0 < ours.residual < 1e-12


@pytest.mark.parametrize(
    ("values", "exit", "durations", "outputs", "multipliers"),
    [
        ({}, "taylor", (6,), (-4.27, -3.957176), (1.018, 1.017595)),
        ({}, "peg", (4, 5, 6), (-5.06, -4.567404), (1.067, 1.060311)),
        (
            {"e_xi": -3.2, "p_b": 0.9, "p_s": 0.9},
            "taylor",
            (16,),
            (-16.82, -12.114345),
            (1.157, 1.110550),
        ),
    ],
)
def test_reference_values(values, exit, durations, outputs, multipliers):
    options = {"model": model("rotemberg"), "exit": exit, "nonlinear": True}
    package = elbpeg.scenario(SLUMPS["rotemberg"] | values, size=5, **options)
    slump = package.baseline
    assert (slump.duration, slump.consistent_durations) == (durations[0], durations)
    assert round(100 * slump.linear.path.Y[0], 2) == outputs[0]
    assert round(100 * slump.path.Y[0], 6) == outputs[1]
    assert round(package.linear.impact_multiplier, 3) == multipliers[0]
    assert round(package.impact_multiplier, 6) == multipliers[1]
    assert package.other_spells == tuple(((0, n),) for n in durations[1:])


def assert_as_dynare(ours, theirs, name):
    variables = list(model(name).variables)
    assert_allclose(ours[variables], theirs[variables][: len(ours)], rtol=0, atol=1e-8)


@pytest.mark.slow
def test_capital_and_calvo_prices_from_last_quarters_outcome(in_dynare):
    """Dynare finds the spell by itself, from the file's own max."""
    options = {"model": model("calvo"), "exit": "taylor", "initial": {"consumption": -1.5}}
    ours = elbpeg.scenario({"e_d": 0.012}, size=0.02, quarters=6, nonlinear=True, **options)
    flat = 0.02 * np.array([1, *[1 - 0.8] * 5, -0.8])
    lagged = "".join(f"{x}(0) = {x}_steady;" for x in ("K", "I", "Y", "Disp", "R", "G"))
    names = ("C", "K", "I", "Y", "Disp", "R", "G")
    steady = "".join(
        f"{x}_steady = oo_.steady_state(strcmp(M_.endo_names, '{x}'));\n" for x in names
    )
    before = f"{steady}histval; C(0) = 0.985 * C_steady; {lagged} end;"
    text = perfect_foresight(
        (FILES / "calvo.mod").read_text(), {"e_d": [0.012], "e_g": flat}, periods=300, before=before
    )
    assert_as_dynare(ours.path, in_dynare(text), "calvo")
    assert ours.spells == ((0, 4),)
    spent = 0.45 * np.expm1(0.02)
    assert ours.impact_multiplier == approx(ours.table.Y[0] / spent, rel=1e-10)


@pytest.mark.slow
def test_a_late_spell_with_long_leads_and_lags_and_a_unit_root(in_dynare):
    ours = solve("logs", {"e_g": 0.01})
    text = perfect_foresight((FILES / "logs.mod").read_text(), {"e_z": [0.02], "e_g": [0.01]}, 200)
    assert_as_dynare(ours.path, in_dynare(text), "logs")
    assert ours.start > 0 and ours.duration > 0 and abs(ours.path.p.iloc[-1]) > 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rule", "with_wedge", "persistence"),
    [
        ("calvo", "R = max(1, Rstar);", "R = Rstar + w; pinned * (R - 1)", 0.8),
        ("logs", "exp(i) = max(1, exp(", "exp(i - w) = (exp(", 0.7),
    ],
)
def test_the_peg(in_dynare, name, rule, with_wedge, persistence):
    """Dynare is told the quarters at the bound, and gets the wedge as a variable."""
    ours = solve(name, exit="peg")
    otherwise = f" + (1 - pinned) * (w - after * {persistence} * w(-1)) = 0;"
    text = (
        (FILES / f"{name}.mod").read_text().replace("\nvarexo ", "\nvar w;\nvarexo pinned after ")
    )
    if name == "calvo":
        text = text.replace(rule, with_wedge + otherwise)
    else:
        text = text.replace(rule, f"pinned * i{otherwise}\n{with_wedge}").replace(
            "g = 0;", "g = 0; w = 0;"
        )
    quarters, end = np.arange(600 if name == "calvo" else 200), ours.start + ours.duration
    shocks = {key: [size] for key, size in SLUMPS[name].items()}
    shocks |= {"pinned": (quarters >= ours.start) & (quarters < end), "after": quarters >= end}
    theirs = in_dynare(perfect_foresight(text, shocks, len(quarters)))
    assert_as_dynare(ours.path, theirs, name)
    rate = theirs[model(name).rate]
    assert ours.duration > 1 and theirs.w.min() > -1e-12 and rate.min() == approx(ours.bound)


@pytest.mark.parametrize("exit", EXITS)
@pytest.mark.parametrize("name", SLUMPS)
def test_the_gap_to_the_linear_path_falls_with_the_square_of_the_shock(tmp_path, name, exit):
    """The bound shrinks with the shock, so that the spell stays."""
    beside = (FILES / f"{name}.yaml").read_text().replace("dynare: ", f"dynare: {FILES}/")
    (tmp_path / "small.yaml").write_text(beside + "parameters: {low: -1}\npolicy: {bound: low}\n")
    small, gaps = elbpeg.load_model(tmp_path / "small.yaml"), []
    bound = elbpeg.solve({}, model=model(name)).bound
    for scale in (1e-1, 1e-2, 1e-3, 1e-4):
        values = {key: scale * x for key, x in (SLUMPS[name] | {"low": bound}).items()}
        solution = elbpeg.solve(values, model=small, exit=exit, nonlinear=True)
        gaps.append((solution.path - solution.linear.path).abs().max().max())
        assert solution.duration > 0
    assert_allclose(np.divide(gaps[1:-1], gaps[2:]), 100, rtol=0.03)


PACKAGES = [
    Policy(Spending((10.0,), "shock", decays=True)),
    Policy(Spending((15.0,) * 3, "shock")),
    Policy(Spending((0, 0, 40.0), "shock")),
    Policy(Spending((0, 0, 0, 0, 10.0, 10.0), "shock")),
    Policy(Spending((5.0,), "shock", permanent=True)),
    Policy(Spending((5.0,) * 8, "shock"), hold_rate=6),
    Policy(None, guidance=3),
]


@pytest.mark.parametrize("exit", EXITS)
def test_on_a_linear_model_it_takes_the_linear_solvers_spells(exit):
    medium, rng = elbpeg.load_model("medium"), np.random.default_rng(0)
    batch = np.tile(list(medium.complete({"e_xi": -3}).values()), (24, 1))
    ranges = {"e_xi": (-7, -1), "rho": (0, 0.9), "h": (0.2, 0.85), "p_b": (0.6, 0.92)}
    for name, ends in (ranges | {"p_s": (0.3, 0.9)}).items():
        batch[:, medium.parameters.index(name)] = rng.uniform(*ends, len(batch))
    system = nonlinear_system(medium, batch)
    ours, theirs = (each.expected_paths(exit, 20, 40) for each in (system, system.linear))
    assert_array_equal(ours[1:4], theirs[1:4])
    assert_allclose(ours.paths, theirs.paths, rtol=0, atol=1e-8)
    assert theirs.start.any() and not theirs.duration.all()
    task, returns = (medium, batch, exit, single_spells(ours.start, ours.duration), 20, 40), 0
    for package in PACKAGES:
        ours, theirs = (
            Baselines(*task, FORCED, nonlinear=each).effects(package) for each in (system, None)
        )
        assert_array_equal(*(widened(x.equilibria.at_bound, 60) for x in (ours, theirs)))
        assert_array_equal(ours.equilibria.held_down, theirs.equilibria.held_down)
        assert_allclose(ours.change, theirs.change, rtol=0, atol=1e-8)
        returns += theirs.spell.returns.sum()
    assert returns


def test_the_horizon_does_not_matter():
    values = {"e_xi": -1.2, "p_b": 0.97, "h": 0.9}
    short, long = (solve("rotemberg", values, horizon=n) for n in (3, 3000))
    assert_allclose(short.path, long.path[:3], rtol=0, atol=1e-10)
    assert abs(long.path.Y.iloc[-1]) < 1e-14 < 1e-6 < abs(long.path.Y[200])


def test_permanent_spending_leads_to_the_new_steady_state_in_levels():
    options = {"model": model("rotemberg"), "exit": "taylor", "nonlinear": True, "horizon": 200}
    end = elbpeg.scenario({"e_xi": -3.5}, size=3, permanent=True, **options).path.iloc[-1]
    C, Pi, Y = 1 + end[["C", "Pi", "Y"]]
    assert approx(0.8 * C + 0.2 * 1.03, abs=1e-12) == Y
    assert np.log(Pi) == approx(1.5 * np.log(Pi) + 0.125 * np.log(Y), abs=1e-12)
    assert 0.01 * (Pi - 1) * Pi == approx(0.02 * (C * Y - 1), abs=1e-12)
    with pytest.raises(errors.StillBindingError, match="no spell would end") as caught:
        elbpeg.scenario({"e_xi": -3.5}, size=60, permanent=True, **options)
    assert 0 < caught.value.reached < 1


def test_a_shock_that_newtons_method_cannot_take_at_once_is_grown(monkeypatch):
    statuses, whole = [], newton.newton

    def watched(*arguments):
        statuses.append((attempt := whole(*arguments)).status)
        return attempt

    monkeypatch.setattr("elbpeg.solver.nonlinear.spells.newton", watched)
    deep = solve("rotemberg", {"e_xi": -8, "p_b": 0.9})
    assert statuses[0] > Status.INCONSISTENT and deep.residual < 1e-11
    assert deep.linear.path.Y.min() < -1 < deep.path.Y.min()
    C, Lam = 1 + deep.path.C, 1 + deep.path.Lam
    assert Lam.min() > 0
    assert_allclose((C - 0.6 * C.shift(1, fill_value=1)) / 0.4, Lam, atol=1e-12)


def test_a_solution_in_levels_where_the_linear_model_has_none():
    deep = solve("calvo", {"e_d": 0.015})
    assert deep.duration == 6 and deep.path.Y.min() == approx(-0.155105945165)  # Dynare's
    assert deep.linear is None and deep.notes[-1].code == "no_linear_solution"


def test_no_consistent_spell_says_how_far_the_shock_was_grown():
    with pytest.raises(errors.NoConsistentDurationError, match=r"grown to 8.% of") as caught:
        solve("calvo", {"e_d": 0.02}, max_duration=20)
    assert solve("calvo", {"e_d": 0.02 * caught.value.reached}).duration > 0


BOUNDED_ABOVE = """var y r d g; varexo e_d e_g;
model;
{equation}
r = max(-1, 0.5 * y);
d = {persistence} * d(-1) + e_d;
g = 0.5 * g(-1) + e_g;
end;
"""


def small_model(folder, equation, persistence=0.5):
    (folder / "m.mod").write_text(BOUNDED_ABOVE.format(equation=equation, persistence=persistence))
    lines = "dynare: m.mod\nshocks: {baseline: {name: e_d}, scenario: {name: e_g}}\n"
    (folder / "m.yaml").write_text(lines + "multipliers: {output: y}\n")
    return folder / "m.yaml"


@pytest.mark.parametrize(
    ("equation", "least"),
    [("y + y^2 / 2 = d + g - r;", -1.125), ("y = log(1 + d) + g - r;", -1)],
    ids=["the path turns back", "a log of a negative number"],
)
def test_no_solution_in_levels_says_how_far_the_shock_was_grown(tmp_path, equation, least):
    """The first has y = -1.5 at its least, where the rate is still off the bound."""
    file = small_model(tmp_path, equation)
    with pytest.raises(errors.NoSolutionInLevelsError, match="could be grown to") as caught:
        elbpeg.solve({"e_d": -1.7}, model=file, exit="taylor", nonlinear=True)
    assert least / -1.7 - 0.02 < caught.value.reached <= least / -1.7
    with pytest.raises(errors.NoSolutionInLevelsError, match="the package could be") as caught:
        options = {"model": small_model(tmp_path, equation.replace("d", "g + d", 1))}
        elbpeg.scenario({}, size=-50, exit="taylor", nonlinear=True, **options)
    assert 0 < caught.value.reached < 0.03


def test_a_path_that_still_changes_with_the_horizon_is_no_solution(tmp_path, monkeypatch):
    file = small_model(tmp_path, "y = 1.4999 * y(+1) + d^3 + g - r;", persistence=0.9999)
    monkeypatch.setattr(newton, "MAX_HORIZON", 1024)
    with pytest.raises(errors.NoConvergenceError, match="even 2% of the shock") as caught:
        elbpeg.solve({"e_d": 0.1}, model=file, exit="taylor", nonlinear=True)
    assert caught.value.reached == 0


def test_an_indeterminate_model_fails_as_the_linear_one_does():
    with pytest.raises(errors.IndeterminateError) as caught:
        solve("rotemberg", {"phi_pi": 0.5, "phi_y": 0})
    assert caught.value.reached is None


NAMES = ("beta", "sigma", "eta", "kappa", "h", "phi_pi", "phi_y", "phi_xi", "p_b", "p_s", "e_xi")


def near_a_pole(*values):
    return dict(zip(NAMES, values, strict=True)) | {"s_c": 0.77}


def test_of_two_paths_with_one_spell_the_consistent_one_is_found():
    """From the linear path, Newton's method finds one on which output rises in the slump."""
    values = near_a_pole(
        0.9978, 0.5604, 0.7454, 0.01737, 0.9647, 1.705, 0.08937, 0.09392, 0.2991, 0.8975, -32.71
    )
    twin = elbpeg.load_model("habits_levels")
    free, forced = (elbpeg.solve(values, model=twin, nonlinear=True, duration=n) for n in (None, 2))
    assert free.duration == 2 and forced.consistent and free.path.y[0] < -1
    assert_allclose(forced.path, free.path, atol=1e-9)
    batch = np.array([list(twin.complete(values).values())])
    fitted = np.ones((1, 4), bool)
    nearest = Baselines(twin, batch, "peg", fitted, 1, 24, nonlinear=nonlinear_system(twin, batch))
    assert nearest.equilibria.at_bound.sum() == 3


def test_a_spell_beyond_durations_that_have_no_path_is_found():
    values = near_a_pole(
        0.9989, 0.16, 0.1387, 0.02099, 0.9174, 1.762, 0.0486, 0.02482, 0.02704, 0.8971, -12.9
    )
    solution = elbpeg.solve(values, model="habits_levels", nonlinear=True)
    wedges = solution.path.r - solution.path.shadow
    assert (solution.linear.duration, solution.duration) == (2, 11) and solution.residual < 1e-12
    assert (wedges[:11] > 0).all() and solution.path.r.min() == approx(solution.bound)

"""The general solver against a stacked solve, closed forms, and its own Schur form."""

import itertools
from functools import partial
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy.optimize import brentq

import elbpeg
from elbpeg import errors
from elbpeg.solver.interface import EXITS, Status
from elbpeg.solver.linear.kernels import entries
from reference import stacked

RESOURCES, RULE = "y = s_c * c + s_g * g", "rule: phi_pi * pi + phi_y * y + phi_xi * xi"
SMOOTH = (RULE, "rule: 0.7 * r(-1) + 0.3 * (phi_pi * pi + phi_y * y)")


def with_equations(**equations):
    """The edits that add these variables to the habits model."""
    lines = "".join(f"\n  {name}: {text}" for name, text in equations.items())
    return "[c,", f"[{', '.join(equations)}, c,", RESOURCES, RESOURCES + lines


@pytest.mark.filterwarnings("ignore::elbpeg.errors.InconsistentDurationWarning")
@pytest.mark.parametrize(("seed", "size"), [(0, 2), (1, 3), (2, 5), (3, 9), (4, 20)])
def test_forced_spells_multipliers_and_impulse_responses(tmp_path, seed, size):
    m = stacked.draw(np.random.default_rng(seed), size)
    model, reference = stacked.load(m, tmp_path), stacked.Stacked(m)
    names = list(model.variables)
    for exit, (start, duration) in product(EXITS, [(0, 0), (0, 1), (0, 7), (1, 1), (4, 6)]):
        spell = {"exit": exit, "start": start, "duration": duration}
        ours = elbpeg.solve({"b": -3, "s": 0.5}, model=model, **spell).path
        path, wedges = reference.path(**spell, sizes=[-3, 0.5])
        assert_allclose(ours[names], path[:40], rtol=0, atol=1e-11)
        assert_allclose((ours["r"] - ours["shadow"])[start : start + duration], wedges, atol=1e-11)
        if duration:
            table = elbpeg.multipliers({}, model=model, max_duration=duration, start=start).table
            held = reference.path(**spell, sizes=[0, 1], bound=0)[0][0, 0]
            assert table[table["exit"] == exit]["output"].iloc[-1] == approx(held, abs=1e-11)
    response = elbpeg.irf(model, shock="s").table[names]
    assert_allclose(response, reference.shocks[:40, :, 1], rtol=0, atol=1e-11)


def test_the_search_finds_every_spell_and_takes_the_shortest(tmp_path):
    seen = set()
    for seed in range(4):
        m = stacked.draw(np.random.default_rng(seed), 3, reach=2)
        m.terms[2, 2, -1], m.terms[2, 3, 0] = -0.5, -0.3  # smoothing makes spells start late
        model, reference = stacked.load(m, tmp_path), stacked.Stacked(m)
        for exit, size in product(EXITS, (-2.4, -3.2, -5)):
            spells = [(0, 0), *product(range(7), range(1, 9))]
            expected = tuple(x for x in spells if reference.is_consistent(exit, *x, [size, 0]))
            try:
                found = elbpeg.solve({"b": size}, model=model, exit=exit, max_duration=8)
            except (errors.StillBindingError, errors.NoConsistentDurationError):
                assert not expected
                continue
            assert found.consistent_spells == expected
            assert (found.duration, found.start) == min(spell[::-1] for spell in expected)
            seen.add((exit, found.start > 0, found.duration > 0))
    assert seen >= set(product(EXITS, (False, True), [True]))


@pytest.mark.slow
def test_three_hundred_variables(tmp_path):
    m = stacked.draw(np.random.default_rng(0), 300, reach=1)
    model = stacked.load(m, tmp_path)
    found = elbpeg.solve({"b": -20}, model=model, horizon=60, duration=4)
    assert found.consistent
    path = found.path[m.names].to_numpy()
    padded, errors_ = np.vstack([0 * path[:1], path]), np.zeros((59, 300))
    for (i, j, shift), coefficient in m.terms.items():
        errors_[:, i] += coefficient * padded[1 + shift : 60 + shift, j]
    wedge, end = errors_[:, -1], found.start + found.duration
    assert np.abs(errors_[:, :-1]).max() < 1e-12
    assert (path[found.start : end, 299] == -1).all() and wedge.min() > -1e-12
    assert_allclose(wedge[end:], m.p_s * wedge[end - 1 : -1], atol=1e-12)


def test_a_member_does_not_depend_on_its_batch(examples):
    model, rng = elbpeg.load_model("medium"), np.random.default_rng(0)
    values = np.array(list(model.complete(examples / "medium.yaml").values()))
    batch = values * rng.uniform(0.8, 1.0, (24, len(values)))
    batch[::5, model.parameters.index("phi_pi")] = 0.1
    batch[::5, model.parameters.index("phi_y")] = 0.0
    batch[:, model.parameters.index("beta")] = 0.995
    batch[7] = np.nan
    together = model.matrices(batch)[0].expected_paths("peg", 12, 20)
    assert {Status.SOLVED, Status.NOT_DETERMINATE} <= set(together.status)
    for member, row in enumerate(batch):
        alone = model.matrices(row[None])[0].expected_paths("peg", 12, 20)
        assert_array_equal(alone.paths[0], together.paths[member])
        assert alone.status[0] == together.status[member]


def test_a_price_level_drifts_and_changes_nothing(edited, values):
    plain = edited(*SMOOTH)
    drifting = edited(*SMOOTH, *with_equations(p="p = p(-1) + pi"))
    path = elbpeg.solve(values, model=drifting).path
    assert_allclose(path["p"], path["pi"].cumsum(), atol=1e-10)
    assert_allclose(path["c"], elbpeg.solve(values, model=plain).path["c"], atol=1e-10)
    one, other = (elbpeg.multipliers(values | {"h": 0.2}, model=m) for m in (plain, drifting))
    assert other.stability.p_d == approx(one.stability.p_d) and other.limit == approx(one.limit)


def test_debt_pins_inflation_down_under_a_passive_rule(edited, values):
    """With no taxes, the discounted real rates must pay for the surprise in inflation."""
    model = edited(*with_equations(d="d = (d(-1) + r(-1) - pi) / beta"))
    passive = values | {"phi_pi": 0.5, "phi_y": 0.0, "xi": -20.0}
    found = elbpeg.solve(passive, model=model, exit="taylor", horizon=3000)
    real = found.path["r"].shift(fill_value=0) - found.path["pi"]
    assert found.duration > 0 and abs(found.path["pi"][0]) > 0.1
    assert (real * values["beta"] ** found.path["n"]).sum() == approx(0, abs=1e-9)
    with pytest.raises(errors.ExplosiveError, match="such as debt"):
        elbpeg.solve(values, model=model)


def test_a_variable_that_no_equation_has_today(edited, values):
    """G is singular: z is fixed by tomorrow's w."""
    model = edited(*with_equations(w="w = z(-1)", z="w(+1) = 2 * c"))
    path = elbpeg.solve(values, model=model).path
    assert_allclose(path["z"], 2 * elbpeg.solve(values).path["c"], atol=1e-10)


@pytest.mark.parametrize(
    ("changes", "options", "error", "words"),
    [
        ({"phi_pi": 0.5, "phi_y": 0}, {}, errors.IndeterminateError, "10, for 9 lagged"),
        ({"e_xi": -8}, {"max_duration": 2}, errors.StillBindingError, "after 2 quarters"),
        ({}, {"max_duration": 1001}, errors.InputError, "up to 1000 quarters"),
        ({}, {"start": 2}, errors.InputError, "needs a duration"),
    ],
)
def test_failures_keep_their_names(changes, options, error, words):
    with pytest.raises(error, match=words):
        elbpeg.solve({"e_xi": -3} | changes, model="medium", **options)


def test_a_large_shock_can_have_no_consistent_spell(edited, values):
    with pytest.raises(errors.NoConsistentDurationError, match="0 to 1000"):
        elbpeg.solve(values | {"xi": -60, "p_b": 0.97}, model=edited(*SMOOTH), max_duration=1000)


def test_a_repeated_equation_is_singular(edited, values):
    model = edited(*SMOOTH, *with_equations(a="a + b = c", b="0.3 * a + 0.3 * b = 0.3 * c"))
    with pytest.raises(errors.PoleError, match="no equation repeats another"):
        elbpeg.solve(values, model=model)


def test_a_pole_is_named(edited, values):
    """The rate's response to a lasting wedge changes sign with its persistence."""
    model = edited(*SMOOTH)

    def response(p_s):
        system, _ = model.checked_matrices(values | {"p_s": p_s})
        return system.responses("peg", 1).pivots[0, 1]

    pole = values | {"p_s": brentq(response, 0.1, 0.98, xtol=1e-15)}
    near = elbpeg.multipliers(pole | {"p_s": pole["p_s"] + 1e-7}, model=model, max_duration=1)
    assert abs(near.table["output"][0]) > 1e3
    for compute in (elbpeg.multipliers, partial(elbpeg.solve, duration=3)):
        with pytest.raises(errors.PoleError, match="at duration 1 under the peg"):
            compute(pole, model=model)


@pytest.mark.parametrize(
    ("p_s", "kind", "converging"), [(0.6, "sink", EXITS), (0.99, "saddle", ["peg"])]
)
def test_p_d_says_which_exits_reach_the_limit(examples, p_s, kind, converging):
    values = {"e_xi": 0, "p_s": p_s}
    found = elbpeg.multipliers(values, model="medium", max_duration=600)
    last = found.table[found.table["duration"] == 600].set_index("exit")["output"]
    assert found.stability.kind == kind
    for exit in EXITS:
        gap = abs(last[exit] - found.limit["output"])
        assert gap < 1e-9 if exit in converging else gap > 1e3


def test_a_slower_root_of_the_scenario_leaves_no_limit(edited, values):
    slow = with_equations(k="k = 0.97 * k(-1) + g")
    model = edited(*slow, "s_g * g\n", "s_g * g + 0.01 * k\n")
    found = elbpeg.multipliers(values | {"h": 0.2}, model=model, max_duration=200)
    assert found.stability.kind == "source" and found.limit is None
    assert found.stability.p_other == approx(0.97)
    assert "neither exit's multiplier has a limit" in found.describe_stability()
    last = found.table[found.table["duration"] >= 199].groupby("exit")["output"]
    assert_allclose(last.last() / last.first(), 0.97 / found.stability.p_d, rtol=1e-6)


def test_what_has_no_meaning_is_left_out_with_a_sentence(edited, values):
    found = elbpeg.solve(values, model=edited(*SMOOTH))
    with pytest.raises(errors.InputError, match="no AD and AS lines"):
        found.ad_as()
    with pytest.raises(errors.InputError, match="Markov chain belongs to the paper's class"):
        _ = found.markov_chain


def test_a_large_models_kept_rule_serves_only_the_same_equations(monkeypatch):
    def results():
        return [
            elbpeg.solve({"e_xi": size, "h": h}, model="medium", exit=exit).path
            for h, exit, size in itertools.product((0.6, 0.7), ("peg", "taylor"), (-3, -3.2))
        ]

    afresh = results()
    monkeypatch.setattr(entries, "LARGE", 0)
    entries._kept_rule.cache_clear()
    assert all(kept.equals(own) for kept, own in zip(results(), afresh, strict=True))
    assert entries._kept_rule.cache_info().hits >= 4

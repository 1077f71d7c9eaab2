"""A batch of draws against one call of `elbpeg.scenario` for each."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg.errors import CyclingSearchError
from elbpeg.inference.scenarios.sample import MemberDraws, Sample, Selection
from elbpeg.inference.scenarios.settings import ScenarioSettings


def bands(draws, exit, duration, scales=(), **options):
    durations = draws.get("duration", pd.Series(duration, draws.index)).to_numpy()
    member = MemberDraws("habits", elbpeg.load_model(), exit, draws, durations)
    about = {"models": ["habits"], "averaged": False, "source": "", "survey": ""}
    about |= {"duration": duration, "min_duration": None}
    sample = Sample({exit: Selection({member: np.arange(len(draws))})}, about)
    return sample.run(ScenarioSettings(scales=scales, horizon=24, **options))[exit]


@pytest.fixture
def draws(textbook):
    rng = np.random.default_rng(3)
    moved = {"xi": rng.uniform(-3, -1.9, 41), "s_c": rng.uniform(0.7, 0.85, 41)}
    return pd.DataFrame(textbook | moved | {"beta": rng.uniform(0.99, 0.992, 41)})


def test_bands_and_chances_are_those_of_the_single_scenarios(draws):
    package = {"size": 2, "quarters": 3, "unit": "percent_of_gdp"}
    each = [
        elbpeg.scenario(x, exit="taylor", horizon=24, **package) for x in draws.to_dict("records")
    ]
    found = bands(draws, "taylor", 4, scales=[0, 2], **package)

    def expected(values):
        return np.quantile(values, [0.5, 0.05, 0.95], axis=0).T

    def rows(table, name):
        return table[table.iloc[:, 0] == name][["median", "low", "high"]]

    for name in ("cumulative", "present_value"):
        assert_allclose(rows(found.paths, name), expected([x.table[name] for x in each]))
    assert_allclose(rows(found.changes, "c"), expected([x.table["c"] for x in each]), atol=1e-13)
    assert_allclose(rows(found.paths, "output_with"), expected([x.path["y"] for x in each]))
    above = [x.baseline.path["r"] - x.baseline.bound for x in each]
    assert_allclose(rows(found.paths, "rate_without"), expected(above), atol=1e-13)
    assert_allclose(rows(found.paths, "spending")[:4], [[2] * 3] * 3 + [[0] * 3])
    gains = [x.table["y"][:20].sum() / 4 for x in each]
    assert list(found.summary["output_gain"].values()) == approx(expected(gains))
    assert found.draws["five_years"].tolist() == approx([x.table["cumulative"][19] for x in each])

    returns = np.mean(["returns" in x.outcomes for x in each])
    exits = [max(map(sum, x.spells), default=0) for x in each]
    moves = np.mean(np.not_equal(exits, [x.baseline.start + x.baseline.duration for x in each]))
    assert 0 < returns < 1 and 0 < moves < 1
    assert [found.probabilities[x] for x in ("returns", "exit_moves")] == approx([returns, moves])
    assert found.at_bound["with"][2] == approx(
        np.mean([x.path["r"][2] == x.baseline.bound for x in each])
    )

    sizes = found.sizes.set_index("scale")
    twice = bands(draws, "taylor", 4, **package | {"size": 4}).summary["five_years"]
    assert sizes["median"][[1, 2]].tolist() == approx(
        [found.summary["five_years"]["median"], twice["median"]]
    )
    assert sizes["exit_moves"][0] == 0


def test_draws_without_a_solution_are_counted_by_cause(textbook):
    cycling, package = (
        textbook | {"xi": -1.5, "kappa": 0.1},
        {"size": -40, "quarters": 8, "delay": 4},
    )
    with pytest.raises(CyclingSearchError):
        elbpeg.scenario(cycling, exit="taylor", **package)
    good = elbpeg.scenario(textbook, exit="taylor", **package)
    draws = pd.DataFrame([cycling, textbook | {"phi_pi": 0.5, "phi_y": 0}, textbook, cycling])
    found = bands(draws, "taylor", 4, **package)
    assert found.failures == {
        "the search for several spells cycles": 2,
        "the model is not determinate without the package": 1,
    }
    assert found.draws["five_years"].notna().tolist() == [False, False, True, False]
    assert found.summary["five_years"]["low"] == approx(good.table["cumulative"][19])
    assert "3 of the 4 draws have no solution" in found.findings[-1]
    assert found.sizes["failed_draws"].tolist() == [3]
    none = bands(draws.head(2), "taylor", 4, **package)
    assert none.findings[0].startswith("None of the 2 draws") and none.paths["median"].isna().all()


def test_each_draw_keeps_its_own_spell_where_the_duration_is_a_lower_bound(implied):
    values = elbpeg.load_model().complete(implied["japan"])
    found = bands(pd.DataFrame([values] * 2).assign(duration=[9, 12]), "peg", 9, [0.5], guidance=2)
    assert found.draws[["baseline_duration", "duration"]].to_numpy().tolist() == [[9, 11], [12, 14]]
    assert found.sizes["guidance"].tolist() == [1, 2] and "five_years" not in found.summary
    assert found.probabilities["promise_is_slack"] == 1


@pytest.mark.parametrize(
    "options",
    [
        {"permanent": True, "hold_rate": 6},
        {"quarters": 8, "normal_times": True, "hold_rate": 2},
        {"size_for_duration": 7},
        {"quarters": 8, "set": {"phi_y": 0.13}},
    ],
    ids=lambda options: ", ".join(options),
)
def test_the_standard_experiments_are_those_of_the_single_scenarios(draws, options):
    some, found = draws.head(5), bands(draws.head(5), "taylor", 4, size=2, **options)
    each = [elbpeg.scenario(x, exit="taylor", size=2, **options) for x in some.to_dict("records")]
    assert found.draws["five_years"].tolist() == approx([x.table["cumulative"][19] for x in each])
    assert found.draws["baseline_duration"].tolist() == [x.baseline.duration for x in each]
    assert ("baseline changes with it" in " ".join(found.notes)) == ("set" in options)


def test_a_draw_without_a_shock_for_the_spell_is_counted(textbook, examples):
    values = elbpeg.load_model().complete(examples / "habits.yaml") | {"p_b": 0, "h": 0}
    found = bands(pd.DataFrame([textbook, values]), "taylor", 4, size=1, size_for_duration=5)
    assert found.failures == {"no shock gives that spell without the package": 1}

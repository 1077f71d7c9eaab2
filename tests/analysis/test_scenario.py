"""`elbpeg.scenario`: reference values, the paper's limit, units, and named failures."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg.errors import (
    CyclingSearchError,
    DoubtfulInputWarning,
    InputError,
    ModelError,
    NoConsistentDurationError,
)
from elbpeg.language.model_file.files import SHIPPED


@pytest.mark.parametrize(
    ("size", "quarters", "exit", "before", "spells", "expected"),
    [
        (5, None, "taylor", 4, [(0, 4)], [0.975911, 0.847094, 0.791457, 0.797874]),
        (25, None, "taylor", 4, [], [0.942022, 0.790865, 0.741664, 0.747636]),
        (5, 8, "taylor", 4, [(0, 3)], [0.928236, 0.800616, 0.761362, 0.764676]),
        (10, 3, "taylor", 4, [(0, 2), (3, 1)], [1.013304, 1.015494, 1.015980, 1.015827]),
        (25, None, "peg", 2, [], [1.093975, 1.232576, 1.266236, 1.261924]),
        (5, 8, "peg", 2, [(0, 2)], [1.163284, 1.166586, 1.288360, 1.279359]),
    ],
)
def test_reference_multipliers(textbook, size, quarters, exit, before, spells, expected):
    found = elbpeg.scenario(textbook, size=size, quarters=quarters, exit=exit)
    assert (found.baseline.duration, list(found.spells)) == (before, spells)
    table = found.table
    assert [*table["cumulative"][[0, 7, 19]], table["present_value"][19]] == approx(
        expected, abs=5e-7
    )


@pytest.mark.parametrize(("exit", "expected"), [("taylor", 0.110416), ("peg", 0.427695)])
def test_reference_guidance(textbook, exit, expected):
    found = elbpeg.scenario(textbook, guidance=2, exit=exit)
    assert found.table["y"][0] == approx(expected, abs=5e-7)
    assert found.spells == ((0, found.baseline.duration + 2),) and "cumulative" not in found.table
    by_itself = found.baseline.duration + 2 in found.baseline.consistent_durations
    assert np.isnan(found.impact_multiplier) and bool(found.notes) == by_itself == (exit == "peg")


@pytest.mark.parametrize("exit", ["peg", "taylor"])
@pytest.mark.parametrize("model", ["habits", "capital", "indexation", "medium"])
def test_a_tiny_package_has_the_papers_multiplier(examples, model, exit):
    values = examples / f"{model}.yaml"
    found = elbpeg.scenario(values, size=1e-14, model=model, exit=exit)
    ((start, duration),) = found.spells
    table = elbpeg.multipliers(values, model=model, max_duration=duration, start=start).table
    assert found.impact_multiplier == approx(table[table["exit"] == exit]["output"].iloc[-1], 1e-10)


def test_so_it_has_at_the_papers_own_parameters(implied):
    for country, duration, printed in (("us", 4, 1.002), ("japan", 9, 1.000)):
        found = elbpeg.scenario(implied[country], size=1e-6, duration=duration)
        assert found.impact_multiplier == approx(printed, abs=5e-4)
        assert found.outcomes == ("unchanged",)


@pytest.mark.parametrize(
    ("xi", "package", "outcomes", "words"),
    [
        (-2.5, {"size": 5}, ["unchanged"], "stays as it is"),
        (-2.5, {"size": -40}, ["lengthens"], "in quarters 0..5 with it"),
        (-2.5, {"size": 25}, ["vanishes"], "in no quarter with it"),
        (-1, {"size": -40}, ["appears"], "in no quarter without"),
        (-2.5, {"size": 20, "quarters": 2}, ["shortens", "starts_later"], "in quarters 2, 3 with"),
        (-2.5, {"size": 10, "quarters": 3}, ["shortens", "returns"], "comes back"),
    ],
)
def test_it_says_what_happens_to_the_spell(textbook, xi, package, outcomes, words):
    found = elbpeg.scenario(textbook | {"xi": xi}, exit="taylor", **package)
    assert list(found.outcomes) == outcomes and words in found.describe()


def test_it_names_the_other_spells(textbook):
    found = elbpeg.scenario(textbook, size=25, max_duration=21)
    assert [x[0] for x in found.other_spells] == [(0, 19), (0, 20), (0, 21)]
    assert set(elbpeg.solve(textbook | {"g": 25}, max_duration=21).consistent_durations) == {
        *(0, 19, 20, 21)
    }
    assert "from quarter 0, a duration of 19..21" in found.describe()


def test_a_brief_return_comes_before_a_long_self_fulfilling_spell(textbook):
    options = {"size": 40, "quarters": 2, "delay": 4, "exit": "taylor"}
    found = elbpeg.scenario(textbook | {"kappa": 0.1}, **options)
    assert found.spells == ((0, 4), (6, 2)) and ((0, 12),) in found.other_spells


def test_but_not_before_a_shorter_spell(textbook):
    found = elbpeg.scenario(textbook | {"xi": -1.5, "p_b": 0.9}, size=10, quarters=8)
    assert found.spells == ((0, 5),) and ((0, 7), (8, 1)) in found.other_spells


def test_a_search_that_fails_is_named(textbook):
    with pytest.raises(CyclingSearchError, match="several spells cycles"):
        elbpeg.scenario(textbook | {"xi": -1.5, "kappa": 0.1}, size=-40, quarters=8, delay=4)
    with pytest.raises(NoConsistentDurationError, match=r"up to 5 quarters .* finds none"):
        elbpeg.scenario(textbook, size=-40, exit="taylor", max_duration=5)
    with pytest.raises(NoConsistentDurationError, match=r"baseline of 7 .* up to 100: 4\.$"):
        elbpeg.scenario(textbook, size=1, exit="taylor", duration=7)


def test_a_baseline_of_a_given_duration_may_start_late():
    options = {"model": "medium", "exit": "taylor", "size": 1}
    assert elbpeg.scenario({"e_xi": -3}, duration=5, **options).baseline.start == 2


def test_guidance_with_spending_keeps_its_promise(textbook):
    alone, spent, both = (
        elbpeg.scenario(textbook, exit="taylor", **package)
        for package in ({"guidance": 2}, {"size": 25}, {"guidance": 2, "size": 25})
    )
    assert both.spells == alone.spells and not spent.spells
    held = elbpeg.multipliers(textbook, max_duration=6).table["output"].iloc[-1]
    assert both.table["y"][0] - alone.table["y"][0] == approx(held * 25 * 0.2)
    assert "credit spending with the effect of guidance" in both.notes[0]


def test_a_promise_that_only_selects_a_longer_spell_says_so(implied):
    found = elbpeg.scenario(implied["japan"], guidance=4, duration=9, horizon=2)
    assert 13 in found.baseline.consistent_durations and "never holds the rate" in found.notes[0]


def test_every_way_to_give_a_path_agrees(textbook, tmp_path):
    (tmp_path / "path.csv").write_text("n,spending (% of GDP)\n0,0\n1,0\n2,1\n3,1\n4,1\n")
    expected = elbpeg.scenario(textbook, size=5, quarters=3, delay=2).table
    for package in (
        {"size": 1, "quarters": 3, "delay": 2, "unit": "percent_of_gdp"},
        {"path": tmp_path / "path.csv"},
        {"path": [5, 5, 5], "delay": 2},
        {"path": pd.Series([0, 0, 5, 5, 5])},
        {"path": pd.DataFrame({"horizon": [4, 3, 2, 1, 0], "g": [5, 5, 5, 0, 0]})},
    ):
        assert_allclose(elbpeg.scenario(textbook, **package).table, expected, atol=1e-12)
    assert expected["cumulative"].isna().tolist()[:3] == [True, True, False]
    decaying = elbpeg.scenario(textbook, size=5, delay=2, horizon=10)
    written = elbpeg.scenario(textbook, path=5 * 0.8 ** np.arange(190), delay=2, horizon=10)
    assert_allclose(decaying.table, written.table, atol=1e-12)


def test_a_sum_of_zero_has_no_multiplier(textbook):
    found = elbpeg.scenario(textbook, path=[0.1, 0.2, -0.3])
    for name in ("cumulative", "present_value"):
        assert found.table[name].notna().tolist() == [True] * 2 + [False] * 38
    assert "Cumulative: undefined" in found.describe() and "sums to zero" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("package", "message"),
    [
        ({}, "needs a size, a path of spending, or quarters of guidance"),
        ({"size": 1, "path": [1]}, "not both"),
        ({"quarters": 4, "guidance": 1}, "needs a size"),
        ({"delay": 4, "guidance": 1}, "describe spending"),
        ({"size": float("nan")}, "size: input should be a finite number"),
        ({"size": 1, "quarters": 0}, "quarters: input should be greater"),
        ({"guidance": -1}, "guidance: input should be greater"),
        ({"size": 1, "unit": "dollars"}, "'shock' or 'percent_of_gdp'"),
        ({"path": 3}, "path must be a file, a table or a list"),
        ({"path": []}, "has no rows"),
        ({"path": [1, float("nan")]}, "row 1: the spending is missing"),
        ({"size": 1, "exit": "soon"}, "exit must be"),
    ],
)
def test_a_bad_package_gets_one_message(textbook, package, message):
    with pytest.raises(InputError, match=message):
        elbpeg.scenario(textbook, **package)


def test_a_huge_share_of_gdp_is_doubted(textbook):
    with pytest.warns(DoubtfulInputWarning, match="787% of GDP is very large"):
        elbpeg.scenario(textbook, size=787, unit="percent_of_gdp", exit="taylor")


@pytest.fixture
def dynare(tmp_path):
    """The medium model with its spending equation, and the lines beside it, replaced."""

    def run(process="g = p_s * g(-1) + e_g;", beside="", rename="beta", **package):
        text = (SHIPPED / "medium.mod").read_text().replace("g = p_s * g(-1) + e_g;", process)
        (tmp_path / "mine.mod").write_text(text.replace("beta", rename))
        (tmp_path / "mine.yaml").write_text(
            "dynare: mine.mod\npolicy: {rate: r, bound: -0.5, exit_persistence: p_s}\n"
            "shocks: {baseline: {name: e_xi}, scenario: {name: e_g}}\n"
            + beside
            + "multipliers: {output: y / s_g}\n" * ("multipliers" not in beside)
        )
        return elbpeg.scenario({"e_xi": -3}, model=tmp_path / "mine.yaml", exit="taylor", **package)

    return run


@pytest.mark.parametrize(
    "process", ["g = 1.2 * g(-1) - 0.4 * g(-2) + e_g;", "g = e_g;", "2 * g - g(-1) = 2 * e_g;"]
)
def test_a_dynare_files_spending_follows_the_path_whatever_its_process(dynare, process):
    package = {"path": [1, 2, 0.5], "unit": "percent_of_gdp"}
    found, expected = dynare(process, **package), dynare(**package)
    assert_allclose(found.table["g"][:5], [5, 10, 2.5, 0, 0], atol=1e-12)
    assert_allclose(
        found.table[["y", "cumulative"]], expected.table[["y", "cumulative"]], atol=1e-11
    )
    assert "y is taken to be output in percent." in found.notes
    decaying = dynare(process, size=2)
    assert_allclose(decaying.spending, decaying.table["g"], atol=1e-12)


def test_what_a_dynare_file_leaves_open_is_asked_for(dynare):
    with pytest.raises(ModelError, match="g needs one equation with its own lags and today's e_g"):
        dynare("g = p_s * g(-1) + e_g(-4);", size=1)
    assert dynare("g = p_s * g(-1) + e_g(-4);", "spending: e_g\n", size=1).spending.sum() == 1
    with pytest.raises(ModelError, match=r"spending: unknown name 'G'\. Did you mean 'g'"):
        dynare(beside="spending: G\n", size=1)
    with pytest.raises(InputError, match="percent of GDP needs the observable 'output'"):
        dynare(beside="multipliers: {output: c + i}\n", size=1, unit="percent_of_gdp")
    found = dynare(rename="patience", size=1)
    assert found.table["present_value"].isna().all() and "'discount: 0.99'" in found.notes[-1]
    given = dynare(beside="discount: patience\n", rename="patience", size=1).table
    assert_allclose(given["present_value"], dynare(size=1).table["present_value"])


def test_a_shock_in_the_parameters_belongs_to_the_baseline(textbook):
    found = elbpeg.scenario(textbook | {"g": 5}, size=20, exit="taylor")
    assert_allclose(found.path["y"], elbpeg.solve(textbook | {"g": 25}, exit="taylor").path["y"])
    assert found.table["g"][0] == approx(20) and "comes on top" in found.notes[0]


def test_plots(textbook):
    found = elbpeg.scenario(textbook, size=10, quarters=3, exit="taylor")
    with_it, without = found.plot("y", ax=Figure().add_subplot()).lines
    assert_allclose(with_it.get_ydata() - without.get_ydata(), found.table["y"], atol=1e-12)
    ax = found.plot("cumulative", ax=Figure().add_subplot())
    assert ax.lines[0].get_ydata()[0] == found.impact_multiplier and len(ax.patches) == 2
    with pytest.raises(InputError, match="'gdp' is not one of c, lambda"):
        found.plot("gdp")

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from elbpeg.data.api import gaps
from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.settings import Recipe
from elbpeg.data.sources.spf.revisions import choose_vintage
from elbpeg.data.targets.spell import Spell, data_spell
from elbpeg.errors import InputError

PUBLISHED = Path(__file__).parents[3] / "data_raw" / "published" / "expectations_us.csv"
ROUNDS = [str(quarter) for quarter in pd.period_range("2008Q4", "2015Q4", freq="Q")]


@pytest.fixture(scope="module")
def spf(real_data):
    return real_data / "spf"


@pytest.fixture(scope="module")
def consumption(spf):
    """A round's level forecasts for the quarter before it and the next five, read by pandas."""
    answers = pd.read_csv(spf / "Individual_RCONSUM.csv")
    rounds = answers["YEAR"].astype(str) + "Q" + answers["QUARTER"].astype(str)
    return lambda survey: answers.loc[rounds == survey, "RCONSUM1":"RCONSUM6"].to_numpy()


def fred(real_data, name):
    series = pd.read_csv(real_data / "fred" / f"{name}.csv", index_col=0, parse_dates=True)
    return series.iloc[:, 0].to_period("Q")


def medians(survey, variable):
    return survey.table.loc[survey.table["variable"] == variable, "median"].to_numpy()


def test_the_microdata_give_the_papers_figures(spf):
    survey = gaps(spf, "2009Q1")
    pd.testing.assert_frame_equal(survey.table, pd.read_csv(PUBLISHED), rtol=0, atol=1e-4)
    assert (survey.source, survey.approximate) == ("SPF microdata", False)
    assert survey.annual == {(name, 5): (4, 7) for name in ("consumption", "inflation", "rate")}
    assert data_spell(survey.table, "us") == Spell(4)


def test_forty_of_forty_two_forecasters_expect_the_hump(spf, consumption):
    potential = 8275.2 * 1.0256 ** np.array([0.5, 0.75])
    pairs = 100 * (consumption("2009Q1")[:, 1:3] / potential - 1)
    fit = linregress(*pairs[~np.isnan(pairs).any(axis=1)].T)
    assert gaps(spf).hump == {
        "variable": "consumption",
        "forecasters": 42,
        "worse": 40,
        "share": 40 / 42,
        "slope": pytest.approx(fit.slope),
        "intercept": pytest.approx(fit.intercept),
        "standard_error": pytest.approx(fit.stderr),
        "r_squared": pytest.approx(fit.rvalue**2),
    }


def test_resampled_medians_spread_as_the_reference_values_do(spf):
    survey, rng = gaps(spf), np.random.default_rng(0)
    spread = np.std([survey.draw(rng) for _ in range(4000)], axis=0)
    np.testing.assert_allclose(spread[:6], [0.06, 0.13, 0.21, 0.22, 0.26, 0.33], atol=0.015)


@pytest.mark.parametrize("name", ROUNDS)
def test_every_round_at_the_bound_gives_gaps_without_a_break(spf, real_data, consumption, name):
    survey, quarter = gaps(spf, name), pd.Period(name)
    table = survey.table
    assert len(table) == (18 if quarter.quarter == 1 else 15)
    assert ((table["p10"] <= table["median"]) & (table["median"] <= table["p90"])).all()
    assert table["median"].abs().max() < 5
    # The same gap from growth rates alone, which no base year enters. Revisions keep them apart
    # by tenths of a percent; the changes of base in 2009 and 2013 would by over ten percent.
    levels, today = consumption(name), fred(real_data, "PCECC96")
    growth = np.nanmedian(levels[:, 1] / levels[:, 0]) * today[quarter - 1] / today[quarter - 2]
    assert table["median"][0] == pytest.approx(100 * (growth / 1.026**0.5 - 1), abs=0.6)


@pytest.mark.parametrize(
    ("name", "expected"), [("2008Q4", "no spell"), ("2012Q1", Spell(6, True)), ("2009Q3", Spell(4))]
)
def test_a_round_gives_its_duration_or_asks_for_it(spf, name, expected):
    table = gaps(spf, name).table
    if isinstance(expected, Spell):
        assert data_spell(table, name) == expected
    else:
        with pytest.raises(InputError, match=expected):
            data_spell(table, name)


@pytest.mark.parametrize("name", ROUNDS)
def test_every_round_gives_output_gaps_or_names_the_file_that_it_needs(spf, name):
    if name.endswith("Q3"):
        with pytest.raises(InputError, match=r"ROUTPUTQvQd\.xlsx: is missing.*vintage 'latest'"):
            gaps(spf, name, activity="output")
    survey = gaps(spf, name, activity="output", vintage="latest" if "Q3" in name else "auto")
    assert np.abs(medians(survey, "output")).max() < 6


@pytest.mark.parametrize(
    "settings",
    [
        {"survey": "2009Q3", "vintage": "first"},
        {"survey": "2013Q3", "vintage": "2013Q2"},
        {"survey": "2009Q1", "vintage": "2010Q1"},
    ],
)
def test_an_anchor_from_another_base_year_is_refused(spf, settings):
    with pytest.raises(InputError, match=r"the base year changed in 20(09|13)Q3"):
        gaps(spf, **settings)


def test_a_fixed_anchor_follows_the_survey_into_a_new_base_year(spf):
    before, after = (gaps(spf, name, anchor="2008Q3") for name in ("2009Q2", "2009Q3"))
    assert after.baseline.anchor_level / before.baseline.anchor_level > 1.1
    assert medians(after, "consumption")[0] == pytest.approx(
        medians(before, "consumption")[1], abs=0.6
    )


def test_the_settings_move_the_gaps_as_their_formulas_say(spf, real_data, consumption):
    levels, default = np.nanmedian(consumption("2009Q1")[:, 1:], axis=0), gaps(spf)
    flat = gaps(spf, trend=0, long_run_inflation=2, floor=0)
    np.testing.assert_allclose(medians(flat, "consumption")[:5], 100 * (levels / 8275.2 - 1))
    np.testing.assert_allclose(medians(flat, "inflation"), medians(default, "inflation") + 0.1)
    np.testing.assert_allclose(medians(flat, "rate")[4:], medians(default, "rate")[4:] + 0.5)

    cbo = fred(real_data, "GDPPOT")
    potential = 8275.2 * cbo["2009Q1":"2010Q1"].to_numpy() / cbo["2008Q3"]
    np.testing.assert_allclose(
        medians(gaps(spf, trend="potential"), "consumption")[:5], 100 * (levels / potential - 1)
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"survey": "2040Q1"}, "has no survey 2040Q1; it covers 1968Q4 to"),
        ({"survey": "1985Q1"}, "too few forecasters gave CPI10 in 1985Q1"),
        ({"survey": "soon"}, "survey: 'soon' is not a quarter"),
        ({"anchor": "2009Q1"}, "must lie before the survey"),
        ({"vintage": "2008Q3"}, "does not yet hold the anchor"),
        ({"trend": "fast"}, "trend: must be survey, potential or a percent"),
        ({"activity": "wages"}, "activity: input should be 'consumption' or 'output'"),
        ({"trend": "potential", "fred": "nowhere"}, r"GDPPOT\.csv: is missing"),
    ],
)
def test_an_impossible_request_gets_its_cause(spf, settings, cause):
    with pytest.raises(InputError, match=cause):
        gaps(spf, **settings)


@pytest.fixture
def made_up(tmp_path):
    """Synthetic SPF files for 2009Q3: five forecasters, and a vintage in the same base year."""
    for name, level in {"RCONSUM": 100, "CPI": 2, "TBILL": 0.2, "CPI10": 2}.items():
        columns = [name] if name == "CPI10" else [f"{name}{n}" for n in range(1, 7)]
        answers = {"YEAR": 2009, "QUARTER": 3, "ID": range(5)} | dict.fromkeys(columns, level)
        pd.DataFrame(answers).to_csv(tmp_path / f"individual_{name}.CSV", index=False)
    (tmp_path / "medianLevel.csv").write_text("YEAR,QUARTER,RCONSUM1\n2009,3,100\n")
    (tmp_path / "RCONQvQd.csv").write_text("DATE,RCON09Q3\n2009:Q1,125\n2009:Q2,100\n")
    return tmp_path


def test_a_vintage_file_in_other_units_than_the_survey_is_refused(made_up):
    assert gaps(made_up, "2009Q3", trend=0).table["median"][0] == pytest.approx(-20)
    (made_up / "RCONQvQd.csv").write_text("DATE,RCON09Q3\n2009:Q1,125\n2009:Q2,112\n")
    with pytest.raises(InputError, match=r"\+12\.0% off .* do not share a base year"):
        gaps(made_up, "2009Q3", trend=0)


def test_a_forecaster_who_answers_twice_is_named(made_up):
    with open(made_up / "individual_CPI10.CSV", "a") as file:
        file.write("2009,3,4,2.5\n")
    with pytest.raises(InputError, match=r"CPI10\.CSV, row 7: forecaster 4 answers twice"):
        gaps(made_up, "2009Q3", trend=0)


def test_every_missing_file_is_named_at_once(made_up):
    for name in ("individual_CPI.CSV", "medianLevel.csv"):
        (made_up / name).unlink()
    with pytest.raises(InputError, match=r"missing: Individual_CPI\.xlsx, medianLevel\.xlsx"):
        gaps(made_up, "2009Q3")


def test_a_vintage_file_in_smaller_units_is_refused_too(made_up):
    (made_up / "RCONQvQd.csv").write_text("DATE,RCON09Q3\n2009:Q1,125\n2009:Q2,88\n")
    with pytest.raises(InputError, match=r"-12\.0% off .* do not share a base year"):
        gaps(made_up, "2009Q3", trend=0)


def test_the_trend_is_the_one_asked_for_in_the_same_years_first_quarter(made_up):
    rows = "YEAR,QUARTER,RCONSUM1,RGDP10\n2008,1,90,1\n2009,1,90,2\n2009,3,100,\n2010,1,90,3\n"
    (made_up / "medianLevel.csv").write_text(rows)
    expected = 100 * (0.8 / 1.02 ** (np.arange(2, 7) / 4) - 1)
    np.testing.assert_allclose(medians(gaps(made_up, "2009Q3"), "consumption"), expected)


def test_the_latest_vintage_carries_the_surveys_level_back_by_freds_growth(made_up):
    (made_up / "PCECC96.csv").write_text("DATE,PCECC96\n2009-01-01,500\n2009-04-01,490\n")
    survey = gaps(made_up, "2009Q3", trend=0, vintage="latest", fred=made_up)
    np.testing.assert_allclose(medians(survey, "consumption"), -2)


def test_forecasters_who_expect_their_own_long_run_inflation_give_no_gap_in_any_draw(made_up):
    for name in ("CPI", "CPI10"):
        answers = pd.read_csv(path := made_up / f"individual_{name}.CSV")
        answers.iloc[:, 3:] += np.arange(5)[:, None]
        answers.to_csv(path, index=False)
    survey, rng = gaps(made_up, "2009Q3", trend=0), np.random.default_rng(0)
    assert survey.table["p90"][5] == pytest.approx((6 - 4) / 4)
    np.testing.assert_allclose([survey.draw(rng)[5:10] for _ in range(20)], 0, atol=1e-12)


@pytest.mark.parametrize(
    ("survey", "vintage"),
    [("2021Q3", "2021Q3"), ("2021Q4", "2021Q3"), ("2022Q4", "2022Q4"), ("2023Q1", "2022Q4")],
)
def test_the_anchor_is_its_first_release_unless_an_annual_revision_came_between(survey, vintage):
    recipe = Recipe.check({"survey": survey}, "test")
    assert label(choose_vintage(recipe, parse_quarter(survey))) == vintage

"""Summaries and panels over windows. The forecasters are made up, and know their paths."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from elbpeg.data.formats.quarters import label
from elbpeg.data.load import load_survey
from elbpeg.data.outcomes.realized import realized
from elbpeg.data.settings import DataSettings
from elbpeg.data.survey import Survey
from elbpeg.data.targets.expectations import check_expectations, read_expectations
from elbpeg.data.targets.spell import Spell, shown_spell
from elbpeg.errors import InputError

CASES = Path(__file__).parent / "cases"
SURVEY, ANCHOR, TREND, LONG_RUN, FLOOR = 4 * 2009 + 2, -4, 1.9, 2.0, 1.0

N = np.arange(-30, 14)
GAPS = {
    "output": pd.Series(np.where(N > ANCHOR, -1.6 * (N - ANCHOR) * 0.85 ** (N - ANCHOR), 0), N),
    "inflation": pd.Series(np.where(N >= 0, -0.3 * 0.8**N, -0.1), N),
    "rate": pd.Series(np.maximum(N - 3, 0) * 0.05, N),
}
SEASON = np.resize([0.4, -0.1, 0.2, -0.5], len(N))
GDP = 100 * np.exp(GAPS["output"] / 100) * (1 + TREND / 100) ** (N / 4)
PRICES = 100 * np.exp((GAPS["inflation"] + SEASON).cumsum() / 100) * (1 + LONG_RUN / 100) ** (N / 4)
RATE = FLOOR + 4 * GAPS["rate"]
LEVELS = {"output": GDP, "inflation": PRICES}


def quarters(name):
    if len(name) == 4:
        return np.arange(4) + 4 * int(name) - SURVEY
    return (
        np.array([4 * int(name[:4]) + {"Q1": 0, "Q2": 1, "Jun": 1, "Q3": 2, "Q4": 3}[name[4:]]])
        - SURVEY
    )


def yearly(variable, name):
    """As a survey asks for it: growth from a year before, or the rate."""
    own = quarters(name)
    if variable == "rate":
        return RATE[own].mean()
    return 100 * (LEVELS[variable][own].mean() / LEVELS[variable][own - 4].mean() - 1)


def sums(table):
    terms = ([term.split(":") for term in text.split()] for text in table["weights"])
    return np.array(
        [
            sum(float(w) * GAPS[name][int(n)] for n, w in own)
            for name, own in zip(table["variable"], terms, strict=True)
        ]
    )


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (fred := tmp_path / "data_raw" / "fred").mkdir(parents=True)
    for name, values in (("GDP", GDP), ("PRICES", PRICES), ("RATE", RATE)):
        dates = [f"{q // 4}-{3 * (q % 4) + 1:02}-01" for q in SURVEY + N]
        table = pd.DataFrame({"observation_date": dates, name: values})
        table.to_csv(fred / f"{name}.csv", index=False)


def settings(**given):
    fred = {"output": "GDP", "prices": "PRICES", "rate": "RATE"}
    base = {"anchor": label(SURVEY + ANCHOR), "trend": TREND, "long_run_inflation": LONG_RUN}
    base["floor"] = FLOOR
    if "summary" in given:
        given["summary"] = {"file": "mine.csv", "forecasters": 30} | base
        return DataSettings.check({"survey": "2009Q3", "fred": fred} | given, "test")
    return DataSettings.check({"survey": "2009Q3", "fred": fred} | base | given, "test")


def panel(rows, column="quarter", options=None, **given):
    """Five forecasters who all give `rows`."""
    names = ["variable", column, "value", "weights"][: len(rows[0])]
    table = pd.DataFrame(rows, columns=names)
    pd.concat(table.assign(forecaster=who) for who in "ABCDE").to_csv("mine.csv", index=False)
    return load_survey(settings(panel={"path": "mine.csv", **(options or {})}, **given))


LABELS = ["2009", "2010Q1", "2010Jun", "2010", "2011Q1", "2011"]


def test_a_forecaster_of_yearly_rates_is_recovered_and_so_are_the_outcomes():
    survey = panel([(v, x, yearly(v, x)) for v in GAPS for x in LABELS], "target")
    table = survey.table
    assert len(table) == 17 and "Rate 2009 starts before the survey: not a target." in survey.notes
    miss, years = np.abs(table["median"] - sums(table)), table["target"].str.len() == 4
    # A year's mean of levels is not its mean of logs.
    assert miss[~years].max() < 1e-9 and miss[years].max() < 0.01
    assert shown_spell(table) == Spell(4)
    outcomes, notes = realized(survey, settings(panel={"path": "mine.csv"}))
    assert not notes and outcomes["target"].tolist() == table["target"].tolist()
    assert_allclose(outcomes["realized"], sums(table), atol=1e-9)


def test_quarters_keep_their_meaning_beside_years_and_give_the_past():
    growth = 100 * ((GDP / GDP.shift()) ** 4 - 1)
    rows = [("output", label(SURVEY + n), growth[n]) for n in range(ANCHOR + 1, 3)]
    table = panel([*rows, ("output", "2010", yearly("output", "2010"))], fred={}).table
    assert table["weights"].tolist()[:3] == ["0:1", "1:1", "2:1"]
    assert_allclose(table["median"][:3], sums(table)[:3], atol=1e-9)
    assert table["median"][3] == pytest.approx(sums(table)[3], abs=0.01)


def test_a_years_level_is_its_mean():
    names = ["2008Q3", "2009Q1", "2009Q2", "2009", "2010Q1", "2011"]
    rows = [("output", name, GDP[quarters(name)].mean()) for name in names]
    table = panel(rows, options={"units": "levels"}, fred={}).table
    assert table["weights"].tolist() == ["0:0.25 1:0.25", "2:1", "6:0.25 7:0.25 8:0.25 9:0.25"]
    assert_allclose(table["median"], sums(table), atol=0.005)


def mean_gaps(names):
    rows = [(v, x, GAPS[v][quarters(x)].mean()) for v in GAPS for x in names]
    return [(v, x, gap * (4 if v == "rate" else 1)) for v, x, gap in rows]


def summary(rows, column):
    table = pd.DataFrame(rows, columns=["variable", column, "median"])
    return table.assign(p10=table["median"], p90=table["median"] + 0.1)


@pytest.mark.parametrize("past", [[], ["2009Q1", "2009Q2"]])
def test_a_years_gap_is_its_mean_in_a_panel_and_in_a_summary(past):
    rows = mean_gaps([*past, "2009", "2009Q4", "2010Jun", "2010"])
    source = {"fred": {}} if past else {}
    tables = [panel(rows, options={"units": "gaps"}, **source).table]
    summary(rows, "quarter").to_csv("mine.csv", index=False)
    tables.append(load_survey(settings(summary={}, **source)).table)
    for table in tables:
        assert len(table) == 11
        assert_allclose(table["median"], sums(table), atol=1e-9)


def test_a_summarys_targets_are_rates_from_a_year_before_less_their_trend():
    def less_trend(variable, name):
        trend = {"output": TREND, "inflation": LONG_RUN}[variable]
        return 100 * np.log((100 + yearly(variable, name)) / (100 + trend))

    rows = [(v, x, less_trend(v, x)) for v in LEVELS for x in ("2010Q1", "2011Jun")]
    summary(rows, "target").to_csv("mine.csv", index=False)
    survey = load_survey(settings(summary={}))
    assert_allclose(survey.table["median"], sums(survey.table), atol=1e-9)
    assert "Past output is from FRED's GDP." in survey.notes
    with pytest.raises(
        InputError, match=r"row 2: output 2010Q1 reaches back.*data.fred.output.*'2:1'"
    ):
        load_survey(settings(summary={}, fred={}))


def test_a_panels_own_weights_are_windows_and_not_its_forecasters():
    rows = [("output", "winter", -3.0, "1:0.5 2:0.5"), ("rate", "2010", 0.1, "2:1")]
    survey = panel(rows, "target", {"units": "gaps"})
    assert not survey.warnings and survey.answers.weights is None
    assert survey.table[["target", "weights", "median"]].to_numpy().tolist() == [
        ["winter", "1:0.5 2:0.5", -3],
        ["2010", "2:1", 0.1],
    ]
    with pytest.raises(InputError, match=r"output winter has weights.*panel.units: gaps"):
        panel(rows, "target")


@pytest.mark.parametrize(
    ("rows", "given", "cause"),
    [
        ([("output", "2010", 1)], {"fred": {}}, "2010 depends on 2008Q4.*data.fred.output"),
        ([("output", "2011", 1)], {"trend": "survey"}, "need 'trend'"),
        ([("output", "2011", 1), ("output", "2010Q1", 1)], {}, "needs the growth in 2009Q3"),
        ([("output", "2011", 1), ("output", "2011", 2)], {}, "A gives output for 2011 twice"),
        ([("output", "2011", 900)], {}, "not growth in percent"),
        ([("output", "2008", 1)], {}, "holds no forecast from the survey 2009Q3 on"),
        ([("output", "2099", 1)], {}, "more than 200 quarters"),
    ],
)
def test_a_panel_that_cannot_be_read_says_why(rows, given, cause):
    with pytest.raises(InputError, match=f"^mine.csv.*{cause}"):
        panel(rows, **given)


def changed(row=0, **cells):
    table = pd.read_csv(CASES / "summary-windows.csv", dtype=str)
    for name, value in cells.items():
        table.loc[row, name] = value
    return table


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (changed(weights="half"), "row 0: weights: 'half' is not a horizon and its weight"),
        (changed(weights="0.25"), "'0.25' is not a horizon and its weight"),
        (changed(weights="-1:1 0:1"), "horizon -1 lies before the survey"),
        (changed(weights="0:1 0:2"), "horizon 0 is given twice"),
        (changed(weights="0:0 1:0"), "every weight is zero"),
        (changed(weights="0:nan"), "is not a number"),
        (changed(weights="0:1e999"), "is not a number"),
        (changed(weights="201:1"), "past the limit of 200"),
        (changed(5, weights="0:-1 1:1"), "row 5: .*cannot be negative"),
        (changed(1, target="2020"), r"row 1: output 2020 is given twice \(see row 0\)"),
        (changed(survey="2009Q3"), r"holds 2 survey rounds \(2009Q3, 2020Q2\)"),
        (changed(forecasters="3"), "forecasters: needs 5"),
        (changed(weights=""), "output 2020 reaches back before the survey 2020Q2"),
        (changed(weights="", target="soon"), "'soon' is not a quarter"),
        (changed().drop(columns=["survey", "weights"]), "2020 needs the quarter of the survey"),
    ],
)
def test_a_summary_that_cannot_be_read_says_why(table, cause):
    with pytest.raises(InputError, match=f"^expectations.*{cause}"):
        check_expectations(table)


def test_a_table_over_windows_reads_back_as_it_is_in_any_order():
    table = read_expectations(CASES / "summary-windows.csv")
    assert table["quarter"].tolist()[:3] == ["2020Q4", "2021Q1", "2022Q4"]
    for same in (table[::-1], changed().drop(columns="survey")):
        pd.testing.assert_frame_equal(check_expectations(same), table)


def test_a_stated_unit_is_converted_to_that_of_the_window():
    table = changed(7, median="0.4", p90="0.6")
    stated = table.assign(unit=["%"] * 3 + ["% a year"] * 2 + ["% a year"] * 3)
    medians = check_expectations(stated)["median"].tolist()
    assert medians[3:] == [-0.6, -1.4, 0, 0, 0.1]


def test_a_summarys_noise_follows_each_rows_count_and_the_windows_overlap():
    rows = [
        ("output", "a", "0:1", 400),
        ("output", "b", "0:1 1:0.01", 400),
        ("output", "c", "40:1", 25),
    ]
    table = pd.DataFrame(rows, columns=["variable", "target", "weights", "forecasters"])
    table = check_expectations(table.assign(median=-3, p10=-3 - 1.28155, p90=-3 + 1.28155))
    survey, rng = Survey(table, "test", 400), np.random.default_rng(0)
    draws = np.array([survey.draw(rng) for _ in range(2000)])
    assert_allclose(draws.std(axis=0), np.sqrt(np.pi / 2 / table["forecasters"]), rtol=0.06)
    correlation = np.corrcoef(draws.T)[0]
    assert correlation[1] > 0.85 and abs(correlation[2]) < 0.1


def test_a_year_may_take_the_place_of_a_quarter_beside_the_horizons():
    rows = [("rate", 0, "2009Q1", 0), ("rate", 1, "2009Q2", 0.2), ("rate", 2, "2010", 0.8)]
    table = check_expectations(
        pd.DataFrame(rows, columns=["variable", "horizon", "quarter", "median"])
    )
    assert table["weights"].tolist() == ["0:1", "1:1", "4:0.25 5:0.25 6:0.25 7:0.25"]
    assert table["median"].tolist() == [0, 0.05, 0.2]

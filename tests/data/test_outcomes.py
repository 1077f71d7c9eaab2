"""Last quarter's outcomes, as each reader supplies them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import elbpeg
from elbpeg.cli import main
from elbpeg.data.load import load_survey
from elbpeg.data.settings import DataSettings
from elbpeg.data.survey import Survey
from elbpeg.data.targets.expectations import read_expectations
from elbpeg.errors import InputError

HEADER = "variable,horizon,quarter,median,p10,p90\n"
FORECASTS = "output,0,2009Q1,-3,-4,-2\nrate,0,2009Q1,0,0,0\n"
RECIPE = {"survey": "2009Q1", "trend": 2, "long_run_inflation": 2, "floor": 0.5}


def summary(folder, rows, **settings):
    (folder / "s.csv").write_text(HEADER + rows)
    entry = {"file": str(folder / "s.csv"), "forecasters": 30, **settings}
    return load_survey(DataSettings.check({"summary": entry}, "test"))


def panel(folder, rows, **settings):
    answers = [(who, *row[:2], row[2] + who / 100) for who in range(-3, 4) for row in rows]
    table = pd.DataFrame(answers, columns=["forecaster", "variable", "quarter", "value"])
    table.assign(forecaster=table["forecaster"] + 4).to_csv(folder / "p.csv", index=False)
    entry = {"path": str(folder / "p.csv"), **settings}
    return load_survey(DataSettings.check(RECIPE | {"panel": entry}, "test"))


def test_a_summary_states_them_in_rows_or_in_the_config(tmp_path):
    plain = summary(tmp_path, FORECASTS)
    stated = summary(tmp_path, f"output,-1,2008Q4,-2,,\n{FORECASTS}", initial={"rate": 1})
    assert not plain.outcomes and stated.outcomes == {"output": -2, "rate": 1}
    assert stated.table.equals(plain.table) and stated.quarter == "2009Q1"
    assert stated.last_quarter(consistent_units=True) == {"output": -2, "rate": 0.25}
    stated.save(tmp_path)
    assert Survey.load(tmp_path).outcomes == stated.outcomes
    assert stated.simulate([0, 0], np.random.default_rng(0)).outcomes == stated.outcomes


def test_the_column_survey_tells_an_outcome_from_the_first_forecast(tmp_path):
    rows = "output,2008Q4,2009Q1,-2\noutput,2009Q1,2009Q1,-3\n"
    (tmp_path / "s.csv").write_text("variable,quarter,survey,median\n" + rows)
    survey = Survey(read_expectations(tmp_path / "s.csv"), "", 0)
    assert (survey.outcomes, survey.quarter, len(survey.table)) == ({"output": -2}, "2009Q1", 1)


def test_a_table_of_windows_has_its_rate_in_percent_a_quarter(tmp_path):
    rows = "output,2009Q2,2009Q3,-4\nrate,2009Q2,2009Q3,1\noutput,2010,2009Q3,-5\n"
    (tmp_path / "s.csv").write_text("variable,quarter,survey,median\n" + rows)
    survey = Survey(read_expectations(tmp_path / "s.csv"), "", 0)
    assert survey.last_quarter(consistent_units=True) == {"output": -4, "rate": 0.25}


@pytest.mark.parametrize(
    ("rows", "initial", "message"),
    [
        ("output,-1,2008Q4,-2,,\n", {"output": -1}, "output is -1, and the table's row .* has -2"),
        ("", {"outpt": -1}, "unknown variable 'outpt'. Did you mean 'output'"),
        ("", {"rate": -1}, "a rate is its distance above the bound"),
        ("output,-2,2008Q3,0,,\n", {}, "horizon: '-2' is not a whole number of -1 or more"),
        ("output,-1,2008Q4,,,\n", {}, "the median is missing"),
    ],
)
def test_outcomes_that_cannot_be_used(tmp_path, rows, initial, message):
    with pytest.raises(InputError, match=message):
        summary(tmp_path, rows + FORECASTS, initial=initial)


def test_a_panel_gives_its_median_answer_about_last_quarter(tmp_path):
    ahead = [(name, "2009Q1", 1.0) for name in ("output", "inflation", "rate")]
    before = [("output", "2008Q4", -8.0), ("inflation", "2008Q4", -2.0), ("rate", "2008Q4", 0.2)]
    gap = 100 * ((0.92 / 1.02) ** 0.25 - 1)
    assert panel(tmp_path, before + ahead).outcomes == approx(
        {"output": gap, "inflation": -1, "rate": 0}
    )
    assert panel(tmp_path, before + ahead, units="gaps").outcomes == approx(
        {"output": -8, "inflation": -2, "rate": 0.2}
    )
    levels = [("output", "2008Q3", 100.0), ("output", "2008Q4", 97.0), ("output", "2009Q1", 96.0)]
    gap = 100 * (0.97 / 1.02**0.25 - 1)
    assert panel(tmp_path, levels, units="levels").outcomes == approx({"output": gap})
    assert not panel(tmp_path, ahead, units="gaps").outcomes
    years = panel(tmp_path, [*before[:1], ("output", "2009Q1", -4.0), ("rate", "2010", 2.0)])
    assert years.outcomes == approx({"output": 25 * np.log(0.92 / 1.02)})


def test_the_spf_gives_them_as_the_forecasters_knew_them(real_data, capsys):
    gap = 100 * (8186.9 / 8275.2 / 1.0256**0.25 - 1)
    outcomes = elbpeg.gaps(real_data / "spf").outcomes
    assert (outcomes["consumption"], outcomes["rate"]) == approx((gap, 0))
    assert gap == approx(-1.69, abs=0.005)  # as in the shipped config
    assert main(["gaps", "--spf", str(real_data / "spf")]) == 0
    assert "--initial consumption=-1.69." in capsys.readouterr().err


def test_the_ecbs_survey_takes_them_from_the_outcomes(real_data):
    survey = elbpeg.gaps(ecb=real_data / "ecb", survey="2009Q3")
    gdp = pd.read_csv(real_data / "fred/CLVMEURSCAB1GQEA19.csv", index_col=0).iloc[:, 0]
    trend = 75 * np.log1p(survey.baseline.trend / 100)
    gap = 100 * np.log(gdp["2009-04-01"] / gdp["2008-07-01"]) - trend
    assert survey.outcomes["output"] == approx(gap) and "rate" not in survey.outcomes

"""A stated unit is read, and a doubtful one gets a warning."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from elbpeg.data.load import load_survey
from elbpeg.data.settings import DataSettings
from elbpeg.data.survey import Survey
from elbpeg.data.targets.expectations import check_expectations, read_expectations

CASES = Path(__file__).with_name("cases")
PLAIN = "variable,horizon,median\n"


@pytest.fixture
def read(tmp_path):
    def survey(text):
        (tmp_path / "mine.csv").write_text(text, encoding="utf-8")
        return Survey(read_expectations(tmp_path / "mine.csv"), "mine", 0)

    return survey


@pytest.mark.parametrize("name", ["summary-bp.csv", "summary-annualised.csv"])
def test_basis_points_and_annual_rates_are_converted_with_a_note(read, name):
    survey = read((CASES / name).read_text())
    assert survey.table["median"].tolist() == [-0.6, -0.8, -0.7, -0.2, -0.15, -0.1]
    assert "is read" in survey.notes[0] and survey.warnings == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("variable,horizon,Median [Basis Points]\noutput,0,-60", -0.6),
        ("variable,horizon,median_bps\noutput,0,-60", -0.6),
        ("variable,horizon,median (fraction)\noutput,0,-0.006", -0.6),
        ("variable,horizon,median,unit\noutput,0,-60,b.p.", -0.6),
        (PLAIN + ",,(bp)\noutput,0,-60", -0.6),
        ("All values in basis points\n" + PLAIN + "output,0,-60", -0.6),
        (PLAIN + "output,0,-60\n\nNote: in basis points.", -0.6),
        ("Output in %, inflation annualised\n" + PLAIN + "inflation,0,-0.8", -0.2),
        ("Inflation in % a quarter; rate in % a year\n" + PLAIN + "inflation,0,-0.8", -0.8),
        (PLAIN + "inflation (% p.a.),0,-0.8", -0.2),
        (PLAIN + "inflation (y/y),0,-0.8", -0.2),
        (PLAIN + '"Inflation, q/q SAAR",0,-0.8', -0.2),
        (PLAIN + "inflation（年率）,0,-0.8", -0.2),
        (PLAIN + "inflation (bp/year),0,-80", -0.2),
        (PLAIN + "rate (% per quarter),0,0.1", 0.4),
        ("variable,horizon,median (bp)\ninflation (annualized),0,-80", -0.2),
        (PLAIN + "inflation (not annualised),0,-0.8", -0.8),
        (PLAIN + "inflation (core CPI; q/q %),0,-0.8", -0.8),
        (PLAIN + "output (% of potential),0,-0.8", -0.8),
        ("Quarterly forecasts, to two decimal places\n" + PLAIN + "rate (pp a year),0,0.1", 0.1),
        ("Quarterly forecasts\n" + PLAIN + "rate,0,0.01", 0.01),
        ("# The rate is in percent a year\n" + PLAIN + "inflation,0,-0.8", -0.8),
    ],
)
def test_a_plain_unit_is_read_wherever_it_stands(read, text, expected):
    survey = read(text)
    assert (survey.table["median"][0], survey.warnings) == (approx(expected), ())


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("variable,horizon,median (furlongs)\noutput,0,-2", "the unit 'furlongs' is not known"),
        (PLAIN + "inflation (m/m),0,-2", "the unit 'm/m' is not known"),
        (PLAIN + "output (annualised),0,-2", "does not fit, so output is taken as a gap"),
        ("variable,horizon,median (% p.a.)\noutput,0,-2", "does not fit"),
        ("variable,horizon,median (q/q)\nrate,0,0.5", "does not fit"),
        ("variable,horizon,median (1/100)\noutput,0,-2", "the unit '1/100' is not known"),
        ("variable,horizon (years),median\noutput,0,-2", "it is taken as quarters"),
        (PLAIN + "output (% growth),0,-2", "does not fit"),
        ("variable,horizon,median (bp)\noutput (%),0,-2", "the units '%, bp' disagree"),
        ("Bank survey, partly in bps\n" + PLAIN + "output,0,-2", "is not read as a unit"),
        (PLAIN + "output,0,-0.032", "output look like fractions"),
        (PLAIN + "output,0,-60", "output look like basis points"),
        (PLAIN + "output,0,8.2", "use an earlier anchor"),
        ("variable,horizon,weight,median\noutput,1,1,-2\noutput,0,3,-2", "'weight' is not used"),
    ],
)
def test_a_doubtful_number_is_kept_with_a_warning(read, text, warning):
    survey = read(text)
    (doubt,) = survey.warnings
    assert warning in doubt and survey.table["median"][0] == float(text.rpartition(",")[2])


def test_percentiles_take_the_medians_unit_in_a_dataframe_too():
    given = {"variable": "output", "horizon": [0], "median (bp)": -60, "p10": -90, "p90 (%)": -0.1}
    table = check_expectations(pd.DataFrame(given))
    assert table.loc[0, ["median", "p10", "p90"]].tolist() == [-0.6, -0.9, -0.1]


def test_a_summarys_warnings_are_stored_once_and_may_be_absent(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "variable,horizon,median,p10,p90\noutput (x),0,-2,-3,-1"
    )
    data = DataSettings(activity="output", summary={"file": str(path), "forecasters": 9})
    load_survey(data).save(tmp_path)
    (doubt,) = Survey.load(tmp_path).warnings
    assert doubt.startswith("a.csv: the unit 'x' is not known")
    stored = tmp_path / "survey.json"
    stored.write_text(stored.read_text().replace('"warnings"', '"other"'))
    assert Survey.load(tmp_path).warnings == ()

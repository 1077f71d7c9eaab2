"""A doubt about an input keeps its code and values wherever it goes."""

import json
from pathlib import Path

import pandas as pd
import pytest

from elbpeg.data.api import gaps
from elbpeg.data.survey import Survey
from elbpeg.data.targets.expectations import check_expectations
from elbpeg.errors import DoubtfulInputWarning, InputError

SPF = Path(__file__).parent / "cases" / "spf"


@pytest.fixture
def table():
    rows = [("output (furlongs)", 0, -0.03, 1), ("output (furlongs)", 1, -0.04, 2)]
    return check_expectations(pd.DataFrame(rows, columns=["variable", "horizon", "median", "wt"]))


def codes(doubts):
    return [(doubt.code, doubt.values) for doubt in doubts]


def test_codes_survive_a_copy_of_the_table_and_a_saved_survey(table, tmp_path):
    unit = {"fault": "unknown", "stated": "furlongs", "taken_as": [["output", "gap"]]}
    expected = [
        ("doubtful_unit", {"file": "expectations", **unit}),
        ("unused_weight_column", {"file": "expectations", "column": "wt"}),
        ("odd_forecasts", {"file": "expectations", "variable": "output", "look": "fractions"}),
    ]
    Survey(table.copy().iloc[:1], "user summary", 30).save(tmp_path)
    assert codes(table.attrs["warnings"]) == codes(Survey.load(tmp_path).warnings) == expected


def test_a_survey_that_was_stored_without_codes_loads(table, tmp_path):
    (survey := Survey(table, "user summary", 30)).save(tmp_path)
    stored = json.loads((path := tmp_path / "survey.json").read_text())
    del stored["warnings_codes"]
    path.write_text(json.dumps(stored))
    assert Survey.load(tmp_path).warnings == survey.warnings != ()


def test_whoever_catches_a_warning_has_its_finding():
    with pytest.warns(DoubtfulInputWarning) as caught:
        gaps(SPF, "2020Q4")
    (boom,) = (each.message.args[0] for each in caught)
    assert boom.code == "apparent_boom"
    assert (boom.values["anchor"], boom.values["peak"]) == ("2020Q2", "2019Q4")


@pytest.mark.parametrize(
    ("written", "end"), [("soon", "2009Q1, 2010 or 2010Jun."), ("02/07/2009", "like 2009Q1.")]
)
def test_a_year_is_suggested_for_a_label_but_not_for_an_ambiguous_date(written, end):
    row = {"variable": "output", "target": written, "survey": "2009Q1", "median": -1}
    with pytest.raises(InputError) as error:
        check_expectations(pd.DataFrame([row]))
    assert str(error.value).endswith(end)

"""Warnings about the input of a fit."""

import json
from dataclasses import replace

import pytest

import elbpeg
from elbpeg.cli import main
from elbpeg.data.survey import Survey
from elbpeg.data.targets.expectations import read_expectations
from elbpeg.errors import DoubtfulInputWarning
from elbpeg.estimation.doubts import input_warnings
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.settings import Objective
from elbpeg.pipeline.stages.saved import save_estimate
from fits import PUBLISHED, ROOT, SETTINGS, problem

CASES = ROOT / "tests/data/cases"
HOLD = {"eta": 1, "s_c": 0.8, "p_s": 0.9, "beta": 0.99, "phi_pi": 1.5, "phi_y": 0.125, "phi_xi": 0}
SUMMARY = Survey(read_expectations(CASES / "summary.csv"), "mine", 30)
LEAVES = "The duration is 8, but the median rate forecasts leave the bound at horizon 3."


def doubts(survey=SUMMARY, rates=None, **settings):
    if rates is not None:
        table = survey.table.copy()
        table.loc[table["variable"] == "rate", "median"] = rates
        survey = replace(survey, table=table)
    posed = Problem(survey, elbpeg.load_model(), Objective(**settings), 1, "mine")
    return " ".join(input_warnings(posed))


def test_a_duration_is_compared_with_the_rate_forecasts():
    assert doubts() == doubts(duration=3) == ""
    assert doubts(duration=8).startswith(LEAVES)
    assert "at horizon 3" in doubts(duration=2) and "at horizon 3" in doubts(duration=1)
    assert "start above the bound" in doubts(rates=0.3, duration=2)
    assert "for all their 5 quarters" in doubts(rates=0.0, duration=4)
    assert doubts(rates=0.0, duration=5) == ""
    assert doubts(duration=8, horizons={"rate": []}, hold=HOLD) == ""


def test_a_spell_may_end_within_a_forecasts_year():
    table = read_expectations(PUBLISHED / "expectations_us.csv")
    us, rates = Survey(table, "us", 43, annual={("rate", 5): (4, 7)}), [0, 0, 0, 0, 0, 0.3]
    assert [bool(doubts(us, rates, duration=n)) for n in (4, 5, 7, 8)] == [True, False, False, True]


def test_the_two_state_model_has_no_spell_to_compare():
    assert doubts(duration=1, tie={"p_b": "p_s"}) == ""


@pytest.mark.parametrize("country", SETTINGS.countries)
def test_the_shipped_specifications_get_none(country):
    names = SETTINGS.specifications_of(country)
    assert len(names) > 5 and not any(input_warnings(problem(country, name)) for name in names)


def test_targets_are_counted_against_free_parameters():
    few = {"output": [0, 1], "inflation": [0, 1, 2], "rate": []}
    assert doubts(horizons=few, hold=HOLD) == ""
    assert doubts(horizons=few | {"output": [0]}, hold=HOLD).startswith("4 targets cannot fix 5 ")


@pytest.mark.slow
def test_too_few_targets_is_said_first_and_once(capsys):
    file = str(CASES / "summary-two-rows.csv")
    assert main(["estimate", file, "--duration", "4", "--starts", "4"]) == 0
    out, err = capsys.readouterr()
    said = "2 targets cannot fix 12 parameters"
    assert err.startswith(f"Warning: {said}") and err.count(said) == 1
    found = json.loads(out)["diagnostics"]
    assert found["warnings"][:1] == found["input_warnings"] and said in found["warnings"][0]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::elbpeg.errors.ConvergenceWarning")
@pytest.mark.parametrize(
    ("function", "options", "key"),
    [
        ("estimate", {"starts": 4}, None),
        ("bands", {"starts": 4, "draws": 2}, "warnings"),
        ("posterior", {"runs": 2, "particles": 100, "moves": 2}, "notes"),
    ],
)
def test_each_result_issues_and_stores_them(function, options, key):
    survey = replace(SUMMARY, warnings=("Odd.",))
    with pytest.warns(DoubtfulInputWarning) as caught:
        result = getattr(elbpeg, function)(survey, duration=8, hold=HOLD, **options)
    issued = [each for each in caught if each.category is DoubtfulInputWarning]
    stored = json.loads(result.to_json())
    said = stored["diagnostics"]["input_warnings"]
    assert [str(each.message) for each in issued] == said and issued[0].filename == __file__
    assert said[0] == "Odd." and said[1].startswith(LEAVES)
    assert (stored[key] if key else stored["diagnostics"]["warnings"])[:2] == said


@pytest.mark.slow
def test_the_workflow_stores_a_surveys_warnings_with_its_estimate(tmp_path):
    replace(SUMMARY, warnings=("Odd.",)).save(tmp_path)
    about, search = {"country": "a", "specification": "b"}, {"seed": 1, "starts": 4, "pilots": 1}
    save_estimate(tmp_path, Survey.load(tmp_path), Objective(hold=HOLD), about, **search)
    found = json.loads((tmp_path / "estimates.json").read_text())["diagnostics"]
    assert found["input_warnings"] == found["warnings"][:1] == ["Odd."]

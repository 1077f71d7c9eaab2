"""The SPF's other layouts, and its exceptional rounds and vintages."""

import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from elbpeg.cli import main
from elbpeg.data.api import gaps
from elbpeg.data.formats import sheets
from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.sources.spf.revisions import revises_levels
from elbpeg.errors import DoubtfulInputWarning, InputError
from elbpeg.findings import of_kind
from elbpeg.findings.data import anchor_not_at_potential
from loopback import workbook

CASES = Path(__file__).parents[1] / "cases"
NUMBERS = {"trend": 2.8, "long_run_inflation": 4}

pytestmark = pytest.mark.filterwarnings("error::elbpeg.errors.DoubtfulInputWarning")


@pytest.fixture
def spf(tmp_path):
    return shutil.copytree(CASES / "spf", tmp_path / "spf")


def test_the_workbook_of_all_variables_gives_what_the_single_files_give():
    table = gaps(CASES / "spf-workbook", "2010Q2").table
    assert table["median"][0] == approx(-1.6783, abs=5e-5)
    pd.testing.assert_frame_equal(table, gaps(CASES / "spf", "2010Q2").table)


def test_renamed_files_are_found_and_named(spf):
    (spf / "Individual_CPI.csv").rename(spf / "prices.txt")
    (spf / "medianLevel.csv").rename(spf / "medianLevel (1).csv")
    survey = gaps(spf, "2010Q2")
    pd.testing.assert_frame_equal(survey.table, gaps(CASES / "spf", "2010Q2").table)
    assert "Read from medianLevel (1).csv, prices.txt." in survey.notes


def test_sheets_that_are_not_read_do_not_count_against_the_limit(spf, monkeypatch):
    rows = [line.split(",") for line in (spf / "Individual_CPI.csv").read_text().split()]
    (spf / "Individual_CPI.csv").unlink()
    (spf / "SPFmicrodata.xlsx").write_bytes(workbook({n: rows for n in [*"ABCDEFGH", "CPI"]}))
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 35_000)
    assert gaps(spf, "2010Q2").forecasters == 5


def test_an_anchor_at_a_trough_gets_a_warning_and_an_earlier_one(capsys):
    with pytest.warns(DoubtfulInputWarning, match="2020Q2 .* earlier anchor, such as 2019Q4"):
        survey = gaps(CASES / "spf", "2020Q4")
    assert survey.table["median"][0] == approx(8.2, abs=0.05) and len(survey.warnings) == 1
    assert main(["gaps", "--spf", str(CASES / "spf"), "--survey", "2020Q4"]) == 0
    assert capsys.readouterr().err.count(survey.warnings[0]) == 1


@pytest.mark.parametrize(("year", "quarter"), [(1996, 2), (2026, 1), (2026, 2)])
def test_an_anchor_that_was_published_late_comes_from_the_next_vintage(spf, year, quarter):
    for path in spf.glob("Individual*"):
        table = pd.read_csv(path).query("YEAR == 2010").assign(YEAR=year, QUARTER=quarter)
        name = path.stem.removeprefix("Individual_")
        table.assign(**{f"{name}B": table.iloc[:, -1]}).to_csv(path, index=False)
    survey = pd.Period(f"{year}Q{quarter}")
    medians = [f"{q.year},{q.quarter},990" for q in (survey - 1, survey)]
    (spf / "medianLevel.csv").write_text("\n".join(["YEAR,QUARTER,RCONSUM1", *medians]))
    with pytest.warns(DoubtfulInputWarning, match=f"{survey - 2} was not yet published"):
        assert gaps(spf, str(survey), **NUMBERS).baseline.anchor_level == 990

    (path := spf / "RCONQvQd.csv").write_text(f"DATE,RCON{str(survey)[2:]}\n{survey - 2},985\n")
    assert gaps(spf, str(survey), **NUMBERS).baseline.anchor_level == 985
    path.write_text(path.read_text().replace("985", "850"))
    with pytest.raises(InputError, match="do not share a base year"):
        gaps(spf, str(survey), **NUMBERS)


@pytest.mark.parametrize("name", ["1985Q1", "1986Q1", "1990Q1"])
def test_a_round_that_asked_about_other_years_has_no_annual_point(real_data, name):
    survey = gaps(real_data / "spf", name, **NUMBERS)
    assert (len(survey.table), survey.annual) == (15, {}) and "no sixth point" in survey.notes[1]


def test_the_late_revision_of_1993_is_not_taken_for_a_gap(real_data):
    auto, first = (gaps(real_data / "spf", "1993Q4", vintage=x) for x in ("auto", "first"))
    assert auto.baseline.anchor_level / first.baseline.anchor_level == approx(1.01, abs=0.001)
    assert "annual revision" in first.notes[1]


def test_few_real_rounds_warn(real_data):
    warned, count = [], 0
    for activity, last in (("consumption", "2017Q2"), ("output", "2023Q3")):
        for name in map(str, pd.period_range("1981Q4", last, freq="Q")):
            settings = NUMBERS if name < "1992" else {}
            if activity == "output" and revises_levels(parse_quarter(name)):
                settings = settings | {"vintage": "latest"}  # for want of the real-time file
            with warnings.catch_warnings(action="ignore"):
                survey = gaps(real_data / "spf", name, activity=activity, **settings)
            if len(survey.warnings) > len(of_kind(survey.warnings, anchor_not_at_potential)):
                warned.append(f"{activity[0]}{name}")
            count += 1
    expected = "c1983Q3 o1983Q2 o1983Q3 o1983Q4 o1996Q1 o1996Q2 o2020Q4 o2021Q1 o2021Q2 o2021Q3"
    assert (warned, count) == (expected.split(), 311)

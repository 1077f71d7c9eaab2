"""Panels with aggregates, weights, units and formulas."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.fred.series import read_series
from elbpeg.data.sources.panel.gaps import panel_survey
from elbpeg.data.survey import Survey
from elbpeg.data.targets.answers import weighted_percentiles
from elbpeg.data.targets.expectations import read_expectations
from elbpeg.errors import InputError
from loopback import workbook

CASES = Path(__file__).parents[1] / "cases"
CLEAN, WEIGHTED = ((CASES / name).read_text() for name in ("panel.csv", "panel-weights.csv"))
ROWS = [line.split(",") for line in CLEAN.splitlines()]
FIRST_MEDIANS = approx([-2.2349, -0.45], abs=5e-5)


@pytest.fixture
def read(tmp_path):
    def survey(content, panel=None, **changes):
        path = tmp_path / "panel.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        settings = {"survey": "2020Q2", "anchor": "2020Q1", "trend": 1.8, "long_run_inflation": 2}
        data = DataSettings(**settings | changes, panel={"path": str(path), **(panel or {})})
        return panel_survey(data, tmp_path)

    return survey


def first_medians(survey):
    return survey.table["median"][[0, 3]].tolist()


def long(text):
    wide = pd.read_csv(io.StringIO(text))
    kept = [name for name in wide if not name.startswith("2020")]
    return wide.melt(kept, var_name="quarter").to_csv(index=False)


@pytest.mark.parametrize("layout", [str, long])
def test_rows_of_aggregates_are_left_out_with_a_note(read, layout):
    clean, survey = read(CLEAN), read(layout((CASES / "panel-mean-rows.csv").read_text()))
    assert first_medians(clean) == FIRST_MEDIANS and clean.notes == clean.warnings == ()
    pd.testing.assert_frame_equal(survey.table, clean.table)
    assert survey.notes == ("Rows of aggregates are left out: Consensus, High, Low, Mean, Median.",)
    assert (survey.forecasters, survey.warnings) == (5, ())


def test_aggregates_go_by_many_names(read):
    names = "AVERAGE;Std. Dev.;Blue Chip Consensus;Top 10 avg;Mean (n=5);P10;25%;10th percentile;N"
    names += (
        ";SD;Mittelwert;Médiane;Écart-type;総平均;高位8機関平均;No. of forecasters;Ø;3 Months Ago"
    )
    rows = [f"{name},output,9,9,9" for name in names.split(";")]
    rows += ["Range,,-12 to -6,,", "Max,output,-6,-0.5,2.5"]
    survey = read(CLEAN + "\n".join(rows))
    assert (survey.answers.ids, survey.warnings) == (tuple("ABCDE"), ())


@pytest.mark.parametrize(
    "names",
    [
        ["High Frequency Economics", "Meanwell", "Max", "Forecaster 7", "Total Research"],
        ["P5", "P10", "P11", "P12", "P20"],
        ["AB", "SD", "N", "10", "Group 1"],
    ],
)
def test_forecasters_with_similar_names_stay(read, names):
    survey = read(re.sub(r"(?m)^[A-E]", lambda match: names["ABCDE".index(match[0])], CLEAN))
    assert (first_medians(survey), survey.notes, survey.warnings) == (FIRST_MEDIANS, (), ())


@pytest.mark.parametrize(
    "rows",
    [
        "Keskiarvo,output,-7.8,-2,1.5\nKeskiarvo,inflation,-0.02,0.48,0.96",
        "Consensus Economics,output,-7,-1,1",
        "High,output,-7,-1,1\nLow,output,-8,-1,1",
    ],
)
def test_what_may_be_an_aggregate_stays_with_a_warning(read, rows):
    survey, name = read(CLEAN + rows), rows.partition(",")[0]
    (doubt,) = survey.warnings
    assert name in survey.answers.ids and name in doubt and "may be an aggregate" in doubt


@pytest.mark.parametrize("layout", [str, long])
@pytest.mark.parametrize(
    ("heading", "others", "last", "warns"),
    [
        ("type", "individual", "Consensus", True),
        ("name", "A bank", "Mean of the panel", True),
        ("区分", "", "平均", True),
        ("is_aggregate", "0", "1", True),
        ("Consensus?", "no", "Yes", True),
        ("basis", "average", "end of quarter", False),
        ("bank", "0", "1", False),
        ("name", "A bank", "Mean Street Capital", False),
    ],
)
def test_another_column_can_mark_an_aggregate(read, layout, heading, others, last, warns):
    table = pd.read_csv(CASES / "panel.csv")
    table[heading] = np.where(table["forecaster"] == "E", last, others)
    survey = read(layout(table.to_csv(index=False)))
    assert first_medians(survey) == FIRST_MEDIANS
    assert [": E may be an aggregate" in doubt for doubt in survey.warnings] == (
        [True] if warns else []
    )


@pytest.mark.parametrize("layout", [str, long])
def test_a_weight_counts_as_that_many_copies(read, layout, tmp_path):
    copies = [line.replace("E", f"E{n}") for line in CLEAN.split() if "E" in line for n in range(5)]
    survey = read(layout(WEIGHTED))
    pd.testing.assert_frame_equal(survey.table, read(CLEAN + "\n".join(copies)).table)
    assert "weights are used" in survey.notes[0] and survey.warnings == ()

    survey.save(tmp_path / "saved")
    drawn = np.random.default_rng(3).integers(5, size=5)
    repeated = np.repeat(survey.answers.values[drawn], np.array([1, 1, 1, 1, 6])[drawn], axis=0)
    assert (
        4 in drawn and (np.median(repeated, 0) != np.median(survey.answers.values[drawn], 0)).any()
    )
    medians = Survey.load(tmp_path / "saved").draw(np.random.default_rng(3))
    assert medians == approx(np.median(repeated, axis=0))


def test_equal_weights_give_hazens_rule():
    values = np.random.default_rng(0).normal(size=(9, 3))
    values[:4, 1] = np.nan
    for share in (0.1, 0.5, 0.9):
        expected = np.nanquantile(values, share, axis=0, method="hazen")
        assert weighted_percentiles(values, np.full((9, 3), 0.3), share) == approx(expected)


def test_a_weight_of_zero_leaves_a_forecaster_out(read):
    survey = read(re.sub(r"(?m)0\.[16]$", "1", WEIGHTED) + "F,output,9,9,9,0")
    assert (first_medians(survey), survey.forecasters) == (FIRST_MEDIANS, 5)


@pytest.mark.parametrize(
    ("weight", "cause"), [("", "is missing"), ("-1", "is negative"), ("big", "is not a number")]
)
def test_weights_that_cannot_be_used_get_a_warning(read, weight, cause):
    survey = read(re.sub(r"(?m)0\.6$", weight, WEIGHTED))
    assert first_medians(survey) == FIRST_MEDIANS
    assert re.match(rf"panel\.csv, row 6: .*{cause}\. So the weights are not", survey.warnings[0])


def test_fractions_get_a_warning_unless_the_file_says_so(read):
    text = (CASES / "panel-fractions.csv").read_text()
    survey = read(text)
    assert survey.table["median"][0] == approx(-0.4624, abs=5e-5)
    assert ["look like fractions" in doubt for doubt in survey.warnings] == [True, True]
    for stated in (
        re.sub(r"(Q\d)", r"\1 (decimal)", text),
        long(text).replace("ue", "ue [fraction]"),
    ):
        assert (first_medians(read(stated)), read(stated).warnings) == (FIRST_MEDIANS, ())


def test_growth_that_is_not_annualised_is_compounded(read):
    survey = read(CLEAN.replace("output", "GDP (% q/q)"))
    assert survey.table["median"][0] == approx(100 * (0.93 / 1.018**0.25 - 1))


@pytest.mark.parametrize(
    ("text", "changes", "warning"),
    [
        (CLEAN.replace("output", "output (yoy)"), {}, "'yoy' does not fit"),
        (CLEAN.replace("inflation", "CPI (前年比)"), {}, "inflation is taken as annualised"),
        (CLEAN, {"trend": 0.018}, "trend looks like a fraction"),
        (re.sub(r"output,-[\d.]+", "output,30", CLEAN), {}, "If the anchor 2020Q1 lies in a slump"),
        (CLEAN, {"panel": {"inflation": "since_anchor"}}, "2020Q4 stays year on year"),
        (CLEAN + "F,output,-0.06,-0.01,0.01", {}, "fractions for 1 of the forecasters"),
        (CLEAN.replace("A,inf", "a,inf"), {}, "'A' and 'a' count as two forecasters"),
    ],
    ids=["growth", "inflation", "setting", "boom", "no prices", "one in fractions", "two names"],
)
def test_other_doubts(read, text, changes, warning):
    (doubt,) = read(text, **changes).warnings
    assert warning in doubt


def test_a_formula_without_its_value_is_named(read):
    with pytest.raises(InputError, match=r"row 12: the cell C12 holds a formula.* Open .* save it"):
        read((CASES / "panel-formulas.xlsx").read_bytes())


@pytest.mark.parametrize(
    ("reader", "rows", "cell"),
    [
        (read_expectations, [["variable", "horizon", "median", "p10"], ["rate", 0, 1, "=1"]], "D2"),
        (read_expectations, [["variable", "horizon", "median"], ["=A1", "=1", "=1"]], "B2"),
        (read_expectations, [["variable", "horizon", "=A1", "median"], ["rate", 0, 1, 1]], "C1"),
        (lambda path: read_series(path, "X"), [["date", "X"], ["2009Q1", "=1"]], "B2"),
    ],
)
def test_so_it_is_in_every_table(tmp_path, reader, rows, cell):
    (path := tmp_path / "book.xlsx").write_bytes(workbook({"S": rows}))
    with pytest.raises(InputError, match=f"the cell {cell} holds a formula"):
        reader(path)


def stored(raw, value):
    """The workbook with a value for each formula."""
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%s</v>" % value, old.read(name)))
    return out.getvalue()


def test_only_formulas_that_are_needed_and_not_calculated_are_refused(read):
    rows = [["=1"], [*ROWS[0], "check"], *([*row, "=1"] for row in ROWS[1:])]
    rows.append(["Mean", "output", "=1", "=1", "=1"])
    assert first_medians(read(workbook({"S": rows}))) == FIRST_MEDIANS
    book = workbook({"S": [*ROWS[:3], ["C", "output", "=-7", -2, 2], *ROWS[4:]]})
    assert first_medians(read(stored(book, b"-7"))) == FIRST_MEDIANS
    with pytest.raises(InputError, match="the cell C4 holds a formula"):
        read(stored(book, b"0"))  # as XlsxWriter leaves it

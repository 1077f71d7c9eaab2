"""Forecasts in a workbook's hidden rows and columns count, with a warning."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook

from elbpeg.data.api import gaps
from elbpeg.data.sources.panel.file import read_panel
from elbpeg.data.targets.expectations import read_expectations
from elbpeg.errors import DoubtfulInputWarning

CASES = Path(__file__).parents[1] / "cases"
SURVEY = 4 * 2020 + 1

pytestmark = pytest.mark.filterwarnings("error::elbpeg.errors.DoubtfulInputWarning")


def saved(table, path, rows=(), columns=None):
    book = Workbook()
    for row in [list(table), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]:
        book.active.append(row)
    for row in rows:
        book.active.row_dimensions[row].hidden = True
    if columns:
        book.active.column_dimensions.group(*columns, hidden=True)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("rows", "columns", "named"),
    [
        ([3, 8], None, "(row 3, row 8)"),
        (range(2, 9), None, "row 6 and 2 more)"),
        ([], "DE", "(column '2020Q3', column '2020Q4')"),
    ],
)
def test_a_panel_names_its_hidden_answers(tmp_path, rows, columns, named):
    table = pd.read_csv(CASES / "panel.csv")
    panel = read_panel(saved(table, tmp_path / "mine.xlsx", rows, columns), SURVEY)
    (warning,) = panel.warnings
    assert warning.startswith("mine.xlsx: hidden cells are used") and named in warning
    assert panel.ids == tuple("ABCDE") and len(panel.answers["output"]) == 3


@pytest.mark.parametrize("shown", ["2020Q1", "2020Q2"])
def test_a_filter_on_the_round_and_hidden_remarks_are_no_cause_to_warn(tmp_path, shown):
    one = pd.read_csv(CASES / "panel.csv")
    table = pd.concat([one.assign(survey=name, remark="new") for name in ("2020Q1", "2020Q2")])
    rows = [row for row, name in enumerate(table["survey"], 2) if name != shown]
    assert read_panel(saved(table, tmp_path / "mine.xlsx", rows, "GG"), SURVEY).warnings == ()


def test_a_summary_names_its_hidden_rows(tmp_path):
    table = read_expectations(saved(pd.read_csv(CASES / "summary.csv"), tmp_path / "s.xlsx", [4]))
    (warning,) = table.attrs["warnings"]
    assert "(row 4)" in warning
    pd.testing.assert_frame_equal(table, read_expectations(CASES / "summary.csv"))


def test_an_spf_file_warns_only_in_the_round_of_its_hidden_forecaster(tmp_path):
    spf = shutil.copytree(CASES / "spf", tmp_path / "spf")
    table = pd.read_csv(spf / "Individual_CPI.csv")
    (spf / "Individual_CPI.csv").unlink()
    own = (table["YEAR"] == 2010) & (table["QUARTER"] == 2)
    saved(table, spf / "Individual_CPI.xlsx", [table.index[~own][0] + 2])
    clean = gaps(spf, "2010Q2")
    saved(table, spf / "Individual_CPI.xlsx", [row := table.index[own][0] + 2])
    with pytest.warns(DoubtfulInputWarning, match=rf"Individual_CPI.xlsx: hidden .*\(row {row}\)"):
        pd.testing.assert_frame_equal(gaps(spf, "2010Q2").table, clean.table)

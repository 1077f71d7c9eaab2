"""Results as HTML."""

import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elbpeg
from builds import ROOT
from elbpeg.data.survey import Survey
from elbpeg.display import as_html

US = ROOT / "data_raw/published/expectations_us.csv"
ODD = "<script>R&D</script> costs $1"


def check(result, columns, *sentences):
    """The result shows each sentence once and as text, and the numbers under each heading."""
    page = ElementTree.fromstring(result._repr_html_())
    text = "".join(page.itertext())
    assert [text.count(sentence) for sentence in sentences] == [1] * len(sentences)
    rows = [[cell.text for cell in row] for row in page.findall("table/tbody/tr")]
    cells = pd.DataFrame(rows, columns=[x.text for x in page.find("table/thead/tr[last()]")])
    for heading, numbers in columns.items():
        assert_allclose(cells[heading].astype(float), numbers, rtol=1e-4)


def test_all_text_is_escaped_and_a_missing_number_is_blank():
    table = pd.DataFrame({ODD: [ODD], "number": [np.nan]})
    page = as_html(ODD, table, ODD, warnings=[ODD], notes=[ODD, f"{ODD}."])
    assert "<script>" not in page and "<td></td>" in page
    assert "".join(ElementTree.fromstring(page).itertext()).count(ODD) == 6


def test_it_loads_no_other_library():
    code = "import sys, elbpeg.display; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_multipliers(implied):
    found = elbpeg.multipliers(implied["us"], max_duration=8)
    pole = "Under the peg exit, a pole lies between durations 6 and 7."
    peg = found.table.query("exit == 'peg'")[["output", "consumption", "inflation"]]
    check(found, {"peg": peg}, found.describe_stability(), pole)


def test_an_impulse_response():
    found = replace(elbpeg.irf("capital", shock="g"), notes=(ODD,))
    check(found, found.table.head(12), "an impulse of 1 to g", "the first 12 of 40 rows", ODD)


def test_a_scenario(values):
    found = elbpeg.scenario(values, size=1, horizon=8)
    check(found, found.table, found.describe(), *found.notes)
    assert found.notes and "the first" not in found._repr_html_()


def test_a_survey():
    found = Survey(pd.read_csv(US), ODD, 43, notes=("A note.",), warnings=("A doubt.",))
    said = f"{ODD}, 43 forecasters", "A note.", "Warning: A doubt."
    check(found, found.table[["median", "p10", "p90"]], *said)


@pytest.mark.slow
def test_an_estimate_and_its_bands():
    survey = Survey(pd.read_csv(US), ODD, 43, notes=("A note.",))
    found = elbpeg.bands(survey, draws=4, starts=8)
    check(found, found.table[["value", "low", "high"]], found.describe(), *found.warnings)
    estimate = elbpeg.estimate(survey, starts=8)
    said = [f"Warning: {text}" for text in estimate.diagnostics["warnings"]]
    assert said and found.warnings
    check(estimate, estimate.table[["value"]], estimate.describe(), ODD, "A note.", *said)


@pytest.mark.slow
def test_a_posterior_and_a_scenario_over_it():
    found = elbpeg.posterior(US, runs=2)
    found.notes.append(ODD)
    found.diagnostics["input_warnings"].append(ODD)
    table = found.table[["median", "low", "high", "prior_low", "prior_high"]]
    check(found, table, found.describe(), f"Warning: {ODD}", *found.findings, *found.notes)
    bands = found.scenario(size=1, guidance=1)
    check(bands, pd.DataFrame(bands.summary).T, *bands.findings, *bands.notes)

    failed = replace(found, converged=False, findings=["It has not converged."])._repr_html_()
    assert "It has not converged." in failed and "<table" not in failed and "puts" not in failed


def test_a_solution(values):
    found = elbpeg.solve(values)
    check(found, found.path.head(12), found.describe_spell(), "the first 12 of 40 rows")

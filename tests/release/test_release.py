"""Programs, configs and results of both releases, commits 44555f3 and 1844591, keep working."""

import json
import shutil
import subprocess
import sys
from functools import partial

import pandas as pd
import pytest
from pytest import approx

import elbpeg
from builds import ROOT, planned
from elbpeg.inference.coverage import coverage_table
from elbpeg.replication.compare import compare
from elbpeg.reporting import words
from elbpeg.reporting.figures import fit
from elbpeg.reporting.latex import parameter_tables
from elbpeg.reporting.results import CountryResults
from elbpeg.reporting.summary import summary

STORED = ROOT / "tests" / "release" / "stored"
SECOND = ROOT / "tests" / "release" / "second" / "stored"


def leaves(value, place=""):
    if not isinstance(value, dict | list) or not value:
        return {place: str(value) if isinstance(value, dict | list) else value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in leaves(item, f"{place}/{key}").items()}


# All that is new to each program: a warning, a note and two keys at the end of a record.
NEW_TO_FIRST = {"/warning/1": "UnreliableMultiplierWarning"}
NEW_TO_SECOND = {
    "/medium/0/0": "At the bound on r, equation 13 ('rule') gives way.",
    "/posterior/7/24": "draw_checks",
    "/posterior/7/25": "variants_past_pole",
}


@pytest.mark.parametrize(
    ("stored", "data", "new"),
    [(STORED, "spf", NEW_TO_FIRST), (SECOND, "", NEW_TO_SECOND)],
    ids=["first", "second"],
)
def test_a_program_sees_what_it_saw(stored, data, new, real_data, tmp_path):
    command = [sys.executable, stored.with_name("program.py"), ROOT, real_data / data]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    now, then = (leaves(json.loads((x / "seen.json").read_text())) for x in (tmp_path, stored))
    close = {k: approx(v, rel=1e-5, abs=1e-9) if type(v) is float else v for k, v in then.items()}
    still = {place: value for place, value in close.items() if f"{place}/0" not in new}
    assert len(then) > 150 and now == still | new


def made_by(config, folder, *targets):
    shutil.copytree(ROOT / "data_raw/published", folder / "data_raw/published", dirs_exist_ok=True)
    (folder / "config").mkdir(exist_ok=True)
    shutil.copy(config, folder / "config")
    return {path for path in planned(folder, *targets) if not path.startswith("logs/")}


@pytest.mark.slow
def test_the_second_config_builds_just_what_it_built(tmp_path):
    assert made_by(SECOND / "config.yaml", tmp_path) == set(
        (SECOND / "built.txt").read_text().split()
    )


@pytest.mark.slow
def test_a_config_builds_just_what_it_built(tmp_path):
    made = partial(made_by, STORED / "config.yaml", tmp_path)
    built = set((STORED / "built.txt").read_text().split())
    assert made() == built
    more = made("all", "data", "us", "japan", "archive", "coverage") - built
    assert {path for path in more if not path.startswith(("results/coverage/", "data_"))} == {
        "results/archive/elbpeg-replication.zip"
    }
    assert "results/coverage/coverage.csv" in more and not any("posterior" in x for x in more)


def test_results_pass_as_an_archives_reference(built):
    table = compare(STORED / "results", built / "results", same_code=False)
    assert table["identical"].sum() > 500
    assert table[["failed", "excused"]].sum().tolist() == [0, 0]


def test_results_are_still_read(tmp_path):
    path = STORED / "results/us/published/estimates.json"
    assert elbpeg.multipliers(path).table["output"][3] == approx(1.0015, abs=5e-5)
    shutil.copytree(STORED / "results", tmp_path / "results")
    (tmp_path / "data_processed/us").mkdir(parents=True)
    (tmp_path / "data_processed/us/survey.json").write_text('{"source": "published summary"}')
    us = CountryResults("us", "US", ["published"], root=tmp_path)
    assert summary(us).loc[0, ["objective", "fragile"]].tolist() == [
        approx(0.2848, abs=5e-5),
        None,
    ]
    assert "$1.0015$" in parameter_tables(us) and words.cautions(us.fits[0]) == []
    assert len(fit.draw(us.fits[0], "US").axes) == 6


def test_simulated_surveys_are_still_tabulated():
    names = dict.fromkeys(("country", "specification", "quantity", "interval", "source"), "x")
    surveys = pd.DataFrame({"covered": [True, False], "truth": 1, "width": 1, "failed_draws": 0})
    assert coverage_table(surveys.assign(**names), 0.9)["coverage"].tolist() == [0.5]

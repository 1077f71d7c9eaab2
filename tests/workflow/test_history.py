"""The target `history`, and the setting `potential`, from files that a loopback server holds."""

import os

import pandas as pd
import pytest

import elbpeg
from builds import configure, make_project, make_tiny_project, planned, snakemake, unpacked
from elbpeg.files import read_json
from elbpeg.pipeline.layout import REPORT

HOLD = {"beta": 0.995, "sigma": 1, "eta": 1, "phi_pi": 1.5, "phi_y": 0.125, "phi_xi": 0}
SMALL = {"hold": HOLD | {"kappa": 0.01, "h": 0.8}, "model_error": 1, "runs": 2, "particles": 400}
ENV = os.environ | {"no_proxy": "127.0.0.1", "FRED_API_KEY": ""}


def test_each_round_is_a_job_and_a_new_one_adds_only_its_own(mirror, real_data, tmp_path):
    entry = SMALL | {"rounds": {"us": ["2010Q2", "2010Q3"]}, "exits": ["taylor"]}
    project = make_project(tmp_path, downloads=mirror.downloads, history=entry, source="download")
    folder = project / "results/us/history"
    done = snakemake(project, "history", env=ENV, cores=2)
    assert done.returncode == 0, done.stderr
    assert {x.name for x in (project / "data_raw/fred").iterdir()} == {"GDPC1.csv", "GDPPOT.csv"}
    expected = elbpeg.history(real_data / "spf", "2010Q2", "2010Q3", exit="taylor", **SMALL)
    pd.testing.assert_frame_equal(elbpeg.load(folder).table, expected.table)
    assert expected.findings[0] in done.stderr and (folder / "history.pdf").is_file()

    assert planned(project, "history", env=ENV) == set()
    configure(project, history={"rounds": {"us": ["2010Q2", "2010Q4"]}})
    rounds = {x for x in planned(project, "history", env=ENV) if "/rounds/" in x}
    assert rounds == {"results/us/history/rounds/2010Q4.json"}


def test_the_report_gains_a_history_that_it_never_asks_for(real_data, tmp_path):
    project = make_tiny_project(tmp_path / "project")
    data = {
        "survey": "2009Q1",
        "activity": "output",
        "spf": str(real_data / "spf"),
        "summary": None,
    }
    entry = SMALL | {"rounds": {"mine": ["2010Q2", "2010Q3"]}, "exits": ["taylor"]}
    entry |= {"potential": None}
    configure(project, countries={"mine": {"data": data}}, history=entry)

    def run(*targets):
        done = snakemake(project, *targets)
        assert done.returncode == 0 and "out of date" not in done.stderr, done.stderr
        return done.stderr, (project / REPORT).read_text("utf-8")

    _, before = run()
    assert 'id="history"' not in before and not (project / "results/mine/history").exists()
    printed, page = run("history")
    assert "mine, 2010Q2 to 2010Q3" in page and "Other survey rounds, mine: " in printed
    assert printed.endswith(f"Open {REPORT}.\n") and planned(project) == set()

    configure(project, history={"rounds": {"mine": ["2010Q2", "2010Q4"]}})
    assert planned(project) == set()
    assert "mine, 2010Q2 to 2010Q4" in run("all", "history")[1] and planned(project) == set()

    run("archive")  # which has no history, and so nothing to verify one by
    assert (unpacked(project, tmp_path) / "reference" / REPORT).read_text("utf-8") == before
    configure(project, history=None)
    assert run("all", "archive")[1] == before


def test_the_config_measures_a_round_from_the_cbos_potential(mirror, real_data, tmp_path):
    us = {"data": {"survey": "2012Q1", "potential": "cbo"}}
    project = make_project(tmp_path, downloads=mirror.downloads, countries={"us": us})
    done = snakemake(project, "data", "--config", "source=download", env=ENV)
    assert done.returncode == 0, done.stderr
    expected = elbpeg.gaps(real_data / "spf", "2012Q1", potential="cbo")
    table = pd.read_csv(project / "data_processed/us/expectations.csv")
    assert table["median"].tolist() == pytest.approx(expected.table["median"].tolist())
    outcomes = read_json(project / "data_processed/us/survey.json")["outcomes"]
    assert outcomes == pytest.approx(expected.outcomes)

    assert "specifications.no_hump is left out for us" in done.stderr
    done = snakemake(project, "results/us/baseline/multipliers.csv")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"history": {"rounds": {"us": None}}}, "history: needs a country with an spf or an ecb"),
        ({"history": {"rounds": {"usa": ["2009Q1", "2009Q2"]}}}, "Did you mean 'us'?"),
        ({"source": "published"}, "history: needs individual answers"),
        ({}, "Individual_RGDP"),
    ],
)
def test_a_history_that_cannot_be_built_says_why(tmp_path, changes, message):
    done = snakemake(make_project(tmp_path, **changes), "history")
    assert done.returncode == 1 and message in done.stderr and "Traceback" not in done.stderr

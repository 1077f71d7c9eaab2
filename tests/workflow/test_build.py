"""A small full build, and what a change to it sets off."""

import json
import os
import re
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest

from builds import ROOT, command, configure, make_project, planned, snakemake, with_hook
from elbpeg.code import PACKAGE
from fits import summary


def contents(folder):
    files = (path for path in (folder / "results").rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_the_numbers_are_those_of_the_method(built):
    table = pd.read_csv(built / "results" / "summary.csv").set_index(["country", "specification"])
    known = {"published": [0.2848, 0.2119], "baseline": [0.0959, 0.0801]}
    for name, objectives in known.items():
        assert table["objective"][:, name].tolist() == pytest.approx(objectives, rel=0.005)
    free = table.loc["japan", "unrestricted"]  # its fit is stable, and its multiplier is not
    assert free["objective"] == pytest.approx(0.0757, rel=0.005) and free["fragile"]
    assert free["objective"] < table["objective"]["japan", "baseline"]
    assert set(table["source"]) == {"published summary"}
    row = table.loc["us", "baseline"]
    assert row["low"] < 1 < row["high"] and (row["draws"], row["band"]) == (24, "90%, approximate")
    assert "do not pin the multiplier down" in table["outcome"]["japan", "baseline"]
    assert "not an estimate" in table["outcome"]["us", "published"]


def test_the_papers_claims_hold_at_its_own_parameters(built):
    card = pd.read_csv(built / "results" / "scorecard.csv")
    verdicts = card.set_index(["specification", "country", "claim"])["verdict"].sort_index()
    paper = verdicts["published"]
    assert set(paper[paper != "holds"].index) == {("us", "flip"), ("japan", "best_duration")}
    assert set(paper) == {"holds", "not defined"} and len(paper) == 13
    free = verdicts["unrestricted", "japan"]
    assert free[["stability", "near_one"]].tolist() == ["not defined", "does not hold"]
    assert verdicts["no_hump", "us", "hump"] == "does not hold"


def test_one_core_and_other_shards_give_the_same_bytes_as_eight(built, tmp_path):
    done = snakemake(make_project(tmp_path, bootstrap={"shard": 16}), cores=1)
    assert done.returncode == 0, done.stderr
    one, eight = contents(tmp_path), contents(built)
    names = [name for name in eight if "/shards/" not in name]
    assert len(names) > 70 and [name for name in names if one[name] != eight[name]] == []


def test_one_countrys_change_leaves_the_other_alone(project):
    assert planned(project) == set()
    configure(project, countries={"japan": {"duration": 8}})
    assert planned(project, "us") == set()
    redone = planned(project)
    assert {"results/japan/baseline/estimates.json", "results/report.html"} <= redone
    assert not any("/us/" in path or path.startswith("data_processed") for path in redone)


def test_more_draws_keep_those_computed(project):
    before = (project / "results/us/baseline/draws.csv").read_text()
    configure(project, bootstrap={"draws": 30})
    target = "results/us/baseline/draws.csv"
    assert {
        path for path in planned(project, target) if "shards" in path or "estimates" in path
    } == {"results/us/baseline/shards/24-35.csv"}
    assert snakemake(project, target).returncode == 0
    after = (project / target).read_text()
    assert after.startswith(before) and after.count("\n") == 31


def test_a_change_to_one_figures_code_draws_only_that_figure(project, tmp_path):
    code = tmp_path / "code"
    shutil.copytree(PACKAGE.parent, code, ignore=shutil.ignore_patterns("__pycache__"))
    with open(code / "elbpeg/reporting/figures/multipliers.py", "a") as module:
        module.write("# changed\n")
    redone = planned(project, env=os.environ | {"PYTHONPATH": str(code)})
    assert {re.sub(r"/(us|japan)/", "/*/", path) for path in redone} == {
        "results/*/baseline/multipliers.pdf",
        "results/*/baseline/multipliers.png",
        "results/report.html",
    }


def test_a_build_killed_in_the_bootstrap_and_in_a_write_is_finished(built, tmp_path):
    target, shards = "results/us/baseline/draws.csv", tmp_path / "results/us/baseline/shards"
    make_project(tmp_path, bootstrap={"shard": 8})
    # The second shard's job hangs with its file half written, until the whole build is killed.
    env = with_hook(
        tmp_path,
        "import os, time\n"
        "def replace(scratch, target, real=os.replace):\n"
        "    folder = os.path.dirname(target)\n"
        "    if folder.endswith('shards') and len(os.listdir(folder)) > 1:\n"
        "        os.truncate(scratch, 500)\n"
        "        open('hanging', 'w').write(str(os.getpid()))\n"
        "        time.sleep(600)\n"
        "    real(scratch, target)\n"
        "os.replace = replace\n",
    )
    options = {"cwd": tmp_path, "env": env}
    with subprocess.Popen(command(target, cores=1), start_new_session=True, **options) as build:
        while not (tmp_path / "hanging").exists():
            assert build.poll() is None
            time.sleep(0.1)
        os.killpg(build.pid, signal.SIGKILL)
    (kept,) = shards.glob("[0-9]*.csv")
    written = kept.stat().st_mtime_ns

    assert "locked" in snakemake(tmp_path, target).stderr
    assert snakemake(tmp_path, "--unlock").returncode == 0
    done = snakemake(tmp_path, target)
    assert done.returncode == 0, done.stderr
    assert kept.stat().st_mtime_ns == written
    assert (tmp_path / target).read_bytes() == (built / target).read_bytes()


def test_a_bad_key_and_a_bad_file_end_in_one_message(project):
    done = snakemake(project, "--config", "bootstrap={drawz: 5}")
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert done.stderr.strip().endswith("bootstrap.drawz: unknown key.")
    path = project / "data_raw/published/expectations_us.csv"
    path.write_text(path.read_text().replace("-3.1928", "3.1928"))
    done = snakemake(project, "us")
    assert done.returncode == 1
    assert "expectations_us.csv, row 2: the percentiles are out of order" in done.stderr[-600:]


def test_another_model_is_one_config_entry(project):
    configure(project, specifications={"capital": {"model": "capital", "countries": ["us"]}})
    done = snakemake(project, "us")
    assert done.returncode == 0, done.stderr
    estimate = json.loads((project / "results/us/capital/estimates.json").read_text())
    assert estimate["model"] == "capital" and estimate["duration_penalty"] == 0
    assert estimate["distance"] < (summary("us").table["median"] ** 2).sum() / 20
    assert "psi" in (project / "results/us/parameters.tex").read_text()
    assert (project / "results/us/capital/fit.pdf").read_bytes().startswith(b"%PDF")


def test_the_coverage_study(project):
    configure(project, coverage={"specifications": ["unrestricted"]}, countries={"us": None})
    done = snakemake(project, "coverage")
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(project / "results/coverage/coverage.csv")
    rows = table[table["quantity"] == "output_multiplier"]
    assert rows["interval"].tolist() == ["band", "confidence set"] and set(table["surveys"]) == {2}
    estimate = json.loads((project / "results/japan/unrestricted/estimates.json").read_text())
    assert rows["truth"].tolist() == pytest.approx([estimate["output_multiplier"]] * 2)


def test_the_shipped_config_asks_for_the_papers_five_figures(tmp_path):
    for name in ("config", "data_raw/published"):
        shutil.copytree(ROOT / name, tmp_path / name)
    figures = ["us/*/fit", "us/*/multipliers", "us/*/endless", "japan/*/fit", "japan/*/multipliers"]
    wanted = {
        f"results/{figure.replace('*', name)}.{suffix}"
        for figure in figures
        for name in ("published", "baseline")
        for suffix in ("pdf", "png")
    }
    assert wanted <= planned(tmp_path)

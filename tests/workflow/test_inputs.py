"""Results follow their inputs, and a failure or Ctrl-C costs no finished work."""

import html
import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from builds import configure, planned, snakemake
from elbpeg.files import read_csv, read_json

ESTIMATE = "results/mine/baseline/estimates.json"
RUN = [sys.executable, "-m", "elbpeg", "run", "--cores", "2"]


@pytest.fixture
def tiny(tiny_built, tmp_path):
    """A copy without Snakemake's memory or the logs, in which each input is the newer file."""
    ignore = shutil.ignore_patterns(".snakemake", "logs")
    folder = shutil.copytree(tiny_built, tmp_path / "copy", ignore=ignore)
    files = sorted(filter(os.path.isfile, folder.rglob("*")), key=os.path.getmtime, reverse=True)
    for order, file in enumerate(files):
        os.utime(file, (time.time() + 10_000 + order,) * 2)
    return folder


def state(folder):
    files = (x for x in folder.rglob("*") if x.is_file() and ".snakemake" not in x.parts)
    return {file: (file.stat().st_mtime_ns, file.read_bytes()) for file in files}


def edit(path, old, new):
    """Change a file, and date it long before the build."""
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    os.utime(path, (1e9, 1e9))


def report(folder):
    return html.unescape((folder / "results/report.html").read_text())


def test_sound_input_gets_no_warning(tiny_built):
    assert "Warning" not in tiny_built.with_suffix(".txt").read_text("utf-8")


def test_a_copy_is_up_to_date_until_a_setting_changes(tiny):
    before = state(tiny)
    assert "Nothing to be done" in snakemake(tiny).stderr
    assert ESTIMATE in planned(tiny, "--config", "seed=1")
    assert state(tiny) == before
    configure(tiny, specifications={"baseline": {"hold": {"eta": 2}}})
    assert snakemake(tiny, ESTIMATE).returncode == 0
    assert read_json(tiny / ESTIMATE)["parameters"]["eta"] == 2


def test_older_data_are_followed_and_what_a_target_leaves_behind_is_named(tiny):
    edit(tiny / "summary.csv", "-3.2,-3.8,-2.7", "-1.6,-1.9,-1.35")
    before = report(tiny)
    printed = snakemake(tiny, "mine").stderr.splitlines()[-1]
    assert read_csv(tiny / "data_processed/mine/expectations.csv")["median"][0] == -1.6
    assert (
        "out of date" in printed and "results/report.html" in printed and "summary.csv" in printed
    )
    assert "results/mine" not in printed and report(tiny) == before
    shutil.rmtree(tiny / ".snakemake")
    redone = planned(tiny)
    assert "results/report.html" in redone and not any("/mine/" in file for file in redone)


def test_a_model_is_followed_past_an_estimate_that_it_leaves_the_same(tiny):
    before = (tiny / ESTIMATE).read_bytes()
    edit(tiny / "model.yaml", "\nmultipliers:\n", "\nmultipliers:\n  twice: 2 * c\n")
    assert snakemake(tiny, ESTIMATE).returncode == 0
    assert (tiny / ESTIMATE).read_bytes() == before
    assert "results/mine/baseline/multipliers.csv" in planned(tiny)


@pytest.mark.parametrize("file", [ESTIMATE, f"data_processed/_digests/{ESTIMATE}.json"])
def test_a_result_that_its_digest_does_not_vouch_for_is_rebuilt(tiny, file):
    (tiny / file).write_text("{}")
    redone = planned(tiny)
    assert ESTIMATE in redone and not any(file.startswith("data_") for file in redone)


def test_a_failure_costs_the_others_nothing_and_leaves_no_old_number(tiny):
    old = read_json(tiny / ESTIMATE)["output_multiplier"]
    held = read_json(tiny / ESTIMATE)["settings"]["hold"]
    impossible = {"p_s": {"family": "normal", "mean": 1, "sd": 1}}
    alone = {"other_exit": False, "prior_width_factor": None, "model_error_factor": None}
    (tiny / "broken.csv").write_text("variable,horizon,median\n")
    (tiny / "data_raw").mkdir()
    (tiny / "data_raw/stray.csv").write_text("a,b\n")
    configure(
        tiny,
        specifications={
            "baseline": {"hold": {"phi_pi": 0.5, "phi_y": 0}},
            "good": {"hold": held | {"eta": 2}, "figures": False},
        },
        countries={
            "mine": {"duration": 8, "paper": {"crowding": "in"}},
            "other": {"data": {"summary": {"file": "broken.csv", "forecasters": 9}}},
        },
        posterior={"countries": ["mine"], "priors": impossible, "runs": 2, "sensitivity": alone},
    )
    first = snakemake(tiny, "archive")
    page, table = report(tiny), read_csv(tiny / "results/summary.csv")
    assert table["output_multiplier"].notna().tolist() == [True, False, False, False]
    assert table["specification"][0] == "good" and "determinate" in table["outcome"][1]
    assert read_csv(tiny / "results/posterior.csv")["outcome"][0].startswith("Failed: ")
    top = page[: page.index("<nav>")]
    assert f"{old:.4f}" not in page
    assert "No archive was made." in first.stderr and not list(tiny.rglob("*.zip"))

    assert set(read_csv(tiny / "results/scorecard.csv")["verdict"]) == {"not scored"}
    assert "Not scored. The paper's claims are about the forecasts of 2009Q1" in page

    (doubt,) = read_json(tiny / "results/mine/good/estimates.json")["diagnostics"]["input_warnings"]
    before = state(tiny / "results")
    for done in (first, snakemake(tiny)):
        end = done.stderr
        assert done.returncode == 1 and "files in results/mine/baseline/" in end
        for text in ("mine/baseline: the model has no", "broken.csv", "stray.csv is not", doubt):
            assert end.count(text) == top.count(text) == 1, text
    assert state(tiny / "results") == before


@pytest.mark.parametrize("send", [os.killpg, os.kill])
def test_ctrl_c_ends_every_job_with_one_line_and_no_lock(tiny, send):
    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [
        *RUN,
        ESTIMATE,
        "--workflow-profile",
        "none",
        "--quiet",
        "all",
        "--config",
        "starts=100000",
    ]
    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": as_in_a_terminal}
    with subprocess.Popen(command, cwd=tiny, **options) as run:
        while not (tiny / "logs/mine/baseline/estimate.log").exists():
            assert run.poll() is None
            time.sleep(0.05)
        jobs = psutil.Process(run.pid).children(recursive=True)
        send(run.pid, signal.SIGINT)
        printed = run.communicate(timeout=10)[1]
    assert run.returncode == 130 and printed.startswith("Interrupted.") and printed.count("\n") == 1
    assert len(jobs) > 1 and not any(job.is_running() for job in jobs)
    assert not list(tiny.glob(".snakemake/locks/*"))


def test_a_configfile_in_a_legacy_code_page_is_read(tiny):
    (tiny / "more.yaml").write_text("# Café\nseed: 1\n", "cp1252")
    command = [*RUN, "--dry-run", "--configfile", "more.yaml"]
    done = subprocess.run(command, cwd=tiny, capture_output=True, text=True)
    assert done.returncode == 0 and ESTIMATE in done.stdout

"""What a run prints: progress, then warnings, the answer and the report; or a failure's cause."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest

import elbpeg
from builds import command, configure, snakemake
from elbpeg.files import read_json, write_text

ESTIMATE = "results/mine/baseline/estimates.json"


def test_a_build_prints_progress_and_ends_with_its_answer(built):
    lines = built.with_suffix(".txt").read_text("utf-8").splitlines()
    counts = [re.match(r"Building: (\d+) of (\d+) jobs", line) for line in lines]
    done, total = zip(*(map(int, count.groups()) for count in counts if count), strict=True)
    assert len(lines) <= 60 and len(done) > 10 and list(done) == sorted(done)
    assert (done[0], done[-1]) == (0, total[0]) and not any("\r" in line for line in lines)
    median = read_json(built / "results/us/posterior.json")["output_multiplier"]["median"]
    japan = read_json(built / "results/japan/baseline/estimates.json")["output_multiplier"]
    first = lines.index("United States, 2009Q1, 4 quarters at the lower bound:")
    second = lines.index("Japan, 2009Q1, 9 quarters at the lower bound:")
    assert "for each unit of government spending, in the first quarter" in lines[first - 1]
    assert lines[first + 1].startswith(f"  From one model, the multiplier is {median:.2f} (90% ")
    assert lines[first + 2] == "  The paper's figures imply 1.00."
    assert lines[first + 3].startswith("  Caution: ") and second - first <= 5
    assert f"one model's best fit, the multiplier is {japan:.2f} (90% " in lines[second + 1]
    assert [line.partition(":")[0] for line in lines[-4:-2]] == [
        "Replication, United States",
        "Replication, Japan",
    ]
    assert lines[-1] == "Open results/report.html."
    log = "".join(file.read_text("utf-8") for file in built.glob(".snakemake/log/*"))
    assert len(re.findall(r"^(?:local)?rule \w+:", log, re.MULTILINE)) == total[0]


def test_a_countrys_answer_comes_with_what_qualifies_it(project):
    findings = read_json(project / "results/us/posterior.json")["findings"]
    printed = snakemake(project, "us").stderr.splitlines()[-1]
    first, _, others = printed.partition(". ")
    assert first.startswith("us: Our posterior") and "past a pole" in first
    assert "past a pole" in findings[1] and others.endswith(" ".join(findings[3:]))


def test_the_answer_is_repeated_after_the_warnings_but_never_a_stale_one(tiny_copy):
    tiny = tiny_copy
    (tiny / "data_raw").mkdir()
    (tiny / "data_raw/stray.csv").write_text("a,b\n")
    first = snakemake(tiny).stderr.splitlines()[-7:]
    warning, _, _, answer, *_, last = first
    assert warning.startswith("Warning: ") and "the multiplier is" in answer
    assert snakemake(tiny).stderr.splitlines()[-7:] == first
    shutil.copytree(tiny / "logs", tiny / "old_logs")
    configure(tiny, specifications={"baseline": {"hold": {"eta": 3}}})
    assert "the multiplier is" not in snakemake(tiny, "data").stderr
    printed = snakemake(tiny).stderr
    assert "the multiplier is" in printed and answer not in printed
    shutil.copytree(tiny / "old_logs", tiny / "logs", dirs_exist_ok=True)
    assert snakemake(tiny).stderr.splitlines()[-2:] == [warning, last]


def test_a_long_jobs_own_progress_goes_to_the_log_and_not_the_screen(tiny):
    configure(tiny, bootstrap={"draws": 4, "shard": 4, "starts": 2})
    at_once = (
        "import tqdm\n"
        "usual = tqdm.tqdm.__init__\n"
        "tqdm.tqdm.__init__ = lambda *x, **options: usual(*x, **options | {'delay': 0})\n"
    )
    done = snakemake(tiny, "results/mine/baseline/shards/0-3.csv", hook=at_once)
    (log,) = tiny.glob(".snakemake/log/*")
    assert done.returncode == 0 and "\nmine/baseline/0-3" not in done.stderr
    assert "mine/baseline/0-3: 4 of 4 draws" in log.read_text("utf-8")


def test_one_flag_shows_snakemakes_output(tiny):
    printed = snakemake(tiny, "data", "--verbose").stderr
    assert "localrule compute_gaps:" in printed and "Building: " not in printed


def test_outside_a_build_snakemakes_messages_are_shown(tiny):
    assert "Unlocked working directory." in snakemake(tiny, "--unlock").stderr
    done = snakemake(tiny, "results/nothing.csv")
    assert done.returncode == 1 and "No rule to produce results/nothing.csv" in done.stderr


def test_elbpeg_run_needs_nothing_from_the_profile_of_an_earlier_release(tiny_copy, capfd):
    write_text(tiny_copy / "profiles/default/config.yaml", "cores: all\nscheduler: greedy\n")
    assert elbpeg.run(folder=tiny_copy) == 0
    printed = capfd.readouterr().err
    assert "Nothing to be done" in printed and "Building DAG" not in printed


def test_without_a_profile_a_run_goes_on_past_a_failure_and_names_the_logger(tiny):
    configure(tiny, specifications={"bad": {"hold": {"phi_pi": 0.5, "phi_y": 0}}})
    targets = ("results/mine/bad/estimates.json", "data_processed/mine/realized.csv")
    done = snakemake(tiny, *targets, "--workflow-profile", "none", "--scheduler", "greedy")
    *_, warning, _, cause = done.stderr.splitlines()
    assert done.returncode == 1 and cause.startswith("Error: mine/bad: the model has no")
    assert "add --logger elbpeg" in warning and (tiny / targets[1]).exists()


@pytest.mark.skipif(sys.platform == "win32", reason="has no pseudo-terminal")
def test_a_terminal_gets_one_bar_that_moves(tiny):
    ours, theirs = os.openpty()
    import termios

    termios.tcsetwinsize(theirs, (24, 80))
    with subprocess.Popen(command("data"), cwd=tiny, stdout=theirs, stderr=theirs) as run:
        os.close(theirs)
        printed = b""
        with suppress(OSError):  # Linux's way to say that the other side has closed
            while part := os.read(ours, 4096):
                printed += part
    os.close(ours)
    (bar,) = [line for line in printed.decode().split("\r\n") if "Building: " in line]
    assert run.returncode == 0 and "0 of 7 jobs" in bar and "7 of 7 jobs" in bar.split("\r")[-1]


def test_a_failure_shows_its_cause_last_and_nothing_of_snakemake(tiny):
    configure(tiny, specifications={"baseline": {"hold": {"phi_pi": 0.5, "phi_y": 0}}})
    done = snakemake(tiny)
    *before, log, cause = done.stderr.splitlines()
    assert done.returncode == 1 and cause.startswith("Error: mine/baseline: the model has no")
    assert not any("rror" in line for line in before)
    assert "Error in rule estimate_parameters" in (tiny / log.split()[-1][:-1]).read_text("utf-8")


@pytest.mark.parametrize(
    "trouble, cause",
    [
        ("os._exit(9)", f"Error: {ESTIMATE}: its job ended without a message"),
        ("raise ImportError('no such library')", "ImportError('no such library')"),
    ],
)
def test_a_job_that_dies_or_cannot_start_costs_the_others_nothing(tiny, trouble, cause):
    hook = (
        "import os, sys\n"
        "def watch(event, details):\n"
        "    if event == 'exec' and details[0].co_filename.endswith('estimate_parameters.py'):\n"
        f"        {trouble}\n"
        "sys.addaudithook(watch)\n"
    )
    done = snakemake(tiny, hook=hook)
    assert done.returncode == 1 and cause in done.stderr.splitlines()[-1]
    assert ("ended with the status 9" in done.stderr) == ("_exit" in trouble)
    assert (tiny / "results/report.html").exists()

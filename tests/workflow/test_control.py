"""A build ends when it is told to or can store nothing, and knows what its jobs have read."""

import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from builds import command, configure, planned, snakemake
from elbpeg.language.model_file.files import SHIPPED

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and limits")

RUN = [sys.executable, "-m", "elbpeg", "run"]
ESTIMATE = "results/mine/baseline/estimates.json"


@pytest.mark.parametrize(
    ("program", "sent", "status"),
    [(RUN, "SIGTERM", 143), (RUN, "SIGKILL", -9), (command(), "SIGTERM", 130)],
    ids=["run", "run killed", "snakemake"],
)
def test_a_signal_ends_the_whole_build_even_in_the_background(tiny, program, sent, status):
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_IGN), "text": True}
    line = [*program, ESTIMATE, "--config", "starts=100000"]
    with subprocess.Popen(line, cwd=tiny, stderr=subprocess.PIPE, **options) as run:
        while not (tiny / "logs/mine/baseline/estimate.log").exists():
            assert run.poll() is None
            time.sleep(0.05)
        jobs = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(getattr(signal, sent))
        printed = run.communicate(timeout=30)[1]
    assert run.returncode == status and printed.splitlines()[-1].startswith("Interrupted.")
    _, alive = psutil.wait_procs(jobs, timeout=10)
    assert jobs and all(job.status() == psutil.STATUS_ZOMBIE for job in alive)
    assert not list(tiny.glob(".snakemake/locks/*")) and not (tiny / ESTIMATE).exists()


SMALL_FILES = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))\n"
READ_ONLY = """import errno, os, sys
def refuse(event, details):
    if event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR):
        if os.path.abspath(str(details[0])).startswith(os.path.abspath("results")):
            raise OSError(errno.EROFS, "Read-only file system", details[0])
sys.addaudithook(refuse)
"""


@pytest.mark.parametrize(
    ("hook", "cure", "kept"),
    [
        (SMALL_FILES, "Free some space", ESTIMATE),
        (READ_ONLY, "Make it writable", "data_processed/mine/survey.json"),
    ],
    ids=["full", "read-only"],
)
def test_a_folder_that_takes_no_more_gets_one_message(tiny_built, tiny, hook, cure, kept):
    """`tiny_built` has compiled the kernels, whose files are large."""
    done = snakemake(tiny, hook=hook, afresh=True)
    lines = done.stderr.splitlines()
    assert done.returncode == 1 and cure in lines[-1] and len(lines) < 20, done.stderr
    assert [line for line in lines if "rror" in line] == lines[-1:]
    assert kept not in planned(tiny) and snakemake(tiny).returncode == 0


EDIT_DURING_THE_ESTIMATE = """import sys
def edit(event, details):
    if event == "exec" and details[0].co_filename.endswith("estimate_parameters.py"):
        open("part.mod", "w").write("rho = 0.6;")
    if event == "exec" and details[0].co_filename.endswith("compute_multipliers.py"):
        open("part.mod", "w").write("rho = 0.3;")
sys.addaudithook(edit)
"""


def test_a_model_that_was_edited_during_a_build_and_restored_is_built_again(tiny):
    text = (SHIPPED / "medium.mod").read_text()
    (tiny / "medium.mod").write_text(text.replace("rho     = 0.75;", '\n@#include "part.mod"\n'))
    (tiny / "part.mod").write_text("rho = 0.3;")
    beside = (SHIPPED / "medium.yaml").read_text().partition("# These are estimated")[0]
    (tiny / "mine.yaml").write_text(beside)
    configure(tiny, specifications={"baseline": None, "own": {"model": "mine.yaml"}})
    target = "results/mine/own/outcomes.json"
    done = snakemake(tiny, target, hook=EDIT_DURING_THE_ESTIMATE)
    assert done.returncode == 0 and "Changed while the build ran: part.mod" in done.stderr
    assert (tiny / "part.mod").read_text() == "rho = 0.3;"
    assert {"results/mine/own/estimates.json", target} <= planned(tiny, target)
    assert snakemake(tiny, target).returncode == 0 and not planned(tiny, target)


def test_snakemakes_own_lists_and_report(tiny_built, tmp_path):
    folder = shutil.copytree(tiny_built, tmp_path / "copy")
    for kind in ("params", "input", "code"):
        assert snakemake(folder, "--list-changes", kind).stdout == ""
    changed = snakemake(folder, "--list-changes", "params", "--config", "starts=9")
    assert ESTIMATE in changed.stdout.split()
    done = snakemake(folder, "--report", "jobs.html")
    assert done.returncode == 0 and (folder / "jobs.html").is_file(), done.stderr

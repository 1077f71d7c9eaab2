"""Jobs share a few processes, and that changes no result."""

import shutil
import subprocess
import sys

import pytest

from builds import COUNT_PROCESSES, snakemake


def results(folder):
    files = (file for file in (folder / "results").rglob("*") if file.is_file())
    return {file.relative_to(folder): file.read_bytes() for file in files}


def test_one_worker_gives_the_bytes_of_a_process_for_each_job(tiny_built, tmp_path):
    """The first build has compiled the kernels, which can use a worker up."""
    made, processes = shutil.ignore_patterns("results", "data_processed", "logs", ".snakemake"), {}
    for name, options in {"together": [], "apart": ["--debug"]}.items():
        folder = shutil.copytree(tiny_built, tmp_path / name, ignore=made)
        done = snakemake(folder, *options, hook=COUNT_PROCESSES, afresh=True)
        assert done.returncode == 0, done.stderr
        assert len(results(folder)) > 15 and results(folder) == results(tiny_built)
        processes[name] = len(list(folder.glob("started.*")))
    assert processes["together"] == 1 and processes["apart"] > 10


JOBS = """from types import SimpleNamespace
from elbpeg.pipeline.snakemake.workers import Workers

workers = Workers(1, print)
for megabytes in (0, 500, 0, 0):
    workers.run("job.py", SimpleNamespace(megabytes=megabytes), 0)
workers.close()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not report the memory")
def test_a_worker_that_has_grown_large_gets_no_further_job(tmp_path):
    job = "b'x' * snakemake.megabytes * 10**6\nprint(os.getpid(), file=open('pids', 'a'))"
    (tmp_path / "job.py").write_text(f"import os\n{job}")
    subprocess.run([sys.executable, "-c", JOBS], cwd=tmp_path, check=True)
    first, large, after, last = (tmp_path / "pids").read_text().split()
    assert first == large != after == last

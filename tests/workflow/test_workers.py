"""Jobs share a few processes, and that changes no result."""

from builds import make_tiny_project, snakemake, with_hook

# Each Python that runs jobs leaves a file: a worker, or one that was given a script.
COUNT = """import os, sys
if sys.orig_argv[-1].endswith((".worker", ".py")):
    open(f"started.{os.getpid()}", "w").close()
"""


def test_one_worker_gives_the_bytes_of_a_process_for_each_job(tmp_path):
    found, processes = [], []
    for name, options in {"shared": [], "apart": ["--debug"]}.items():
        folder = make_tiny_project(tmp_path / name)
        done = snakemake(folder, *options, env=with_hook(folder, COUNT), cores=1)
        assert done.returncode == 0, done.stderr
        files = (file for file in (folder / "results").rglob("*") if file.is_file())
        found.append({file.relative_to(folder): file.read_bytes() for file in files})
        processes.append(len(list(folder.glob("started.*"))))
    assert len(found[0]) > 15 and found[0] == found[1]
    assert processes[0] == 1 and processes[1] > 10

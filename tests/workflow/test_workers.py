"""Jobs share a few processes, and that changes no result."""

import shutil

from builds import COUNT_PROCESSES, snakemake


def results(folder):
    files = (file for file in (folder / "results").rglob("*") if file.is_file())
    return {file.relative_to(folder): file.read_bytes() for file in files}


def test_one_worker_gives_the_bytes_of_a_process_for_each_job(tiny_built, tmp_path):
    made = shutil.ignore_patterns("results", "data_processed", "logs", ".snakemake", "started.*")
    apart = shutil.copytree(tiny_built, tmp_path / "apart", ignore=made)
    done = snakemake(apart, "--debug", hook=COUNT_PROCESSES, afresh=True)
    assert done.returncode == 0, done.stderr
    assert len(results(tiny_built)) > 15 and results(tiny_built) == results(apart)
    assert len(list(tiny_built.glob("started.*"))) == 1 and len(list(apart.glob("started.*"))) > 10

"""A Snakemake that is untested, or has changed, never leaves a stale result in silence."""

import pytest

from builds import configure, make_tiny_project, planned, snakemake
from elbpeg.files import read_json

ESTIMATE = "results/mine/baseline/estimates.json"
NEWER = """import importlib.metadata as packages
usual = packages.version
packages.version = lambda name: "9.28.0" if name == "snakemake" else usual(name)
"""
DEAF = """import snakemake.api, snakemake.jobs
snakemake.jobs.Reason.__bool__ = lambda reason: False
"""
OWN_GRAPH = """import snakemake.api, snakemake.dag, snakemake.workflow as module
def prepare(self, forceall, ignore_incomplete, lock_warn_only, usual=module.Workflow._prepare_dag,
            **others):
    module.DAG = snakemake.dag.DAG
    usual(self, forceall, ignore_incomplete, lock_warn_only, **others)
module.Workflow._prepare_dag = prepare
"""


def test_an_untested_version_builds_by_its_own_rules_and_says_so(tiny_built, tmp_path):
    make_tiny_project(tmp_path)
    done = snakemake(
        tmp_path, ESTIMATE, "--config", "countries={gone: null}", hook=NEWER, afresh=True
    )
    assert done.returncode == 0, done.stderr
    before, _, after = done.stderr.partition("localrule estimate_parameters:")
    for part in (before, after):
        assert "Warning: Snakemake 9.28.0 has not been tested" in part and "--forceall" in part
    assert "no 'gone' to remove" in after and "mine: expectations from" in after
    assert "Building: " not in done.stderr and not (tmp_path / "data_processed/_digests").exists()
    ours, theirs = (read_json(folder / ESTIMATE) for folder in (tiny_built, tmp_path))
    assert ours["parameters"] == theirs["parameters"]
    assert ESTIMATE in planned(tmp_path, ESTIMATE, "--config", "seed=1", hook=NEWER, afresh=True)
    assert ESTIMATE in planned(tmp_path, ESTIMATE)  # no digest vouches for it


@pytest.mark.parametrize("change", [DEAF, OWN_GRAPH], ids=["deaf", "own graph"])
def test_one_that_looks_the_same_but_passes_over_the_digests_is_an_error(tiny_copy, change):
    configure(tiny_copy, seed=1)
    done = snakemake(tiny_copy, hook=change)
    assert done.returncode == 1 and "has not acted on elbpeg's digests" in done.stderr

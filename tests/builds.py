"""Small builds of the real workflow in a temporary folder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

import forked
from elbpeg.code import PACKAGE
from elbpeg.files import read_yaml
from elbpeg.pipeline.config.load import merged
from elbpeg.pipeline.layout import ARCHIVE

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "workflow" / "cases"
SMALL = {
    "starts": 48,
    "max_duration": 30,
    "specifications": dict.fromkeys(["conventional", "no_habit", "taylor_exit", "consistent_units"])
    | {"no_hump": {"draws": 0}, "unrestricted": {"draws": 0}, "published": {"figures": False}},
    "countries": {"japan": {"duration_scan": [8, 10]}},
    "bootstrap": {"draws": 24, "starts": 4, "pilots": 2, "shard": 12},
    "profiles": {
        "points": 3,
        "multiplier": {"low": 0, "high": 2, "step": 0.5},
        "starts": 8,
        "draws": 10,
    },
    "posterior": {
        "countries": ["us"],
        "runs": 2,
        "particles": 400,
        "max_duration": 12,
        "sensitivity": {"prior_width_factor": None, "model_error_factor": None},
        "coverage": {"surveys": 2, "other_surveys": 1},
    },
    "average": None,  # tests/workflow/test_average.py builds one
    "scenarios": dict.fromkeys(["taxes_later", "taxes_now"]),
    "briefs": False,
    "nonlinear": {"draws": 12},
    "coverage": {"surveys": 2, "draws": 10, "shard": 2},
}

COUNT_PROCESSES = """import os, sys
if sys.orig_argv[-1].endswith((".worker", ".py")):
    open(f"started.{os.getpid()}", "w").close()
"""
"""A hook by which each Python that runs jobs leaves a file: a worker, or one with a script."""


def make_project(folder, **changes):
    """A working folder with the published data and a small config, with `changes` laid over it."""
    shutil.copytree(ROOT / "data_raw" / "published", folder / "data_raw" / "published")
    (folder / "config").mkdir()
    config = merged(merged(read_yaml(ROOT / "config" / "config.yaml"), SMALL), changes)
    (folder / "config" / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder


def configure(folder, **changes):
    path = folder / "config" / "config.yaml"
    path.write_text(yaml.safe_dump(merged(read_yaml(path), changes), sort_keys=False))


def command(*arguments, cores=1, snakefile=ROOT / "Snakefile"):
    options = ["--snakefile", str(snakefile), "--cores", str(cores)]
    return [sys.executable, "-m", "snakemake", *options, *arguments]


def snakemake(folder, *arguments, env=None, hook="", afresh=False, **options):
    """Run Snakemake in a fork, or `afresh` as a user does. It and its workers first run `hook`."""
    line, env = command(*arguments, **options), dict(env or os.environ)
    if afresh or env.get("PYTHONPATH") != os.environ.get("PYTHONPATH") or sys.platform != "linux":
        env = with_hook(folder, hook, env) if hook else env
        return subprocess.run(line, cwd=folder, env=env, capture_output=True, text=True)
    return subprocess.CompletedProcess(line, *forked.run(line[3:], folder, env, hook))


def planned(folder, *targets, **options):
    """The outputs that a run would make."""
    done = snakemake(folder, "--dry-run", *targets, **options)
    assert done.returncode == 0, done.stderr
    lines = re.findall(r"^ +output: (.*)$", done.stdout + done.stderr, re.MULTILINE)
    return {path for line in lines for path in line.split(", ")}


def with_hook(folder, code, env=os.environ):
    """An environment in which every Python process first runs `code`."""
    (hook := folder / "hook").mkdir(exist_ok=True)
    (hook / "sitecustomize.py").write_text(code)
    return env | {"PYTHONPATH": os.pathsep.join([str(hook), str(PACKAGE.parent)])}


def make_tiny_project(folder):
    """One country and one specification, without draws: it builds in seconds."""
    shutil.copytree(CASES, folder, dirs_exist_ok=True)
    (folder / "config").mkdir()
    (folder / "small.yaml").rename(folder / "config" / "config.yaml")
    return folder


def on_another_processor(cache):
    """An environment whose kernels have no fused products, and so round otherwise."""
    settings = {"NUMBA_CPU_NAME": "generic", "OPENBLAS_CORETYPE": "Nehalem"}
    return os.environ | settings | {"NUMBA_CACHE_DIR": str(cache)}


def unpacked(project, folder):
    """The archive that the project has packed."""
    shutil.unpack_archive(project / ARCHIVE, folder)
    return folder / "elbpeg-replication"

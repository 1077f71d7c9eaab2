"""The wheel holds the whole workflow, and the files that describe the environment agree."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

import elbpeg
from builds import ROOT


@pytest.mark.slow
def test_the_wheel_runs_the_workflow_in_an_empty_folder(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    (folder := tmp_path / "empty folder; $(true)").mkdir()

    def run(*arguments):
        command = [sys.executable, "-m", "elbpeg", "run", "--cores", "1", *arguments]
        env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    run("data_processed/us/expectations.csv")
    assert "-2.9329" in (folder / "data_processed/us/expectations.csv").read_text()
    config = folder / "config/config.yaml"
    config.write_text(
        edited := config.read_text().replace("  us:", "  usa:").replace("[us]", "[usa]")
    )
    plan = run("archive", "--dry-run")
    assert config.read_text() == edited and "results/usa/baseline/fit.pdf" in plan
    assert str(tmp_path / "site/elbpeg/project/Snakefile") in plan and str(ROOT / "src") not in plan


def test_the_lock_meets_the_declared_dependencies_and_conda_installs_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lock = (ROOT / "envs/requirements.txt").read_text()
    pins = re.findall(r"^([\w.-]+)==(\S+).*\\\n +--hash=sha256:", lock, re.MULTILINE)
    assert len(pins) == len(re.findall(r"^\S", lock, re.MULTILINE)) and "://" not in lock
    for requirement in map(Requirement, project["dependencies"]):
        versions = [version for name, version in pins if name == requirement.name]
        assert versions and all(version in requirement.specifier for version in versions)
    conda = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"]
    assert conda == ["python=3.11", "pip", {"pip": ["-r requirements.txt"]}]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == elbpeg.__version__

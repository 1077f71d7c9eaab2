"""The wheel holds the whole workflow, and the files that describe the environment agree."""

import ast
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions

import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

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
    assert str(tmp_path / "site/snakemake_logger_plugin_elbpeg/__init__.py") in plan
    assert config.read_text() == edited and "results/usa/baseline/fit.pdf" in plan
    assert str(tmp_path / "site/elbpeg/project/Snakefile") in plan and str(ROOT / "src") not in plan


def declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return list(map(Requirement, project["dependencies"]))


def imported(file):
    """The top-level modules that a file of Python or of rules imports, at any depth."""
    text = file.read_text(encoding="utf-8")
    if file.suffix != ".py":
        return set(re.findall(r"^\s*(?:import|from(?= \S+ import )) (\w+)", text, re.MULTILINE))
    names = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names}


def test_the_dependencies_are_just_what_is_imported_and_each_has_a_lower_bound():
    patterns = ("src/**/*.py", "workflow/**/*.py", "workflow/**/*.smk", "Snakefile")
    modules = {name for x in patterns for file in ROOT.glob(x) for name in imported(file)}
    modules -= {"elbpeg", *sys.stdlib_module_names}
    modules.add("pygments")  # Snakemake's --report imports it, and Snakemake does not declare it
    homes = packages_distributions()
    needed = {canonicalize_name(homes.get(name, [name])[0]) for name in modules}
    assert needed == {x.name for x in declared() if ">=" in str(x.specifier)}


@pytest.mark.parametrize("python", ["3.11", "3.13"])
@pytest.mark.parametrize("system", ["linux x86_64", "win32 AMD64", "darwin arm64", "darwin x86_64"])
def test_the_locks_agree_and_meet_the_declared_dependencies(system, python):
    machine = dict(zip(("sys_platform", "platform_machine"), system.split(), strict=True))
    machine |= {"python_version": python, "python_full_version": f"{python}.0"}

    def applying(requirements):
        return [x for x in requirements if not x.marker or x.marker.evaluate(machine)]

    def pins(name):
        lock = (ROOT / "envs" / name).read_text()
        lines = re.findall(r"^(\S.*) \\\n +--hash=sha256:", lock, re.MULTILINE)
        assert len(lines) == len(re.findall(r"^\S", lock, re.MULTILINE)) and "://" not in lock
        applied = applying(map(Requirement, lines))
        assert len(applied) == len({x.name for x in applied})
        return {x.name: str(x.specifier).removeprefix("==") for x in applied}

    locked, tools = pins("requirements.txt"), pins("requirements-dev.txt")
    assert not [x for x in applying(declared()) if locked[x.name] not in x.specifier]
    assert not [name for name in tools.keys() & locked.keys() if tools[name] != locked[name]]


def test_conda_installs_the_lock_and_the_citation_has_the_version():
    conda = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"]
    assert conda == ["python=3.11", "pip", {"pip": ["-r requirements.txt"]}]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == elbpeg.__version__

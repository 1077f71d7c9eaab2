"""One module uses Snakemake's private parts, and it notices when one of them has changed."""

import ast
import re
import tomllib

import pytest

from builds import ROOT
from elbpeg.pipeline.snakemake import internals

PUBLIC_MODULES = {"exceptions", "logging", "settings.types", "shell", "utils"}
PUBLIC_NAMES = {"DeploymentMethod", "WorkflowError", "logger", "shell"}
PUBLIC_NAMES |= {"available_cpu_count", "min_version"}
# The manual has `basedir`, and the interface of executor plugins has the others.
PUBLIC_ATTRIBUTES = {"basedir", "deployment_settings", "executor_plugin"}


@pytest.fixture(autouse=True)
def unchecked():
    internals.obstacle.cache_clear()
    yield
    internals.obstacle.cache_clear()


def private_uses(text):
    imports = re.findall(r"^ *(?:from|import) snakemake\b\.?(\S*)(?: import (.*))?", text, re.M)
    uses = {module for module, _ in imports} - PUBLIC_MODULES
    uses |= {name for _, names in imports for name in re.split(", ", names)} - PUBLIC_NAMES
    return uses | set(re.findall(r"\bworkflow\.(\w+)", text)) - PUBLIC_ATTRIBUTES


def test_no_other_module_touches_a_private_part():
    patterns = ("src/**/*.py", "workflow/**/*.py", "workflow/**/*.smk", "Snakefile")
    files = [file for pattern in patterns for file in ROOT.glob(pattern)]
    users = [file.name for file in files if private_uses(file.read_text("utf-8"))]
    assert users == ["internals.py"]


def test_the_check_covers_all_that_the_module_takes_from_the_workflow():
    tree = ast.parse((ROOT / "src/elbpeg/pipeline/snakemake/internals.py").read_text("utf-8"))
    used = set(re.findall(r"\b(?:workflow|dag|scheduler|rule|reason)\.(\w+)", ast.unparse(tree)))
    checked = set(re.findall(r"\w+", str(internals._PARTS)))
    assert len(used) > 25 and used - checked == set()


def test_the_installed_version_passes_and_the_declared_ones_are_those_tested():
    assert internals.obstacle() is None
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert f"snakemake{internals.TESTED}" in declared


@pytest.mark.parametrize(
    ("target", "replacement", "named"),
    [
        ("snakemake.jobs.Job.output_mintime", None, "jobs:Job"),
        ("snakemake.jobs.Reason", None, "jobs:Reason"),
        ("snakemake.dag.DAG.finish", lambda self, job: None, "workflow:DAG.finish"),
        ("snakemake.workflow.Workflow._prepare_dag", print, "workflow:Workflow._prepare_dag"),
        ("snakemake.workflow.JobScheduler", dict, "workflow:JobScheduler"),
    ],
)
def test_a_part_that_is_gone_or_has_another_shape_is_named(monkeypatch, target, replacement, named):
    if replacement:
        monkeypatch.setattr(target, replacement)
    else:
        monkeypatch.delattr(target)
    obstacle = internals.obstacle()
    assert obstacle.code == "untested_snakemake" and obstacle.values["differing"] == [named]

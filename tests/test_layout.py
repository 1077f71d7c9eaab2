"""Imports run one way, and only kernels use the vector layer."""

import ast
from pathlib import Path

import pytest

from elbpeg.code import PACKAGE

SHARED = {
    "arrays",
    "code",
    "display",
    "errors",
    "files",
    "findings",
    "garbage",
    "plots",
    "processes",
    "progress",
    "schema",
    "yaml_text",
    "zips",
}
BELOW = {
    "_simd": set(),
    "language": {"_simd"},
    "solver": {"_simd"},
    "results": set(),
    "analysis": {"solver", "language", "data.spending", "results"},
    "data": set(),
    "business_cycle": {"data"},
    "estimation": {"analysis", "solver", "language", "data", "results", "_simd"},
    "inference": {
        *("estimation", "analysis", "solver", "language", "data", "results", "_simd"),
        "reporting.figures",  # a result that saves its figures
    },
    "reporting": {"results"},
    "pipeline": {
        "inference",
        "estimation",
        "analysis",
        "language",
        "data",
        "business_cycle",
        "results",
    },
    "replication": {"pipeline", "reporting", "language", "data", "business_cycle", "results"},
}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}


def imports(module):
    """The package's own modules that `module` imports, anywhere in its text."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            found |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return {name.removeprefix("elbpeg.") for name in found if name.split(".")[0] == "elbpeg"}


def beyond(folder, allowed):
    """Each import from inside `folder` of something outside it that is not `allowed`."""
    inside = [module for module in MODULES if f"{module}.".startswith(f"{folder}.")]
    assert inside
    starts = tuple(f"{name}." for name in {folder, *allowed, *SHARED})
    return [(a, b) for a in inside for b in imports(a) if not f"{b}.".startswith(starts)]


def test_every_folder_has_its_place():
    assert {module.split(".")[0] for module in MODULES if "." in module} - SHARED == set(BELOW)


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        *BELOW.items(),
        *((name, ()) for name in sorted(SHARED)),
        ("solver.paper", ()),
        ("data.formats", ()),
        ("estimation.optimizer", ["_simd"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_imports_run_one_way(folder, allowed):
    assert beyond(folder, allowed) == []


def test_only_kernels_import_the_vector_layer():
    users = {module for module in MODULES if any(x.startswith("_simd") for x in imports(module))}
    assert users and [x for x in users if not {"kernels", "_simd"} & set(x.split("."))] == []


def test_the_tests_mirror_the_package():
    folders = {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}
    assert folders == {*BELOW, "release", "workflow"}

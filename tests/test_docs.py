"""The manual names only what exists, and its API reference is that of the docstrings."""

import re
import runpy
from pathlib import Path

import pytest

import elbpeg

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "data_raw/published/README.md", *sorted(DOCS.rglob("*.md"))]


@pytest.fixture(scope="module")
def make_api():
    return runpy.run_path(str(DOCS / "make_api.py"))


def prose(page):
    """A page without its code blocks."""
    text = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    return re.sub(r"^    .*", "", text, flags=re.MULTILINE)


def links(page):
    """Each relative link or picture of a page, as a file and an anchor."""
    text = re.sub(r"`[^`]*`", "", prose(page))
    for target in re.findall(r'(?:\]\(|src=")([^)"\s]+)', text):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page.resolve(), anchor


def anchors(page):
    """The anchors that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_api_reference_is_up_to_date(make_api):
    text = (DOCS / "reference/api.md").read_text("utf-8")
    assert text == make_api["page"](), "Run `python docs/make_api.py`."
    listed = set(re.findall(r"^### (?:class )?`(\w+)", text, re.MULTILINE))
    results = {"Survey", "Verification", "Stability", "Lines", "MarkovChain"}
    assert {*elbpeg.__all__, *results} <= listed


def test_the_map_names_functions_that_exist(make_api):
    """They are written `paper.limit`, `elbpeg.solve`, or by their path inside the package."""
    find, name_of, text = (
        make_api["find"],
        make_api["name_of"],
        prose(DOCS / "reference/paper-map.md"),
    )
    dotted = set(re.findall(r"`(\w+(?:\.\w+)+)`", text))
    names = {x for x in dotted if not x.endswith((".py", ".yaml", ".csv", ".pdf"))}
    assert len(names) > 20
    for written in names:
        parts = re.sub(r"^paper\.", "solver.paper.", written).split(".")
        if parts[0] == "elbpeg":
            parts = [*elbpeg._HOMES[parts[1]].split("."), *parts[1:]]
        depth = 1 + next(i for i in range(len(parts)) if not is_folder(parts[: i + 1]))
        name, *members = parts[depth:]
        found = find(".".join(["elbpeg", *parts[:depth]]), name)
        assert found and set(members) <= set(map(name_of, getattr(found.node, "body", []))), written


def is_folder(parts):
    return Path(elbpeg.__file__).parent.joinpath(*parts).is_dir()


def test_the_map_names_tests_that_exist():
    """A test is written `folder/test_file.py::test_name`, or by name alone if in test_paper.py."""
    text = prose(DOCS / "reference/paper-map.md")
    named = re.findall(r"`(?:([\w/]+\.py)::)?(test_\w+)`", text)
    assert len(named) > 20
    for file, test in named:
        source = (ROOT / "tests" / (file or "solver/test_paper.py")).read_text("utf-8")
        assert f"\ndef {test}(" in source, (file, test)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_resolves(page):
    for file, anchor in links(page):
        assert file.exists(), file
        assert not anchor or anchor in anchors(file), f"{file}#{anchor}"


def test_the_index_lists_every_page():
    listed = {file for file, _ in links(DOCS / "README.md")}
    assert {page.resolve() for page in DOCS.glob("*/*.md")} <= listed


def test_every_page_that_the_code_mentions_exists():
    files = [x for folder in ("src", "config", "workflow") for x in (ROOT / folder).rglob("*")]
    texts = [x.read_bytes() for x in files if x.is_file() and "__pycache__" not in x.parts]
    mentioned = {x.decode() for text in texts for x in re.findall(rb"docs/[\w/-]+\.md", text)}
    assert mentioned and [page for page in mentioned if not (ROOT / page).is_file()] == []

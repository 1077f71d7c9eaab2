"""The manual names only what exists, and its site works from a folder with no network.

`make docs` checks the links between the manual's pages. The tests check those that lead into it.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import griffe
import pytest

import elbpeg
from elbpeg import errors

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def mkdocs(folder, *options):
    command = [sys.executable, "-m", "mkdocs", "build", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    done = mkdocs(ROOT, "--site-dir", str(folder))
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="module")
def package():
    """The package's definitions, read from its source as the site reads them."""
    return griffe.load("elbpeg", search_paths=[ROOT / "src"])


def prose(page):
    """A page without its code blocks."""
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def links(page):
    """Each relative link of a page, as a file and an anchor."""
    for target in re.findall(r"\]\(([^)\s]+)", prose(page)):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page.resolve(), anchor


def anchors(page):
    """The anchors that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.slow
def test_the_api_page_has_the_whole_interface(site, package):
    page = (site / "reference/api.html").read_text("utf-8")
    listed = set(re.findall(r'<h[34] id="elbpeg\.([\w.]+)"', page))
    raised = {f"errors.{name}" for name, x in vars(errors).items() if isinstance(x, type)}
    assert {*elbpeg.__all__, *raised, "Solution.path", "solver.paper.limit"} <= listed
    results = {"Survey", "Verification", "Stability", "Lines", "MarkovChain"}
    assert results <= {name.rpartition(".")[2] for name in listed}
    # A type of ours in a signature is a link, unless the page lacks that type.
    assert not set(re.findall(r'<span title="(elbpeg\.[\w.]+\.[A-Z][a-z]\w*)"', page))
    assert "2009" in page and "SEED" not in page  # defaults are shown by their values
    assert not [x for x in listed if not package[x].is_attribute and not package[x].docstring]


@pytest.mark.slow
def test_a_broken_link_anchor_or_equation_fails_the_build(tmp_path):
    shutil.copytree(DOCS, tmp_path / "docs")
    shutil.copy(ROOT / "mkdocs.yml", tmp_path)
    (tmp_path / "docs/reference/api.md").write_text(
        "[a](nowhere.md), [b](glossary.md#nothing) and $\\nonsense$ or $a &= b$"
    )
    done = mkdocs(tmp_path)
    warnings = "".join(re.findall(r"^WARNING.*", done.stderr, re.MULTILINE))
    assert done.returncode == 1
    assert all(fault in warnings for fault in ("nowhere.md", "#nothing", "\\nonsense", "a &= b"))


@pytest.mark.slow
def test_the_site_is_read_and_searched_on_a_phone_with_no_network(site, browser):
    page = browser.new_page(viewport={"width": 375, "height": 700}, offline=True)
    fetched, failures = [], []
    page.on("request", lambda request: fetched.append(request.url))
    page.on("pageerror", lambda error: failures.append(error))
    equations = 0
    for file in sorted(site.glob("*/*.html")):
        page.goto(file.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, file
        assert page.locator(".arithmatex").count() == 0, file
        equations += page.locator("math").count()
    assert equations > 20

    page.goto((site / "index.html").as_uri())
    page.click(".md-header label[for=__search]")
    page.locator(".md-search__input").press_sequentially("slurm")
    page.locator(".md-search-result a[href*='#run-on-a-cluster']").click()
    page.wait_for_url("**/how-to/run.html*")
    assert not failures and not [x for x in fetched if not x.startswith(("file:", "blob:"))]


def test_the_map_names_functions_that_exist(package):
    """They are written `paper.limit`, `elbpeg.solve`, or by their path inside the package."""
    dotted = set(re.findall(r"`(\w+(?:\.\w+)+)`", prose(DOCS / "reference/paper-map.md")))
    names = {x for x in dotted if not x.endswith((".py", ".yaml", ".csv", ".pdf"))}
    assert len(names) > 20
    for written in names:
        path = re.sub(r"^paper\.", "solver.paper.", written.removeprefix("elbpeg."))
        assert package[path].lineno, written


def test_the_map_names_tests_that_exist():
    """A test is written `folder/test_file.py::test_name`, or by name alone if in test_paper.py."""
    text = prose(DOCS / "reference/paper-map.md")
    named = re.findall(r"`(?:([\w/]+\.py)::)?(test_\w+)`", text)
    assert len(named) > 20
    for file, test in named:
        source = (ROOT / "tests" / (file or "solver/test_paper.py")).read_text("utf-8")
        assert f"\ndef {test}(" in source, (file, test)


@pytest.mark.parametrize("page", ["README.md", "data_raw/published/README.md"])
def test_every_link_from_outside_the_manual_resolves(page):
    for file, anchor in links(ROOT / page):
        assert file.exists(), file
        assert not anchor or anchor in anchors(file), f"{file}#{anchor}"


def test_the_index_lists_every_page():
    listed = {file for file, _ in links(DOCS / "README.md")}
    assert {page.resolve() for page in DOCS.glob("*/*.md")} <= listed


def test_every_page_that_the_code_mentions_exists():
    files = [x for folder in ("src", "config", "workflow") for x in (ROOT / folder).rglob("*")]
    texts = [x.read_bytes() for x in files if x.is_file() and "__pycache__" not in x.parts]
    pattern = rb"(?:docs/|manual's )([\w/-]+\.md)"
    mentioned = {x.decode() for text in texts for x in re.findall(pattern, text)}
    assert mentioned and [page for page in mentioned if not (DOCS / page).is_file()] == []

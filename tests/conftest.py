import os
import shutil
from functools import partial
from pathlib import Path

import pytest
from filelock import FileLock

import elbpeg
from builds import configure, make_project, make_tiny_project, snakemake
from elbpeg.garbage import spare_collections
from elbpeg.language.model_file.files import SHIPPED
from octave import DYNARE, has_dynare, run_dynare

ROOT = Path(__file__).parents[1]

# As in a build's workers: the cores are taken, and further threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_itemcollected(item):
    """Whatever needs a build or the real workbooks, or tests the workflow, is slow."""
    if {"built", "tiny_built", "real_data", "browser"} & set(
        item.fixturenames
    ) or item.path.parent.name == "workflow":
        item.add_marker(pytest.mark.slow)


def pytest_configure(config):
    spare_collections()
    config.option.loadscopereorder = False  # or xdist takes the files with few, long tests last


def pytest_collection_modifyitems(items):
    """Order the files so that neither of two cores waits, and no long file comes last.

    One core starts with the shared build, which compiles the main kernels. The other meanwhile
    takes what needs no kernel, and then the slow files that do not need that build.
    """
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    on_the_build = {item.path for item in items if "built" in item.fixturenames}

    def turn(item):
        first = item.path == ROOT / "tests/workflow/test_build.py"
        without_kernels = item.path.relative_to(ROOT).parts[1] in ("data", "pipeline")
        return not first, not without_kernels, item.path not in slow, item.path in on_the_build

    items.sort(key=turn)


@pytest.fixture(scope="session")
def real_data():
    """The real SPF and FRED files, read in place: they may not be redistributed."""
    folder = Path(os.environ.get("ELBPEG_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "spf").is_dir():
        reason = f"no SPF and FRED files in {folder}; set ELBPEG_TEST_DATA to a folder with them"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


def built_once(tmp_path_factory, name, make, **options):
    """A build for all of pytest's workers. What it printed lies beside the folder, in NAME.txt."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(folder.with_suffix(".lock")):
        if not folder.with_suffix(".txt").exists():
            shutil.rmtree(folder, ignore_errors=True)
            make(folder)
            done = snakemake(folder, afresh=True, **options)
            assert done.returncode == 0, done.stderr
            folder.with_suffix(".txt").write_text(done.stdout + done.stderr, encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A small full build on eight cores. Not to be changed."""
    return built_once(tmp_path_factory, "built", make_project, cores=8)


@pytest.fixture(scope="session")
def tiny_built(tmp_path_factory):
    """The tiny project with a model file of its own, built on one core. Not to be changed."""

    def make(folder):
        shutil.copy(SHIPPED / "habits.yaml", make_tiny_project(folder) / "model.yaml")
        configure(folder, specifications={"baseline": {"model": "model.yaml"}})

    return built_once(tmp_path_factory, "tiny_built", make)


@pytest.fixture
def tiny(tmp_path):
    return make_tiny_project(tmp_path)


@pytest.fixture
def tiny_copy(tiny_built, tmp_path):
    return shutil.copytree(tiny_built, tmp_path / "tiny")


@pytest.fixture
def project(built, tmp_path):
    """A copy of that build, to change."""
    return shutil.copytree(built, tmp_path / "project")


@pytest.fixture(scope="session")
def real_files(real_data):
    from loopback import Loopback  # it loads NumPy, which must come after the setting above

    with Loopback() as server:
        server.mirror(real_data)
    return server.files, server.series


@pytest.fixture
def mirror(real_files):
    """A server on the loopback interface with the real files, whose workbooks are made once."""
    from loopback import Loopback

    with Loopback() as server:
        server.files, server.series = map(dict, real_files)
        yield server


@pytest.fixture
def in_dynare(tmp_path):
    """Run a file's text, and read the table that it writes."""
    if not has_dynare():
        reason = f"needs octave-cli, and Dynare in {DYNARE} or where ELBPEG_DYNARE points"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return partial(run_dynare, tmp_path)


@pytest.fixture
def textbook():
    return elbpeg.load_model().complete(ROOT / "tests/reference/occbin/textbook.yaml")


@pytest.fixture(scope="session")
def implied():
    """Each country's figure-implied parameters."""
    return {
        country: ROOT / f"data_raw/published/implied_parameters_{country}.yaml"
        for country in ("us", "japan")
    }


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples" / "models"


@pytest.fixture
def values(examples):
    """Parameters of the habits model."""
    return elbpeg.load_model().complete(examples / "habits.yaml")


@pytest.fixture
def edited(tmp_path):
    """Load a copy of the habits model with some text replaced: old, new, old, new..."""

    def load(*texts):
        text = (SHIPPED / "habits.yaml").read_text()
        for old, new in zip(texts[::2], texts[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "mine.yaml").write_text(text, encoding="utf-8")
        return elbpeg.load_model(tmp_path / "mine.yaml")

    return load


@pytest.fixture(scope="session")
def small_average(tmp_path_factory):
    """Both fiscal models under both exits with few free parameters, and its saved folder."""
    hold = {"beta": 0.995, "sigma": 1, "eta": 1, "phi_pi": 1.5, "phi_y": 0.125, "phi_xi": 0}
    hold |= {"phi_b": 0.05, "phi_g": 0.15, "rho_u": 0.3, "kappa": 0.01, "p_s": 0.85, "h": 0.8}
    hold |= {"psi": 4, "kappa_w": 0.01, "iota_p": 0.25, "iota_w": 0.5, "rho": 0.5, "u": 0}
    folder, options = tmp_path_factory.mktemp("average"), {"runs": 2, "particles": 400}
    from fits import summary

    return elbpeg.average(summary("us"), hold=hold, model_error=1, save=folder, **options), folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    name = os.environ.get("ELBPEG_TEST_BROWSER", "chromium")
    if not (path := shutil.which(name)):
        reason = f"no {name} on PATH; install it, or set ELBPEG_TEST_BROWSER to Chrome or Edge"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])

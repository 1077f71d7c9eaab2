import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock

import elbpeg
from builds import make_project, snakemake
from elbpeg.language.model_file.files import SHIPPED

ROOT = Path(__file__).parents[1]


def pytest_itemcollected(item):
    """Whatever needs a build or the real workbooks, or tests the workflow, is slow."""
    if {"built", "real_data"} & set(item.fixturenames) or item.path.parent.name == "workflow":
        item.add_marker(pytest.mark.slow)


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


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A small full build on eight cores, made once for all workers. Not to be changed.

    What it printed lies beside the folder, in built.txt.
    """
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "built"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "results" / "report.html").exists():
            shutil.rmtree(folder, ignore_errors=True)
            done = snakemake(make_project(folder), cores=8)
            assert done.returncode == 0, done.stderr
            folder.with_suffix(".txt").write_text(done.stdout + done.stderr, encoding="utf-8")
    return folder


@pytest.fixture
def project(built, tmp_path):
    """A copy of that build, to change."""
    return shutil.copytree(built, tmp_path / "project")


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

"""What differs on Windows and macOS, imitated here: paths, open files, line ends, stray files."""

import os
import shutil
import subprocess
import sys
from pathlib import Path, PurePath, PureWindowsPath
from types import SimpleNamespace

import pandas as pd
import pytest

from builds import ROOT, make_tiny_project
from elbpeg import files
from elbpeg.data.sources.fred.files import why_not_series
from elbpeg.data.sources.fred.series import read_series
from elbpeg.errors import InputError
from elbpeg.language.model_file.files import SHIPPED
from elbpeg.pipeline.config.load import load_settings
from elbpeg.replication.compare import compare
from elbpeg.replication.contents import Contents


@pytest.fixture
def backslashes(monkeypatch):
    """A path that elbpeg's own code turns into text has backslashes."""
    plain = PurePath.__str__

    def text(path):
        own = sys._getframe(1).f_globals.get("__name__", "").startswith("elbpeg")
        return plain(path).replace("/", "\\") if own else plain(path)

    monkeypatch.setattr(PurePath, "__str__", text)


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(make_tiny_project(tmp_path / "project"))


def test_a_windows_path_gets_forward_slashes():
    assert files.with_slashes(PureWindowsPath(r"C:\data\us.csv")) == "C:/data/us.csv"


def test_paths_typed_with_backslashes_give_the_same_settings(monkeypatch):
    from elbpeg.analysis.scenarios.settings import Package
    from elbpeg.data.settings import DataSettings
    from elbpeg.estimation.settings import Objective
    from elbpeg.inference.posterior.settings import PosteriorSettings

    def dumps(path):
        summary, round_ = {"file": path, "forecasters": 9}, {"survey": "2009Q1"}
        entries = [
            (DataSettings, round_ | {"spf": path, "summary": summary}),
            (DataSettings, round_ | {"ecb": path, "gdp": path}),
            (DataSettings, round_ | {"panel": {"path": path}}),
            (Objective, {"model": path}),
            (PosteriorSettings, {"model": path, "coverage": {"other_model": path}}),
            (Package, {"path": path}),
        ]
        return [kind.check(entry, "").model_dump_json() for kind, entry in entries]

    monkeypatch.setattr(files, "os", SimpleNamespace(sep="\\", fspath=os.fspath))
    assert dumps(r"data_raw\own\file") == dumps("data_raw/own/file")


def test_notes_that_are_stored_name_files_with_forward_slashes(backslashes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = Path("data_raw/fred/GDPC1.csv")
    files.write_text(path, "DATE,GDPC1\n2008-01-01,100\n2008-04-01,101\n")
    assert read_series(path, "GDPC1").place == "data_raw/fred/GDPC1.csv"
    files.write_text(path, "DATE,GDPC1\n2008-01-01,many\n")
    assert why_not_series(path, "GDPC1").startswith("row 2")


def test_the_archive_has_the_same_names_and_config_on_windows(tiny, request):
    settings = load_settings()
    before = Contents.of(settings)
    request.getfixturevalue("backslashes")
    assert Contents.of(settings) == before


def test_a_model_on_another_drive_is_archived(tiny, tmp_path, monkeypatch):
    def no_way(path):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    drive = shutil.copytree(SHIPPED, tmp_path / "drive")
    model = {"model": str(drive / "medium.yaml")}
    settings = load_settings(overrides={"specifications": {"other": model}})
    same_drive = Contents.of(settings)
    monkeypatch.setattr(os.path, "relpath", no_way)
    assert Contents.of(settings) == same_drive and not same_drive.unmovable
    assert same_drive.files["data_raw/external/other/medium.mod"] == drive / "medium.mod"


def test_what_a_file_manager_leaves_among_the_reference_results_is_not_compared(tmp_path):
    for folder in ("reference", "rebuilt"):
        files.write_csv(tmp_path / folder / "results/paths.csv", pd.DataFrame({"path": [1.0]}))
    for name in (".DS_Store", "._paths.csv", "Thumbs.db", "desktop.ini", "~$paths.csv"):
        (tmp_path / "reference/results" / name).write_bytes(b"\0\5")
    table = compare(tmp_path / "reference", tmp_path / "rebuilt")
    assert table[["file", "identical", "failed"]].values.tolist() == [["results/paths.csv", 1, 0]]


def test_windows_waits_for_an_open_file_and_then_says_to_close_it(tmp_path, monkeypatch):
    replace, refusals = os.replace, [PermissionError()] * 2

    def refusing(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(files, "time", SimpleNamespace(sleep=float))
    monkeypatch.setattr(os, "replace", refusing)
    files.write_text(path := tmp_path / "summary.csv", "first")
    refusals += [PermissionError()] * 100
    with pytest.raises(InputError, match=r"summary\.csv: cannot be replaced\. Close it"):
        files.write_text(path, "second")
    assert path.read_text() == "first" and list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_checkout_on_windows_has_the_same_bytes(tmp_path):
    names = [".gitattributes", "Snakefile", "data_raw/published/expectations_us.csv"]
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    for command in ("init", "add .", "checkout-index --all --prefix=out/"):
        git = ["git", "-c", "core.autocrlf=true", *command.split()]
        subprocess.run(git, cwd=tmp_path, check=True, capture_output=True)
    assert not [name for name in names if b"\r" in (tmp_path / "out" / name).read_bytes()]


def test_a_name_that_windows_keeps_for_a_device_is_refused_there(tmp_path, monkeypatch):
    monkeypatch.chdir(make_tiny_project(tmp_path))
    named = {"specifications": {"aux": {"extends": "baseline"}}}
    assert "aux" in load_settings(overrides=named).specifications
    monkeypatch.setattr("elbpeg.pipeline.config.settings.sys", SimpleNamespace(platform="win32"))
    with pytest.raises(InputError, match="Windows allows no folder called aux"):
        load_settings(overrides=named)

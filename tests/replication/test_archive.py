"""Packing, what stays out, and verifying."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

from builds import ROOT, configure, make_project, make_tiny_project, snakemake, unpacked
from elbpeg.data.sources.fred.series import FRED_NOTICE
from elbpeg.errors import InputError
from elbpeg.files import read_json, write_text
from elbpeg.language.model_file.files import SHIPPED
from elbpeg.pipeline.config.load import load_settings
from elbpeg.pipeline.layout import REPORT
from elbpeg.replication.contents import Contents
from elbpeg.replication.pack import pack
from loopback import KEY

ARCHIVE = "results/archive/elbpeg-replication.zip"


def packed(project, *arguments, env=None):
    done = snakemake(project, "archive", *arguments, env=env)
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(project / ARCHIVE) as archive:
        return {name.partition("/")[2]: archive.read(name) for name in archive.namelist()}


def verify(folder, *arguments, own_code=False):
    """The archive's own code is this checkout's, but would compile its kernels again."""
    env = {"no_proxy": "127.0.0.1", "FRED_API_KEY": ""}
    if own_code:
        env["PYTHONPATH"] = str(folder / "src")
    command = [sys.executable, "-m", "elbpeg", "verify", "--cores", "1", *arguments]
    return subprocess.run(command, cwd=folder, env=os.environ | env, capture_output=True, text=True)


def test_an_archive_holds_the_code_and_a_readme_and_packs_to_the_same_bytes(project):
    files, first = packed(project), (project / ARCHIVE).read_bytes()
    packed(project, "--forcerun", "pack_archive")
    assert (project / ARCHIVE).read_bytes() == first
    listed = [line.split("  ") for line in files.pop("SHA256SUMS").decode().splitlines()]
    assert listed == [[hashlib.sha256(body).hexdigest(), name] for name, body in files.items()]
    code = [path for folder in ("src", "workflow") for path in (ROOT / folder).rglob("*.*")]
    code = [path.relative_to(ROOT).as_posix() for path in code if "__pycache__" not in path.parts]
    assert len(code) > 300
    for name in ("LICENSE", "CITATION.cff", "envs/requirements.txt", "Snakefile", *code):
        assert files[name] == (ROOT / name).read_bytes()
    assert not any(name.startswith("results") or "__pycache__" in name for name in files)
    readme = files["README.md"].decode()
    headings = [line[3:7] for line in readme.splitlines() if line.startswith("## ")]
    assert " ".join(headings) == "Over Data Data Soft Prog Inst Figu Refe"
    assert "s of processor time" in readme and "Figure 3 of the paper" in readme
    assert "the cost and the time that access takes are unknown" in readme and "FRED" not in readme
    assert re.search(r"Storage: [1-9]\d* MB for the unpacked package, and [1-9]\d* MB", readme)


def test_an_archive_is_rebuilt_elsewhere_and_a_changed_input_is_caught(project, tmp_path):
    undrawn = {name: {"figures": False} for name in ("baseline", "unrestricted", "no_hump")}
    scenarios = dict.fromkeys(["stimulus_announced", "guidance"])
    configure(project, specifications=undrawn, scenarios=scenarios)
    readme = packed(project)["README.md"].decode()
    folder = unpacked(project, tmp_path / "elsewhere")
    (folder / "README.md").write_text(re.sub(r"\[Depositor: .*?\]", "CC BY 4.0", readme))
    done = verify(folder)
    assert done.returncode == 0 and "\nVerified: " in done.stdout, done.stdout + done.stderr

    path = folder / "data_raw/published/expectations_japan.csv"
    path.write_text(path.read_text().replace("-1.23454", "-1.3"))
    done = verify(folder)
    assert done.returncode == 1 and "NOT verified" in done.stdout
    assert "expectations_japan.csv: is not the archived file" in done.stdout
    assert "results/japan/baseline/estimates.json: objective" in done.stdout


@pytest.mark.slow
def test_raw_files_licensed_panels_and_keys_stay_out(mirror, tmp_path):
    example = yaml.safe_load((ROOT / "examples/new_economy/config.yaml").read_text())
    entry = example["countries"]["example"]
    panel = {"path": "data_raw/jcer", "licensed": True, "address": "http://127.0.0.1:9/p?t=SECRET"}
    entry["data"]["panel"] |= panel
    off = dict.fromkeys(["published", "unrestricted", "no_hump"])
    project = make_project(
        tmp_path / "project",
        downloads=mirror.downloads,
        countries={"japan": None, "example": entry, "us": {"paper": None}},
        specifications=off | {"baseline": {"figures": False, "draws": 12}},
        profiles={"specification": None},
        coverage={"specifications": []},
        posterior=None,
    )
    (project / "data_raw/jcer").mkdir()
    shutil.copy(ROOT / "examples/new_economy/panel.csv", project / "data_raw/jcer")
    env = os.environ | {"FRED_API_KEY": KEY, "no_proxy": "127.0.0.1"}
    files = packed(project, "--config", "source=download", env=env)
    everything, spf = b"".join(files.values()), "data_raw/spf/Individual_CPI.xlsx"
    licensed = (project / "data_raw/jcer/panel.csv").read_bytes()
    assert not any(secret in everything for secret in (KEY.encode(), b"SECRET", licensed))
    assert not [name for name in files if name.startswith(("data_raw/spf", "data_raw/fred"))]
    assert not [name for name in files if name.endswith("panel.csv")]
    digest = hashlib.sha256((project / spf).read_bytes()).hexdigest()
    readme = files["README.md"].decode()
    day = read_json(project / "data_raw/manifest.json")["files"][spf]["date"][:10]
    assert f"| {day} | `{digest}` |" in readme and f"series/TB3MS>. Accessed {day}." in readme
    assert "**data_raw/jcer/panel.csv** is the depositor's panel" in readme
    assert FRED_NOTICE in readme and FRED_NOTICE in files[f"reference/{REPORT}"].decode()
    assert b"SPF microdata" in files["reference/results/summary.csv"]
    assert b"40 of 42 forecasters" in files["reference/results/report.html"]
    figure = "results/us/realized.pdf"
    assert files[f"reference/{figure}"] == (project / figure).read_bytes()

    # Without the files it refuses, and does not fall back on the summary.
    folder = unpacked(project, tmp_path / "elsewhere")
    done = verify(folder, own_code=True)
    assert done.returncode == 1 and spf in done.stderr and not (folder / "results").exists()
    shutil.copytree(project / "data_raw/jcer", folder / "data_raw/jcer")
    done = verify(folder, "--download")
    assert done.returncode == 0 and "Verified: " in done.stdout, done.stdout + done.stderr
    assert (folder / "results/summary.csv").read_bytes() == files["reference/results/summary.csv"]

    configure(project, archive={"include_raw": True})
    files = packed(project)
    for name in (spf, "data_raw/fred/TB3MS.csv"):
        assert files[name] == (project / name).read_bytes()
    assert licensed not in files.values()


def test_a_file_outside_the_working_folder_moves_into_the_archive(project, tmp_path):
    outside = shutil.copy(
        project / "data_raw/published/expectations_japan.csv", tmp_path / "mine.csv"
    )
    configure(project, countries={"japan": {"data": {"summary": {"file": str(outside)}}}})
    files = packed(project, "--allowed-rules", "pack_archive", "archive")
    inside = yaml.safe_load(files["config/config.yaml"])["countries"]["japan"]["data"]["summary"]
    assert files[inside["file"]] == outside.read_bytes()
    assert str(tmp_path).encode() not in b"".join(files.values())


@pytest.mark.parametrize(
    ("included", "folder"),
    [("../shared/part.mod", ""), ("../../part.mod", "data_raw/external/mine/project/")],
)
def test_a_models_files_keep_their_relative_places(tmp_path, monkeypatch, included, folder):
    monkeypatch.chdir(project := make_tiny_project(tmp_path / "project"))
    text = (SHIPPED / "medium.mod").read_text()
    write_text("models/mine.yaml", (SHIPPED / "medium.yaml").read_text())
    write_text("models/medium.mod", f'@#include "{included}"\n')
    write_text(Path("models", included), text)
    configure(project, specifications={"baseline": None, "mine": {"model": "models/mine.yaml"}})
    contents = Contents.of(load_settings())
    assert contents.config["specifications"]["mine"]["model"] == f"{folder}models/mine.yaml"
    assert contents.files[os.path.normpath(f"{folder}models/{included}")].read_text() == text
    assert not contents.unmovable
    write_text("models/medium.mod", f'@#include "{Path("models", included).resolve()}"\n')
    with pytest.raises(InputError, match=r"part\.mod: a model names this file by its absolute"):
        pack("archive.zip", load_settings())

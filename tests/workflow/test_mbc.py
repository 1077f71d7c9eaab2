"""The target `mbc`, its downloads from a loopback server, and its place in the default build."""

import hashlib
import os
import shutil
import subprocess
import sys
from html import unescape

import pytest

from builds import ROOT, configure, make_project, make_tiny_project, planned, snakemake
from elbpeg.data.fetch.download import download
from elbpeg.data.raw.catalog import mbc_files
from elbpeg.data.settings import DownloadSettings
from elbpeg.errors import DownloadError, InputError
from elbpeg.files import read_csv, read_json, write_csv
from elbpeg.pipeline.config.load import load_settings
from elbpeg.replication.compare import compare
from elbpeg.replication.verify import _obtain
from loopback import PAGE, Loopback, cut_off, reply, status
from mbc_inputs import REAL, write_synthetic

ENV = os.environ | {"FRED_API_KEY": "", "no_proxy": "127.0.0.1"}
FETCH = ("--config", "source=download")
FETCHED = ("mbc/original_bcadata.csv", "mbc/medianLevel.xlsx", "fred/PCECC96.csv")


def run(project, *arguments, code=0):
    done = snakemake(project, *arguments, env=ENV, cores=1)
    assert done.returncode == code, done.stderr
    return done.stderr


def report(project):
    return unescape((project / "results/report.html").read_text(encoding="utf-8"))


def test_the_target_fetches_three_files_and_leaves_the_us_on_its_summary(mirror, tmp_path):
    project = make_project(tmp_path, downloads=mirror.downloads)
    mirror.script("bcadata", status(503))
    printed = run(project, "mbc", *FETCH)
    assert "is mixed" in printed and "unknown to us" in printed and "Warning" not in printed
    recorded = read_json(project / "data_raw/manifest.json")["files"]
    assert {name: entry["sha256"] for name, entry in recorded.items() if entry["downloaded"]} == {
        f"data_raw/{name}": hashlib.sha256((project / "data_raw" / name).read_bytes()).hexdigest()
        for name in FETCHED
    }
    assert [path.name for path in (project / "results").iterdir()] == ["mbc"]
    assert planned(project, "mbc") == planned(project, "mbc", *FETCH) == set()
    printed = run(project, "data_processed/us/realized.csv")
    assert "us: expectations from the published summary" in printed and "not used" not in printed
    assert len(mirror.requests) == 4


def test_files_that_are_there_are_reused(mirror, real_data, tmp_path):
    for name in REAL[1:]:
        (tmp_path / "data_raw" / name).parent.mkdir(parents=True)
        (tmp_path / "data_raw" / name).symlink_to(real_data / name)
    run(make_project(tmp_path, downloads=mirror.downloads), "mbc", *FETCH)
    assert mirror.requests == ["/mbc/original_bcadata.csv"]
    assert read_csv(tmp_path / "results/mbc/scorecard.csv")["verdict"][0] == "mixed"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda body: reply(PAGE), "is a web page"),
        (lambda body: status(404), "HTTP 404"),
        (cut_off, "the transfer was cut off"),
        (lambda body: cut_off(body, announced=False), "its SHA-256 is not"),
        (lambda body: reply(body.replace(b"4", b"5", 1)), "its SHA-256 is not"),
    ],
)
def test_a_bad_download_never_replaces_a_good_file(mirror, tmp_path, monkeypatch, answer, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings = DownloadSettings(**mirror.downloads, refresh=True, attempts=1)
    file, _, _ = mbc_files((), settings)
    download([file], settings, print)
    mirror.script("bcadata", answer(good := file.path.read_bytes()))
    with pytest.raises(DownloadError, match=f"{cause}.*was kept.*by hand and save it as data_raw"):
        download([file], settings, print)
    assert [path.read_bytes() for path in file.path.parent.iterdir()] == [good]


def test_the_default_build_without_the_files_with_them_and_with_a_broken_one(tmp_path):
    with Loopback() as server:
        configure(project := make_tiny_project(tmp_path), mbc={}, downloads=server.downloads)
        printed = run(project, "mbc", code=1)
        assert printed.count("\nError: ") == 1 and "Traceback" not in printed
        message = printed.partition("\nError: ")[2]
        assert "source=download" in message and all(f"as data_raw/{x}" in message for x in FETCHED)

        assert run(project).count("mbc --config source=download") == 1
        assert "it lacks raw files" in report(project) and server.requests == []
    before = (scorecard := project / "results/scorecard.csv").read_text(encoding="utf-8")

    series = write_synthetic(project / "data_raw")[0]
    assert "Warning: mbc: original_bcadata.csv is not the pinned file" in run(project)
    assert scorecard.read_text(encoding="utf-8").startswith(before)
    assert read_csv(scorecard)["country"].tolist().count("mbc") == 9
    for words in ("responses.pdf", "next/no_crisis", "unknown to us", "openICPSR", "not endorsed"):
        assert words in report(project)
    assert not any("mbc" in path for path in planned(project, "--config", "source=published"))

    series.write_bytes(PAGE)
    assert run(project, code=1).count("original_bcadata.csv: is a web page") == 1
    assert "is a web page" in report(project).partition("<nav>")[0]
    assert "Multiplier at the bound" in report(project) and "next/no_crisis" not in report(project)
    assert scorecard.read_text(encoding="utf-8") == before


def test_an_archive_credits_the_data_and_is_verified(mirror, tmp_path):
    configure(project := make_tiny_project(tmp_path / "a"), mbc={}, downloads=mirror.downloads)
    run(project, "archive", "mbc", *FETCH)
    shutil.unpack_archive(project / "results/archive/elbpeg-replication.zip", tmp_path)
    folder = tmp_path / "elbpeg-replication"
    readme = (folder / "README.md").read_text(encoding="utf-8")
    for words in ("is mixed", "unknown to us", "MIT licence (2023", "118082", "`draw_mbc_figure`"):
        assert words in readme
    assert not any((folder / "data_raw" / name).exists() for name in FETCHED)

    def verify(*arguments):
        command = [sys.executable, "-m", "elbpeg", "verify", "--cores", "1", *arguments]
        return subprocess.run(command, cwd=folder, env=ENV, capture_output=True, text=True)

    assert "original_bcadata.csv" in verify().stderr and not (folder / "results").exists()
    done = verify("--download")
    assert done.returncode == 0 and "Verified: " in done.stdout, done.stdout + done.stderr

    table = read_csv(path := folder / "results/mbc/responses.csv")
    table.loc[3, "standard_error"] += 1e-5
    write_csv(path, table)
    failed = compare(folder / "reference", folder).query("failed > 0")
    assert failed["quantity"].tolist() == ["standard_error"]


def test_verify_fetches_no_medians_into_a_countrys_folder(mirror, tmp_path, monkeypatch):
    monkeypatch.chdir(make_project(tmp_path, downloads=mirror.downloads))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    _, file, _ = mbc_files((), DownloadSettings(**mirror.downloads))
    _obtain([{"file": "data_raw/mbc/medianLevel.xlsx", "kind": file.kind, "name": file.name}], True)
    assert file.path.is_file() and not (tmp_path / "data_raw/spf").exists()


def test_a_download_build_has_the_stage_only_if_it_is_asked_for_or_begun(tmp_path):
    with Loopback() as server:
        configure(project := make_tiny_project(tmp_path), mbc={}, downloads=server.downloads)
        assert not any("mbc" in path for path in planned(project, *FETCH))
        series, *others = write_synthetic(project / "data_raw")
        for path in others:
            path.unlink()
        assert series.is_file() and "results/mbc/responses.pdf" in planned(project, *FETCH)


def test_a_country_may_be_called_mbc_only_without_the_entry(tmp_path, monkeypatch):
    monkeypatch.chdir(make_tiny_project(tmp_path))
    countries = {"mbc": {"data": {"summary": {"file": "summary.csv", "forecasters": 30}}}}
    configure(tmp_path, countries=countries)
    assert "results/mbc/baseline/estimates.json" in planned(tmp_path, "mbc")
    with pytest.raises(InputError, match="mbc: this is a target"):
        load_settings(overrides={"mbc": {}})


def test_only_the_estimate_imports_statsmodels():
    modules = "pipeline.config, elbpeg.replication.verify, elbpeg.replication.pack"
    code = f"import sys, elbpeg.{modules}, elbpeg.data.fetch.download; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert "elbpeg.reporting.mbc" in done.stdout and "statsmodels" not in done.stdout

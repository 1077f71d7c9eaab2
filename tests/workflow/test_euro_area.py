"""The euro area as an optional country: without its files, fetched, built and archived."""

import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import euro
from builds import ROOT, make_project, planned, snakemake
from elbpeg.errors import InputError
from elbpeg.files import read_json, read_yaml
from elbpeg.pipeline.config.load import load_settings
from elbpeg.pipeline.layout import ARCHIVE, REPORT
from elbpeg.pipeline.notices import passed_over_files
from elbpeg.replication.contents import Contents
from elbpeg.replication.verify import verify
from loopback import ECB_ZIP, PAGE, Loopback, reply

HOW = "`snakemake --cores 8 euro_area --config source=download` fetches them."
SURVEY = "data_processed/euro_area/survey.json"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Loopback() as server:
        server.files[ECB_ZIP] = euro.the_zip()
        server.series = {name: text.encode() for name, text in euro.SERIES.items()}
        yield server


@pytest.fixture
def here(tmp_path, monkeypatch, server):
    monkeypatch.chdir(project := make_project(tmp_path / "project", downloads=server.downloads))
    return project


def test_without_its_files_it_is_left_out_in_one_line(here, server):
    assert planned(here) == planned(here, "--config", "countries={euro_area: null}")
    done = snakemake(here, "data_processed/us/survey.json")
    (line,) = [line for line in done.stderr.splitlines() if "euro_area" in line]
    assert done.returncode == 0 and euro.ZIP in line and line.endswith(HOW)
    done = snakemake(here, "euro_area")
    assert (done.returncode, server.requests) == (1, [])
    assert done.stderr.endswith(f"\nError: {line}\n") and "Traceback" not in done.stderr


def test_when_an_optional_country_is_built(here):
    def built(*arguments, **overrides):
        return "euro_area" in load_settings(overrides=overrides, arguments=arguments).countries

    assert not built() and not built("us", "archive", source="download")
    assert not built("--directory", "euro_area", "--snakefile", "/euro_area/Snakefile")
    assert built("euro_area", source="download") and built(SURVEY, source="download")
    assert built(countries={"euro_area": {"optional": False}})
    with pytest.raises(InputError, match="euro_area is not built without its files"):
        built(countries={"us": None, "japan": None})
    euro.save(Path("data_raw"))
    assert built() and not built(source="published")
    with pytest.raises(InputError, match="source=published needs a summary"):
        built("euro_area", source="published")

    # What a failed download leaves behind neither fails the next build nor looks like a stray.
    Path(f"data_raw/fred/{euro.HICP}.csv").unlink()
    settings = load_settings()
    assert f"(data_raw/fred/{euro.HICP}.csv)" in settings.absent["euro_area"][1]
    assert passed_over_files(settings) == []


def test_a_country_that_is_not_optional_fails_without_its_files(here):
    done = snakemake(here, SURVEY, "--config", "countries={euro_area: {optional: false}}")
    assert done.returncode == 1 and "Error: data_raw/ecb: holds no forecasts" in done.stderr


def test_a_failed_download_costs_no_other_country(here, server):
    server.script(euro.ZIP, reply(PAGE))
    other = "data_processed/japan/survey.json"
    done = snakemake(here, SURVEY, other, "--config", "source=download")
    assert done.returncode == 1 and Path(other).is_file()
    (error,) = [line for line in done.stderr.splitlines() if line.startswith("Error: ")]
    assert "is a web page, not a zip" in error and f"save it as data_raw/ecb/{euro.ZIP}" in error
    done = snakemake(here, SURVEY, "--config", "source=download")
    assert done.returncode == 0, done.stderr
    assert "European Central Bank" in done.stderr and read_json(SURVEY)["forecasters"] == 7


def test_the_example_reads_the_same_files(here, real_data):
    for name in ("ecb", "fred"):
        Path("data_raw", name).symlink_to(real_data / name)
    example = ROOT / "examples/euro_2020/config.yaml"
    done = snakemake(here, "data_processed/euro_2020/survey.json", "--configfile", str(example))
    assert done.returncode == 0 and "for at least 11 quarters" in done.stderr, done.stderr
    assert len(pd.read_csv("data_processed/euro_2020/expectations.csv")) == 16


def test_what_the_archive_takes(here, tmp_path):
    folder = euro.save(tmp_path / "outside")
    shutil.copytree(folder.with_name("fred"), "data_raw/fred")
    (folder / "inner").mkdir()
    (folder / "2009Q3.csv").rename(folder / "inner" / "2009Q3.csv")
    gdp = shutil.copy(f"data_raw/fred/{euro.GDP}.csv", tmp_path / "vintage.csv")
    overrides = {"countries": {"euro_area": {"data": {"ecb": str(folder), "gdp": str(gdp)}}}}
    overrides["downloads"] = {"ecb": "http://me:SECRET@127.0.0.1:9/spf.zip"}
    for include in (False, True):
        settings = load_settings(overrides=overrides | {"archive": {"include_raw": include}})
        contents = Contents.of(settings)
        data = contents.config["countries"]["euro_area"]["data"]
        assert (f"{data['ecb']}/inner/2009Q3.csv" in contents.files) == include
        assert contents.files[data["gdp"]] == gdp
        assert "SECRET" not in str(contents.config) and str(tmp_path) not in str(contents.config)


def test_it_is_built_reported_archived_and_verified(tmp_path, server):
    few = dict.fromkeys(["unrestricted"]) | {"baseline": {"draws": 12, "figures": False}}
    project = make_project(
        tmp_path / "project",
        downloads=server.downloads,
        starts=8,
        countries={"us": None, "japan": None},
        specifications=few,
        profiles={"specification": None},
        coverage={"specifications": []},
        posterior=None,
    )
    euro.save(project / "data_raw")
    done = snakemake(project, "archive")
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    assert set(pd.read_csv(project / "results/scorecard.csv")["verdict"]) == {"not scored"}
    assert pd.read_csv(project / "results/summary.csv")["specification"].tolist() == ["baseline"]
    outcomes = read_json(project / "results/euro_area/baseline/outcomes.json")
    assert outcomes["draws"] == 12 and "approximate" not in outcomes["band"]

    # These forecasters were right.
    processed = project / "data_processed/euro_area"
    forecasts, outcomes = (
        pd.read_csv(processed / f"{x}.csv") for x in ("expectations", "realized")
    )
    assert outcomes["realized"].tolist() == pytest.approx(forecasts["median"][:10], abs=0.01)

    with zipfile.ZipFile(project / ARCHIVE) as archive:
        archive.extractall(tmp_path)
    folder = tmp_path / "elbpeg-replication"
    readme = (folder / "README.md").read_text("utf-8")
    for text in (readme, (project / REPORT).read_text("utf-8")):
        told = ("European Central Bank", "free of charge", "Eurostat", "had not yet seen")
        assert [words for words in told if words not in text] == []
    assert "| data_raw/ecb/2009Q3.csv | no |" in readme and "disclaimer" in readme
    assert read_yaml(folder / "config/config.yaml")["countries"]["euro_area"]["optional"] is False

    with pytest.raises(InputError, match=r"leaves out: data_raw/ecb/2009Q3\.csv"):
        verify(folder, cores=1)
    verified = verify(folder, cores=1, download=True)  # the zip stands in for its file
    assert verified.passed and verified.table["identical"].sum() > 500, verified

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from elbpeg.data.fetch.manifest import changed_rows
from elbpeg.data.load import load_survey
from elbpeg.data.raw.catalog import raw_files
from elbpeg.data.settings import DataSettings, DownloadSettings
from elbpeg.errors import InputError

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "new_economy"
SUMMARY = {"file": "summary.csv", "forecasters": 20, "trend": 1.8}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("summary.csv").write_text("variable,quarter,median,p10,p90\noutput,2020Q2,-1,-2,0\n")
    Path("panel").mkdir()


def data(**changes):
    entry = yaml.safe_load((EXAMPLE / "config.yaml").read_text())["countries"]["example"]["data"]
    summary = SUMMARY | {"long_run_inflation": 2, "floor": 0.25}
    return DataSettings.check(
        entry | {"panel": {"path": "panel"}, "summary": summary} | changes, ""
    )


def test_answers_come_before_the_summary_and_the_choice_is_stated():
    Path("panel/README.md").write_text("Put the file here.")
    survey = load_survey(data())
    assert (survey.source, survey.approximate) == ("user summary", True)
    assert "no individual answers are present" in survey.notes[0]
    shutil.copy(EXAMPLE / "panel.csv", "panel")
    assert load_survey(data()).source == "synthetic panel"
    assert "source=published" in load_survey(data(), summary_only=True).notes[0]


def test_broken_answers_are_an_error_and_not_a_reason_to_use_the_summary():
    Path("panel/a.csv").touch()
    with pytest.raises(InputError, match=r"a\.csv: is empty"):
        load_survey(data())
    with pytest.raises(InputError, match="the SPF files are incomplete"):
        load_survey(data(panel=None, spf="panel"))
    Path("panel/b.csv").touch()
    with pytest.raises(InputError, match=r"several files \(a\.csv, b\.csv\)"):
        load_survey(data())


def test_with_neither_source_the_place_is_named():
    with pytest.raises(InputError, match=r"^panel: holds no forecasts"):
        load_survey(data(summary=None))


@pytest.mark.parametrize(
    "change",
    [
        {"survey": "2020Q3"},
        {"anchor": "2019Q3"},
        {"activity": "consumption"},
        {"trend": 2.5},
        {"floor": 0.5},
    ],
)
def test_a_summary_refuses_a_setting_that_it_cannot_follow(change):
    ((key, value),) = change.items()
    with pytest.raises(InputError, match=f"cannot give '{key}: {value}'"):
        load_survey(data(**change))


def test_a_summary_without_percentiles_cannot_be_bootstrapped():
    Path("summary.csv").write_text("variable,horizon,median\noutput,0,-1\n")
    with pytest.raises(InputError, match="output at horizon 0 lacks p10 or p90"):
        load_survey(data())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"panel": None, "summary": None}, "needs a summary, a panel or an spf folder"),
        ({"spf": "spf"}, "not both"),
        ({"survey": None}, "needs the round"),
        ({"trend": "potential"}, "needs a series under fred.potential"),
        ({"fred": {"output": "../GDP"}}, "fred.output: string should match"),
        ({"panel": {"path": "x", "address": "file:///x"}}, "starts with https://"),
        ({"summary": SUMMARY | {"forecasters": 2}}, "greater than or equal to 5"),
    ],
)
def test_impossible_settings_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        data(**change)


def test_a_change_in_the_rows_used_is_reported_and_growth_of_the_file_is_not():
    def run(text, settings="same"):
        Path("panel/panel.csv").write_text(text)
        return changed_rows("example", settings, load_survey(data(**short)).rows_used)

    short = {"panel": {"path": "panel", "last_horizon": 3}}
    text = (EXAMPLE / "panel.csv").read_text()
    assert run(text) == []
    assert run(text + "synthetic-13,output,,,,,,,,,1.5\n") == []
    assert run(text.replace("-6.27", "-6.28")) == ["output"]
    assert run(text, "other") == []


def test_only_summaries_and_unlicensed_panels_may_be_shared():
    Path("panel/answers.csv").touch()

    def shared(**changes):
        files = raw_files(data(fred={"output": "GDPC1"}, **changes), DownloadSettings())
        assert len(files) >= 3
        return [file.path.name for file in files if file.shareable]

    assert shared() == shared(panel=None, spf="spf") == ["summary.csv"]
    assert shared(panel={"path": "panel", "licensed": False}) == ["summary.csv", "answers.csv"]


def test_what_the_snakefile_imports_needs_no_heavy_library():
    code = "import sys, elbpeg.data.fetch.receipts; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "elbpeg.data.settings" in loaded
    assert not {"numpy", "pandas", "requests", "openpyxl"} & set(loaded)

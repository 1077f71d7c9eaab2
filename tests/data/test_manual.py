"""The data pages name every setting, and their examples load."""

import re
from pathlib import Path

import pytest

from elbpeg.data import settings
from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.load import load_survey
from elbpeg.data.sources.panel.file import Question, read_panel
from elbpeg.data.targets.expectations import read_expectations
from elbpeg.data.targets.spell import data_spell
from elbpeg.files import parse_yaml, read_yaml

ROOT = Path(__file__).parents[2]


def blocks(language):
    page = (ROOT / "docs" / "how-to" / "own-data.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.mark.parametrize(
    ("prefix", "schema"),
    [
        ("", settings.DataSettings),
        ("", settings.DownloadSettings),
        ("", settings.ShareSettings),
        ("summary.", settings.SummarySettings),
        ("panel.", settings.PanelSettings),
        ("fred.", settings.FredSettings),
    ],
)
def test_every_key_has_its_row(prefix, schema):
    page = (ROOT / "docs" / "reference" / "configuration.md").read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\|([^|]*)", page, re.MULTILINE))
    keys = set(schema.model_fields) - {"summary", "panel", "fred"}
    assert {prefix + key for key in keys} <= set(re.findall(r"`([\w.]+)`", first_cells))


def test_the_summary_and_its_entry_make_a_survey(tmp_path, monkeypatch):
    entry = parse_yaml(blocks("yaml")[0], "page")["countries"]["mine"]
    data = settings.DataSettings.check(entry["data"], "page")
    monkeypatch.chdir(tmp_path)
    Path(data.summary.file).parent.mkdir()
    Path(data.summary.file).write_text(blocks("csv")[0])
    survey = load_survey(data)
    assert (survey.source, survey.forecasters, len(survey.table)) == ("user summary", 30, 6)


@pytest.mark.parametrize("layout", [1, 2], ids=["long", "wide"])
def test_both_layouts_hold_the_same_answers(tmp_path, layout):
    (path := tmp_path / "panel.csv").write_text(blocks("csv")[layout])
    answers = read_panel(path, survey := parse_quarter("2009Q1")).answers
    first, second = Question.about(survey), Question.about(survey + 1)
    assert answers == {"output": {first: -9.5, second: -2.1}, "inflation": {first: -0.2}}


def test_the_worked_example_is_the_shipped_one():
    shipped = read_yaml(ROOT / "examples" / "new_economy" / "config.yaml")
    assert parse_yaml(blocks("yaml")[1], "page") == shipped


def test_the_summary_over_windows_has_the_spell_that_the_page_says(tmp_path):
    (path := tmp_path / "mine.csv").write_text(blocks("csv")[3])
    assert str(data_spell(read_expectations(path), "page")) == "at least 7"

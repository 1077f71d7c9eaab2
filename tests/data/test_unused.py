"""Raw files are found whatever they are called, or else named."""

import os
import shutil
from pathlib import Path

import pytest

from elbpeg.data.fetch.receipts import RawRequest
from elbpeg.data.load import load_survey
from elbpeg.data.outcomes.realized import realized
from elbpeg.data.raw.unused import unused_files
from elbpeg.data.settings import DataSettings, DownloadSettings, ShareSettings
from elbpeg.errors import InputError
from loopback import workbook

CASES = Path(__file__).with_name("cases")
SUMMARY = {"file": str(CASES / "summary.csv"), "forecasters": 30, "trend": 1.8}
MINE = DataSettings(summary=SUMMARY, fred={"output": "GDPC1"})
CLEAN = (CASES / "fred/clean.csv").read_text()
ROWS = [line.split(",") for line in CLEAN.splitlines()]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, content=CLEAN):
    path = Path("data_raw", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def unused(data=MINE, *others, **options):
    return unused_files([data], ShareSettings(), DownloadSettings(), others, **options)


def outcomes():
    return realized(load_survey(MINE), MINE)[0]["realized"].tolist()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("GDPC1 (1).csv", CLEAN),
        ("GDPC1 (1).csv", CLEAN.replace("GDPC1", "value")),
        ("fredgraph.csv", (CASES / "fred/two-series.csv").read_text()),
        ("GDPC1.csv", (CASES / "fred/mixed.csv").read_text()),
        ("alfredgraph.csv", CLEAN.replace("GDPC1", "GDPC1_20240125")),
        ("all.csv", "date,value,series_id\n2019-10-01,5,GCE\n" + ",GDPC1\n".join(CLEAN.split()[1:])
         + ",GDPC1"),
        ("fredgraph.xlsx", workbook({"Monthly": [["date", "X"], ["2020-01", 1]], "Q": ROWS})),
    ],
    ids=["copy", "unnamed column", "two series", "two frequencies", "vintage", "stacked", "sheets"],
)  # fmt: skip
def test_a_series_is_found_by_its_header(name, content):
    save(f"fred/{name}", content)
    values = outcomes()
    assert (len(values), values[0]) == (5, pytest.approx(-3.8614, abs=5e-5))
    assert unused() == []


@pytest.mark.parametrize(
    ("suffix", "held"),
    [("PC1", "growth rates"), ("CCA", "growth rates"), ("CHG", "changes"), ("LOG", "logarithms")],
)
def test_a_transformed_series_is_refused_or_named(suffix, held):
    text = (CASES / "fred/GDPC1_PC1.csv").read_text().replace("PC1\n", f"{suffix}\n")
    cause = f"the column GDPC1_{suffix} holds {held}, and levels are needed"
    path = save("fred/fredgraph.csv", text)
    assert outcomes() == [] and cause in unused()[0]
    path.rename(path.with_name("GDPC1.csv"))
    with pytest.raises(InputError, match=rf"GDPC1\.csv, row 1: {cause}"):
        outcomes()


def test_of_two_copies_the_longer_is_read_and_the_other_is_named():
    save("fred/a.csv")
    save("fred/b.csv", CLEAN.rpartition("2021-04")[0])
    assert len(outcomes()) == 5
    assert unused() == ["data_raw/fred/b.csv is not used: GDPC1 is read from a.csv."]


def test_a_stamp_follows_the_content_of_a_file_that_is_found_by_its_header():
    def run():
        order = RawRequest("realized", MINE, DownloadSettings(), fetch=False)
        order.collect("receipt.json", stamp := order.stamp("receipt.json"), print)
        return stamp

    before, path = run(), save("fred/fredgraph.csv")
    stamp = run()
    os.utime(path, (0, 0))
    assert before != stamp == run()
    save("fred/fredgraph.csv", CLEAN.replace("970", "971"))
    os.utime(path, (0, 0))
    assert run() != stamp


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("GDPC1.csv", CLEAN, "FRED's files belong in data_raw/fred"),
        ("fred/fredgraph/quarterly.csv", CLEAN, "FRED's files belong in data_raw/fred"),
        ("fred/fredgraph.zip", "PK", "an archive must be unpacked"),
        ("fred/GDPC1.xls", "", "must be saved as xlsx or CSV"),
        ("fred/GDP.csv", CLEAN.replace("GDPC1", "GDP"), "the config needs (GCE, GDPC1, PCEC)"),
        ("fred/a.csv", CLEAN.replace("970", "x"), "row 4: gdpc1: 'x' is not a number"),
        ("published/mine.csv", "", "no entry of the config leads there"),
    ],
)
def test_a_file_that_nothing_reads_is_named_with_the_reason(name, content, reason):
    save(name, content)
    (note,) = unused()
    assert note.startswith(f"data_raw/{name} is not used: ") and reason in note


def test_notes_and_files_in_use_elsewhere_are_not_named():
    for name in ("README.md", ".download.lock", "manifest.json", "published/model_values.csv"):
        save(name)
    assert unused(MINE, save("model.yaml").resolve()) == []


def test_files_with_one_reason_share_a_sentence():
    for number in range(22):
        save(f"old/{number:02}.txt", "")
    (note,) = unused()
    assert "data_raw/old/19.txt and 2 more are not used" in note


def test_the_choice_of_source_is_a_reason():
    shutil.copytree(CASES / "spf-workbook", "data_raw/spf")
    summary = SUMMARY | {"file": str(save("mine.csv", ""))}
    data = DataSettings(survey="2010Q2", spf="data_raw/spf", summary=summary)
    assert unused(data) == ["data_raw/mine.csv is not used: individual answers come first."]
    (note,) = unused(data, summary_only=True)
    assert "SPFmicrodata.xlsx and" in note and "source=published" in note

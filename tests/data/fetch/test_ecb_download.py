"""The ECB's zip and its two FRED series, from a loopback server."""

import hashlib
import json
import zipfile
from pathlib import Path

import pytest

import euro
from elbpeg.data.fetch.download import download
from elbpeg.data.load import load_survey
from elbpeg.data.raw.catalog import gap_files
from elbpeg.data.raw.unused import unused_files
from elbpeg.data.settings import DataSettings, DownloadSettings
from elbpeg.errors import DownloadError
from loopback import ECB_ZIP, PAGE, cut_off, reply, status, zipped

DATA = DataSettings(survey="2009Q3", ecb="data_raw/ecb")
SAVED = Path("data_raw/ecb", euro.ZIP)
NEW = ECB_ZIP.replace(".zip", "_by_round.zip")
TEXT = euro.round_text()
GOOD = euro.the_zip(**{"2009Q4.csv": "later"})


@pytest.fixture
def server(server):
    server.files[ECB_ZIP] = GOOD
    server.series = {name: text.encode() for name, text in euro.SERIES.items()}
    return server


def fetch(server, **changes):
    downloads = DownloadSettings(**server.downloads | {"attempts": 3} | changes)
    download(gap_files(DATA, downloads), downloads, print)


def test_the_files_arrive_after_retries_and_are_recorded(server):
    server.script(euro.ZIP, status(503), cut_off(GOOD))
    fetch(server)
    assert len(load_survey(DATA).table) == 15
    recorded = json.loads(Path("data_raw/manifest.json").read_text())["files"]
    assert len(recorded) == 3
    entry = recorded[SAVED.as_posix()]
    assert entry["sha256"] == hashlib.sha256(GOOD).hexdigest()
    assert entry["address"] == server.address + ECB_ZIP
    fetch(server)
    assert len(server.requests) == 5


STORED = zipped({"2009Q3.csv": TEXT, "2009Q4.csv": "later"}, zipfile.ZIP_STORED)
BAD = {
    "is a web page": reply(PAGE),
    "cut off or damaged": cut_off(GOOD, announced=False),
    "HTTP 404": status(404),
    "has no round 2009Q3": reply(zipped({"2009Q4.csv": TEXT})),
    "The file may be cut off": reply(zipped({"2009Q3.csv": TEXT[: TEXT.index("GROWTH")]})),
    "'2009Q4.csv' is damaged": reply(STORED.replace(b"later", b"lader")),
    "lacks 2009Q4, which the present zip holds": reply(euro.the_zip()),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_download_never_replaces_the_zip(server, cause):
    fetch(server)
    server.script(euro.ZIP, BAD[cause])
    with pytest.raises(DownloadError, match=cause) as caught:
        fetch(server, refresh=True)
    assert f"fetch {server.address}{ECB_ZIP} by hand and save it as {SAVED}" in str(caught.value)
    assert SAVED.read_bytes() == GOOD and list(SAVED.parent.iterdir()) == [SAVED]


def test_a_round_saved_by_hand_needs_no_download_and_outlives_one(server):
    own = euro.save(Path("data_raw")) / "2009Q3.csv"
    own.with_name("2009Q2.csv").write_text(TEXT)
    fetch(server)
    assert server.requests == [] and unused_files([DATA], None, DownloadSettings()) == []
    fetch(server, refresh=True)
    assert (own.read_bytes(), SAVED.read_bytes()) == (TEXT.encode(), GOOD)
    assert unused_files([DATA], None, DownloadSettings()) == [
        f"{SAVED.as_posix()} is not used: {own.as_posix()} is read instead."
    ]


def test_a_zip_of_another_name_is_not_replaced(server):
    SAVED.parent.mkdir(parents=True)
    (own := SAVED.with_name("mine.zip")).write_bytes(before := euro.the_zip(notes="mine"))
    fetch(server, refresh=True)
    assert (own.read_bytes(), SAVED.read_bytes()) == (before, GOOD)


def test_an_early_round_needs_its_years_first_too(server):
    SAVED.parent.mkdir(parents=True)
    SAVED.with_name("2000Q3.csv").write_text(TEXT)
    files = gap_files(DataSettings(survey="2000Q3", ecb=DATA.ecb), DownloadSettings())
    assert [(x.path.name, x.name) for x in files[:2]] == [
        (Path(NEW).name, "2000Q1"),
        ("2000Q3.csv", "2000Q3"),
    ]


def test_a_zip_in_the_wrong_folder_is_named(server):
    Path("data_raw").mkdir()
    Path("data_raw", euro.ZIP).write_bytes(GOOD)
    (note,) = unused_files([DATA], None, DownloadSettings())
    assert note.endswith(f"the config looks for data_raw/ecb/{Path(NEW).name}.")


def test_the_default_address_has_the_new_name():
    assert DownloadSettings().ecb.endswith("/SPF_individual_forecasts_by_round.zip")


@pytest.mark.parametrize("gone", [status(404), reply(PAGE)], ids=["404", "a web page"])
@pytest.mark.parametrize(("asked", "served"), [(NEW, ECB_ZIP), (ECB_ZIP, NEW)])
def test_the_zips_other_name_is_tried_next(server, asked, served, gone, capsys):
    server.files = {served: GOOD}
    server.script(asked, gone)
    fetch(server, ecb=server.address + asked)
    assert [path for path in server.requests if path.endswith(".zip")] == [asked, served]
    assert server.address + served in capsys.readouterr().out and len(load_survey(DATA).table) == 15
    recorded = json.loads(Path("data_raw/manifest.json").read_text())["files"]
    assert server.address + served in [entry["address"] for entry in recorded.values()]


def test_a_zip_under_its_old_name_needs_no_download(server):
    fetch(server)
    fetch(server, ecb=server.address + NEW)
    assert len(server.requests) == 3

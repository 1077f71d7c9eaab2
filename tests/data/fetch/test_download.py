import hashlib
import json
import logging
import shutil
import socket
import ssl
import subprocess
import threading
import time
import traceback
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from pathlib import Path

import pytest
import requests
from fredapi import Fred
from openpyxl import load_workbook

from elbpeg.data.fetch import fred_api, transport
from elbpeg.data.fetch.download import download
from elbpeg.data.fetch.receipts import RawRequest
from elbpeg.data.raw.catalog import fred_file, gap_files
from elbpeg.data.settings import DataSettings, DownloadSettings, ShareSettings
from elbpeg.data.sources.fred.series import FRED_NOTICE, read_series
from elbpeg.errors import DownloadError
from loopback import KEY, PAGE, Loopback, cut_off, drip, hang, reply, stall, status, workbook

SERIES = b"observation_date,GDP\n2009-01-01,100.5\n2009-04-01,\n2009-07-01,102.25\n"
SAVED = Path("data_raw/fred/GDP.csv")
SPF = DataSettings(survey="2009Q1", spf="data_raw/spf")
CPI = [["YEAR", "QUARTER", "ID", "CPI1"], [2009, 1, 7, "#N/A"]]


@pytest.fixture
def server(server):
    server.series["GDP"] = SERIES
    return server


@pytest.fixture(params=["keyless", "fredapi"])
def route(request, server, monkeypatch):
    if request.param == "fredapi":
        monkeypatch.setenv("FRED_API_KEY", KEY)
    return request.param


@pytest.fixture
def waits(monkeypatch):
    monkeypatch.setattr(time, "sleep", (asked := []).append)
    return asked


def settings(server, **changes):
    return DownloadSettings(**server.downloads | {"attempts": 2} | changes)


def fetch(server, series="GDP", **changes):
    downloads = settings(server, **changes)
    download([fred_file(series, downloads)], downloads, print)


def fetch_cpi(server, **changes):
    downloads = settings(server, **changes)
    download([file for file in gap_files(SPF, downloads) if file.name == "CPI"], downloads, print)


def manifest():
    return json.loads(Path("data_raw/manifest.json").read_text())["files"]


def test_a_series_is_fetched_once_and_recorded(server, route):
    fetch(server)
    fetch(server)
    assert read_series(SAVED, "GDP").values == {4 * 2009: 100.5, 4 * 2009 + 2: 102.25}
    (asked,) = server.requests
    assert ("/fred/series/observations" in asked) == (route == "fredapi")
    entry = manifest()[SAVED.as_posix()]
    assert entry["sha256"] == hashlib.sha256(SAVED.read_bytes()).hexdigest()
    assert entry["address"] == server.address + asked.removesuffix(f"&api_key={KEY}")
    assert datetime.fromisoformat(entry["date"]).timestamp() == int(SAVED.stat().st_mtime)


@pytest.mark.parametrize("failure", [status(429), status(500), cut_off(SERIES), hang, stall])
def test_a_passing_failure_is_tried_again(server, route, failure):
    server.script("GDP", failure)
    fetch(server, timeout=0.2, attempts=20)
    assert len(read_series(SAVED, "GDP").values) == 2


def test_waits_double_up_to_a_limit_and_attempts_are_bounded(server, waits):
    server.script("GDP", *[status(500)] * 9)
    with pytest.raises(DownloadError, match=r"HTTP 500 \(attempts: 5\)"):
        fetch(server, attempts=5, backoff=1, max_wait=5)
    assert (waits, len(server.requests)) == ([1, 2, 4, 5], 5)


def test_retry_after_is_obeyed_in_seconds_and_as_a_date(server, route, waits):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    server.script("GDP", status(429, 7), status(503, later), status(429, "soon"))
    fetch(server, attempts=4)
    assert waits == [7, pytest.approx(75, abs=25), 0]


@pytest.mark.parametrize("code", [423, 429])
def test_a_limit_without_retry_after_is_waited_out_for_its_minute(server, route, waits, code):
    server.script("GDP", status(code), status(code, 0), status(500))
    fetch(server, attempts=4, backoff=1)
    assert waits == [60, 2, 4] and SAVED.is_file()


def test_only_freds_api_brings_its_notice_and_a_custom_agent(server, route, capsys):
    server.series["GCE"] = SERIES.replace(b"GDP", b"GCE")
    downloads, api = settings(server), route == "fredapi"
    download([fred_file(name, downloads) for name in ("GDP", "GCE")], downloads, print)
    assert capsys.readouterr().out.count(FRED_NOTICE) == api
    assert set(server.agents) == {"elbpeg" if api else requests.utils.default_user_agent()}


def test_a_connection_that_drops_in_the_handshake_is_tried_again(server):
    def hang_up():
        for _ in range(2):
            with listener.accept()[0] as connection:
                hellos.append(connection.recv(65_536))

    hellos = []
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=hang_up, daemon=True).start()
        with pytest.raises(DownloadError, match=r"during the TLS handshake \(attempts: 2\)"):
            fetch(server, fred_csv=f"https://127.0.0.1:{listener.getsockname()[1]}/graph")
    assert len(hellos) == 2


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_bad_certificate_is_named_and_not_tried_again(server, waits):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out cert"
    subprocess.run(make.split(), check=True, capture_output=True)
    (context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain("cert", "key")
    secure = Loopback()
    secure.socket = context.wrap_socket(secure.socket, server_side=True)
    with secure, pytest.raises(DownloadError, match="certificate could not be verified"):
        fetch(server, fred_csv=secure.address.replace("http", "https"))
    assert waits == []


def test_a_refresh_never_overwrites_a_file_that_holds_other_series(server):
    SAVED.parent.mkdir(parents=True)
    (both := SAVED.with_name("fredgraph.csv")).write_text(text := "date,GDP,X\n2009-01-01,1,2\n")
    (book := Path("data_raw/spf/SPFmicrodata.xlsx")).parent.mkdir()
    book.write_bytes(body := workbook({"CPI": CPI, "TBILL": []}))
    server.publish("Individual_CPI.xlsx", workbook({"CPI": CPI}))
    for refresh in (False, True):
        fetch(server, refresh=refresh)
        fetch_cpi(server, refresh=refresh)
        assert SAVED.exists() == book.with_name("Individual_CPI.xlsx").exists() == refresh
    assert (both.read_text(), book.read_bytes()) == (text, body)


@pytest.mark.parametrize(
    ("failure", "limits", "cause"),
    [
        (reply(PAGE), {}, "web page"),
        (reply(b""), {}, "is empty|not FRED's XML"),
        (cut_off(SERIES), {}, "cut off"),
        (cut_off(SERIES, announced=False), {}, "cut off|not FRED's XML"),
        (hang, {"timeout": 0.05}, "silent for 0.05 s"),
        (drip, {"deadline": 0.05}, "not complete after 0.05 s"),
        (status(404), {}, "HTTP 404"),
        (status(429), {}, "HTTP 429"),
        (status(429, 86_400), {}, "asks for a wait of 86400 s"),
        (status(500), {}, "HTTP 500"),
        (reply(b"DATE,OTHER\n2009-01-01,1\n"), {}, "no column 'GDP'|not FRED's XML"),
    ],
)
def test_a_failure_is_explained_without_the_key_and_the_old_file_stays(
    server, route, capsys, caplog, failure, limits, cause
):
    caplog.set_level(logging.DEBUG)
    fetch(server)
    before = SAVED.read_bytes(), manifest()
    server.script("GDP", failure, failure)
    with pytest.raises(DownloadError, match=f"^GDP.csv: .*({cause}).* was kept") as error:
        fetch(server, refresh=True, **limits)
    assert (SAVED.read_bytes(), manifest()) == before
    assert list(SAVED.parent.iterdir()) == [SAVED]
    assert "GDP" in caplog.text
    shown = [*traceback.format_exception(error.value), *capsys.readouterr(), caplog.text]
    assert KEY not in "".join(shown) + str(manifest())


def test_a_bad_key_is_named_but_not_shown_and_is_not_tried_again(server, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", key := "not/the key")
    with pytest.raises(DownloadError, match=r"not registered.*correct FRED_API_KEY") as error:
        fetch(server)
    assert key not in str(error.value)
    assert len(server.requests) == 1


def test_a_fredapi_without_the_private_request_asks_by_itself_and_says_so(
    server, monkeypatch, capsys
):
    class Changed:
        def __init__(self, api_key):
            self.inner = Fred(api_key=api_key)

        def get_series(self, series):
            self.inner.root_url = self.root_url
            return self.inner.get_series(series)

    monkeypatch.setattr(fred_api, "Fred", Changed)
    monkeypatch.setenv("FRED_API_KEY", KEY)
    fetch(server)
    assert read_series(SAVED, "GDP").values == {4 * 2009: 100.5, 4 * 2009 + 2: 102.25}
    assert "fredapi is untested" in capsys.readouterr().out
    monkeypatch.setenv("FRED_API_KEY", key := "another-key")
    with pytest.raises(DownloadError, match="fredapi's request failed") as error:
        fetch(server, refresh=True)
    assert key not in "".join(traceback.format_exception(error.value))


def test_an_unknown_series_gets_freds_own_reason(server, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", KEY)
    with pytest.raises(DownloadError, match=r"HTTP 400: Bad Request\. The series does not exist"):
        fetch(server, "GPD")


def test_an_endless_file_is_refused(server, monkeypatch):
    monkeypatch.setattr(transport, "MAX_FILE_BYTES", 50)
    with pytest.raises(DownloadError, match="past the limit"):
        fetch(server)


def test_without_a_network_every_file_is_named_with_its_address_and_its_place(server):
    with socket.socket() as silent:  # ours, and not listening
        silent.bind(("127.0.0.1", 0))
        base = f"http://127.0.0.1:{silent.getsockname()[1]}"
        downloads = settings(server, philadelphia_fed=base)
        with pytest.raises(DownloadError, match="no connection could be made") as error:
            download(gap_files(SPF, downloads), downloads, print)
    first, *others = str(error.value).splitlines()
    name = "Individual_RCONSUM.xlsx"
    address = f"{base}/survey-of-professional-forecasters/data-files/files/{name}"
    assert f"fetch {address} by hand and save it as data_raw/spf/{name}" in first
    assert len(others) == 5
    assert f"{base}/real-time-data/data-files/xlsx/RCONQvQd.xlsx" in others[-1]


def test_a_workbook_with_a_padded_hour_is_accepted_as_it_is(server):
    server.publish("Individual_CPI.xlsx", body := workbook({"CPI": CPI}, padded_hour=True))
    fetch_cpi(server)
    assert Path("data_raw/spf/Individual_CPI.xlsx").read_bytes() == body
    with pytest.raises(TypeError):
        load_workbook("data_raw/spf/Individual_CPI.xlsx")


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (reply(PAGE), "what arrived is a web page"),
        (cut_off(workbook({"CPI": CPI}), announced=False), "not a complete xlsx"),
        (reply(workbook({"RGDP": [["YEAR", "QUARTER", "ID", "RGDP1"]]})), "no column 'cpi1'"),
    ],
)
def test_what_is_not_the_workbook_is_not_saved(server, failure, cause):
    server.script("CPI", failure)
    with pytest.raises(DownloadError, match=cause):
        fetch_cpi(server)
    assert not list(Path("data_raw/spf").iterdir())


def test_a_licence_holders_panel_is_fetched_and_its_token_is_not_recorded(server):
    body = b"forecaster,variable,2009Q1\nsynthetic-1,output,-2\n"
    address = server.address.replace("//", "//me:secret@") + "/esp.csv?token=secret"
    data = DataSettings(survey="2009Q1", panel={"path": "data_raw/jcer", "address": address})
    order = RawRequest("gaps", data, settings(server), fetch=True)
    with pytest.raises(DownloadError, match="web page") as error:
        order.collect("receipt.json", "stamp", print)
    server.files["/esp.csv"] = body
    order.collect("receipt.json", "stamp", print)
    assert Path("data_raw/jcer/panel.csv").read_bytes() == body
    assert manifest()["data_raw/jcer/panel.csv"]["address"] == f"{server.address}/esp.csv"
    assert "secret" not in str(error.value)


def test_a_stamp_changes_just_when_there_is_something_to_do(server):
    def run(fetch, **changes):
        order = RawRequest("share", ShareSettings(), settings(server, **changes), fetch)
        order.collect("receipt.json", stamp := order.stamp("receipt.json"), print)
        return stamp

    server.series = {name: SERIES.replace(b"GDP", name.encode()) for name in ("PCEC", "GCE")}
    offline = run(fetch=False)
    assert (run(fetch=False, refresh=True), server.requests) == (offline, [])
    fetched = run(fetch=True)
    assert run(fetch=True) == run(fetch=False) == fetched != offline
    Path("data_raw/fred/GCE.csv").write_text("date,value\n2009-01-01,5\n")
    edited = run(fetch=True)
    assert edited != fetched
    assert [entry["downloaded"] for entry in manifest().values()] == [False, True]
    assert run(fetch=True, refresh=True) != edited
    assert len(server.requests) == 4

"""The download build from end to end, against a loopback server that holds the real files."""

import hashlib
import json
import os
from pathlib import Path

import pandas as pd
import pytest

from builds import make_project, snakemake
from elbpeg.data.sources.fred.series import FRED_NOTICE
from loopback import KEY, Loopback, status

PUBLISHED = Path(__file__).parents[2] / "data_raw" / "published" / "expectations_us.csv"


def build(project, source, key=KEY, target="data"):
    env = os.environ | {"FRED_API_KEY": key, "no_proxy": "127.0.0.1"}
    done = snakemake(project, target, "--config", f"source={source}", env=env)
    return done.returncode, done.stdout + done.stderr


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def read_json(path):
    return json.loads(path.read_text())


def test_one_run_fetches_everything_and_gives_the_papers_gaps(mirror, tmp_path):
    project = make_project(tmp_path, downloads=mirror.downloads)
    processed = project / "data_processed"
    mirror.script("PCECC96", status(429, retry_after=0))
    mirror.script("Individual_CPI10", status(500))

    code, printed = build(project, "download")
    assert code == 0, printed
    gaps = pd.read_csv(processed / "us" / "expectations.csv")
    pd.testing.assert_frame_equal(gaps, pd.read_csv(PUBLISHED), rtol=0, atol=1e-4)
    assert "us: expectations from the SPF microdata" in printed
    assert "japan: expectations from the published summary" in printed
    assert read_json(processed / "us" / "survey.json")["hump"]["worse"] == 40
    assert round(read_json(processed / "consumption_share.json")["value"], 2) == 0.77
    for country in ("us", "japan"):
        assert len(pd.read_csv(processed / country / "realized.csv").dropna()) == 18

    raw = files(project / "data_raw" / "spf") | files(project / "data_raw" / "fred")
    recorded = read_json(project / "data_raw" / "manifest.json")["files"]
    assert {project / name: entry["sha256"] for name, entry in recorded.items()} == {
        path: hashlib.sha256(body).hexdigest() for path, body in raw.items()
    }
    assert len(mirror.requests) == len(raw) + 2
    assert any(KEY in request for request in mirror.requests) and FRED_NOTICE in printed

    # The next run finds nothing to do.
    before = {path: path.stat().st_mtime_ns for path in files(processed)}
    code, again = build(project, "download")
    assert (code, len(mirror.requests)) == (0, len(raw) + 2)
    assert {path: path.stat().st_mtime_ns for path in files(processed)} == before

    # A failed job costs none of the files that it had fetched before.
    (lost := project / "data_raw" / "fred" / "GCE.csv").unlink()
    del raw[lost]
    code, refused = build(project, "download", key=(wrong := KEY[::-1]))
    assert code != 0
    assert "GCE.csv: could not be downloaded" in refused and "correct FRED_API_KEY" in refused
    assert all(path.read_bytes() == body for path, body in raw.items())

    everything = b"".join([(printed + again + refused).encode(), *files(project).values()])
    assert KEY.encode() not in everything and wrong.encode() not in everything


def test_the_default_source_asks_no_server(tmp_path):
    with Loopback() as server:
        code, printed = build(make_project(tmp_path, downloads=server.downloads), "auto")
    assert (code, server.requests) == (0, []), printed
    assert "us: expectations from the published summary" in printed
    gaps = pd.read_csv(tmp_path / "data_processed" / "us" / "expectations.csv")
    pd.testing.assert_frame_equal(gaps, pd.read_csv(PUBLISHED))


def test_a_licence_holders_panel_is_fetched_with_the_growth_that_it_lacks(tmp_path):
    rows = ["予測者,変数,2009年1-3月期,2009年4-6月期"]
    for who in range(5):
        rows += [f"synthetic-{who},実質GDP,▲{who + 6},１.３", f"synthetic-{who},CPI,0.98,0.98"]
    with Loopback() as server:
        server.files["/esp.csv"] = "\r\n".join(rows).encode("cp932")
        server.series["JPNRGDPEXP"] = b"DATE,JPNRGDPEXP\n2008-07-01,100\n2008-10-01,97\n"
        prices = "".join(f"2008-{month:02}-01,100\n" for month in (1, 4, 7))
        server.series["JPNCPIALLMINMEI"] = f"DATE,JPNCPIALLMINMEI\n{prices}".encode()
        japan = {"data": {"panel": {"address": f"{server.address}/esp.csv?token=private"}}}
        project = make_project(tmp_path, downloads=server.downloads, countries={"japan": japan})
        code, printed = build(project, "download", target="data_processed/japan/survey.json")
    assert code == 0, printed
    assert (
        "japan: expectations from the synthetic panel" in printed and "FRED's JPNRGDPEXP" in printed
    )
    gap = 100 * (0.97 * 0.92**0.25 / 1.013**0.5 - 1)
    medians = pd.read_csv(project / "data_processed" / "japan" / "expectations.csv")["median"]
    inflation = [100 * (1.0098 ** (1 / since) - 1.0098**0.25) for since in (2, 3)]
    assert medians.tolist() == pytest.approx([gap, gap, *inflation])
    assert "token" not in printed + (project / "data_raw" / "manifest.json").read_text()

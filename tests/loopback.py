"""A server on loopback that stands in for the Philadelphia Fed, the ECB, FRED and a licensor.

with Loopback() as server:
    server.mirror(real_data)
    server.script("GDPC1", status(429, retry_after=1))  # once, then the file
    ...  # use server.downloads as the config's `downloads`
"""

import csv
import io
import re
import threading
import zipfile
from collections import defaultdict, deque
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit
from xml.sax.saxutils import quoteattr

from openpyxl import Workbook

KEY = "0123456789abcdef0123456789abcdef"
"""The only key that the server's FRED accepts."""

PAGE = b"<!DOCTYPE html><html><head><title>Error - 404</title></head><body>Not found</body></html>"

ECB_ZIP = "/ecb/SPF_individual_forecasts.zip"

_SURVEY = "/fed/survey-of-professional-forecasters"


def workbook(sheets, *, padded_hour=False):
    """The bytes of an xlsx file, from a mapping of sheet names to rows."""
    book, plain = Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(plain)
    if not padded_hour:
        return plain.getvalue()
    padded = io.BytesIO()
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(padded, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            part = old.read(name)
            if name == "docProps/core.xml":
                part = re.sub(rb"T\d\d:", b"T 2:", part)
            new.writestr(name, part)
    return padded.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    """The bytes of a zip, from a mapping of names to contents."""
    with zipfile.ZipFile(body := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return body.getvalue()


def reply(body, code=200, headers=None):
    def act(request):
        request.send_response(code)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            if value is not None:
                request.send_header(name, str(value))
        request.end_headers()
        request.wfile.write(body)

    return act


def status(code, retry_after=None):
    return reply(PAGE, code, {"Retry-After": retry_after})


def cut_off(body, *, announced=True):
    """Half the body, under the length of the whole or under no length at all."""
    return reply(body[: len(body) // 2], 200, {"Content-Length": len(body) if announced else None})


def hang(request):
    request.server.closing.wait()


def stall(request):
    """The start of a body, and then nothing."""
    reply(b"DATE", 200, {"Content-Length": 1000})(request)
    hang(request)


def drip(request):
    """A body that never ends, and never pauses for long."""
    reply(b"", 200, {"Content-Length": None})(request)
    while not request.server.closing.wait(0.01):
        request.wfile.write(b"0")


class Loopback(ThreadingHTTPServer):
    """Serves `files` by path and `series` by name.

    `requests` lists every path asked for, and `agents` the User-Agent that came with it.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files, self.series, self.requests, self.agents = {}, {}, [], []
        self.scripts = defaultdict(deque)
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    @property
    def downloads(self):
        """Download settings that send every request here, and do not wait between attempts."""
        return {
            "philadelphia_fed": f"{self.address}/fed/",
            "ecb": f"{self.address}{ECB_ZIP}",
            "fred_api": f"{self.address}/fred",
            "fred_csv": f"{self.address}/graph/fredgraph.csv",
            "bcadata": f"{self.address}/mbc/original_bcadata.csv",
            "backoff": 0,
        }

    def publish(self, name, body):
        """Serve a Philadelphia Fed workbook under its official path."""
        if name.startswith("Individual_"):
            folder = f"{_SURVEY}/data-files/files"
        elif name.startswith("median"):
            folder = f"{_SURVEY}/historical-data"
        else:
            folder = "/fed/real-time-data/data-files/xlsx"
        self.files[f"{folder}/{name}"] = body

    def mirror(self, folder):
        """Serve the real files. A CSV export becomes a workbook again, with a padded hour."""
        for path in (folder / "fred").glob("*.csv"):
            self.series[path.stem] = path.read_bytes()
        self.files[ECB_ZIP] = zipped({x.name: x.read_bytes() for x in folder.glob("ecb/*.csv")})
        for path in (folder / "mbc").glob("*.csv"):
            self.files[f"/mbc/{path.name}"] = path.read_bytes()
        for path in (folder / "spf").iterdir():
            body = path.read_bytes()
            if path.suffix == ".csv":
                rows = csv.reader(body.decode().splitlines())
                cells = ([float(c) if c[:1].isdigit() else c for c in row] for row in rows)
                body = workbook({path.stem.removeprefix("Individual_"): cells}, padded_hour=True)
            self.publish(f"{path.stem}.xlsx", body)

    def script(self, fragment, *acts):
        """Answer the next requests whose path holds `fragment` with `acts`, one each."""
        self.scripts[fragment].extend(acts)

    def answer(self, target):
        self.requests.append(target)
        for fragment, acts in self.scripts.items():
            if fragment in target and acts:
                return acts.popleft()
        parts = urlsplit(target)
        query = {name: values[0] for name, values in parse_qs(parts.query).items()}
        if parts.path == "/fred/series/observations":
            return self._observations(query)
        if parts.path == "/graph/fredgraph.csv":
            return reply(self.series[query["id"]]) if query["id"] in self.series else status(404)
        return reply(self.files.get(parts.path, PAGE))  # as the Fed does: a wrong name gets a 200

    def _observations(self, query):
        key, name = query.get("api_key"), query.get("series_id")
        if key == KEY and name in self.series:
            rows = list(csv.reader(self.series[name].decode().splitlines()))[1:]
            items = (f'<observation date="{day}" value="{value or "."}"/>' for day, value in rows)
            return reply(_xml(f'<observations units="lin">{"".join(items)}</observations>'))
        # The refusal repeats the key, as a proxy's might.
        cause = f"The value {key} for variable api_key is not registered."
        message = quoteattr(
            f"Bad Request.  {'The series does not exist.' if key == KEY else cause}"
        )
        return reply(_xml(f'<error code="400" message={message}/>'), 400)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.agents.append(self.headers["User-Agent"])
        try:
            self.server.answer(self.path)(self)
        except ConnectionError:  # the client has given up
            self.close_connection = True

    def log_message(self, *_):
        pass


def _xml(element):
    return f'<?xml version="1.0" encoding="utf-8" ?>\n{element}'.encode()

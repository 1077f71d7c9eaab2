"""Fetch raw files. A file is checked before it replaces anything, and none is ever deleted."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from elbpeg.data.fetch.manifest import exclusive, record_download
from elbpeg.data.fetch.transport import Say, get
from elbpeg.data.formats.tables import read_table
from elbpeg.data.raw.catalog import RawFile
from elbpeg.data.raw.folders import locate
from elbpeg.data.settings import DownloadSettings
from elbpeg.data.sources.bcadata import check_pinned
from elbpeg.data.sources.ecb.files import ZIPS, unzipped, zip_addresses, zip_name, zipped_rounds
from elbpeg.data.sources.ecb.round import read_round
from elbpeg.data.sources.fred.series import FRED_NOTICE, read_series
from elbpeg.data.sources.panel.file import PANEL
from elbpeg.data.sources.spf.files import read_rounds, read_vintages
from elbpeg.errors import DownloadError, InputError
from elbpeg.files import atomic
from elbpeg.zips import Zip

_ARRIVED = "what arrived"


def download(files: Sequence[RawFile], settings: DownloadSettings, say: Say) -> None:
    """Fetch each file that is missing, or with `settings.refresh` each that has an address."""
    key = os.environ.get("FRED_API_KEY", "").strip()
    notice_due = bool(key)
    for index, file in enumerate(files):
        with exclusive("download"):  # two jobs can want one file
            if file.address is None or (file.path.is_file() and not settings.refresh):
                continue
            if file.kind == "fred" and notice_due:
                say(FRED_NOTICE)
                notice_due = False
            say(f"Downloading {_target(file)}")
            if cause := _fetch_from_any(file, key, settings, say):
                raise DownloadError(_explain(file, cause, files[index + 1 :]))


def _fetch_from_any(file: RawFile, key: str, settings: DownloadSettings, say: Say) -> str:
    """Try each address that the file may have. Returns why all have failed, or else ''."""
    addresses = zip_addresses(str(file.address)) if file.kind == "ecb" else [file.address]
    causes: list[str] = []
    for source in (replace(file, address=address) for address in addresses):
        if causes:
            say(f"  {causes[-1]}; trying the file's other name, {source.public_address}")
        try:
            _fetch(source, _target(file), key, settings, say)
        except (DownloadError, InputError) as error:
            cause = str(error).replace(f"{_ARRIVED}:", _ARRIVED).rstrip(".")
            causes.append(f"at {source.public_address}, {cause}" if causes else cause)
        else:
            return ""
    return "; and ".join(causes)


def _fetch(file: RawFile, target: Path, key: str, settings: DownloadSettings, say: Say) -> None:
    shown = file.public_address
    if file.kind == "fred" and key:
        from elbpeg.data.fetch.fred_api import series_as_csv

        body = series_as_csv(file.name, key, settings, say)
        shown = f"{settings.fred_api.rstrip('/')}/series/observations?series_id={file.name}"
    else:
        # FRED's keyless address has been reported to hang for a custom User-Agent.
        body = get(str(file.address), settings, say, None if file.kind == "fred" else "elbpeg")
    with atomic(target) as scratch:
        scratch.write_bytes(body)
        _check(file, scratch, target)
        if file.kind == "fred" and not body.endswith((b"\n", b"\r")):
            raise DownloadError("the transfer was cut off in the middle of a row")
    record_download(target, shown)


def _target(file: RawFile) -> Path:
    """Where a download goes: never over a file found by its header, which may hold much more."""
    if file.kind == "panel":
        return file.path
    if file.kind == "ecb":
        if file.path.name in ZIPS or not file.path.is_file():
            return file.path
        zips = [file.path.with_name(name) for name in (zip_name(str(file.address)), *ZIPS)]
        return next(filter(Path.is_file, zips), zips[0])
    if file.kind == "bcadata":
        return file.path.with_suffix(".csv")
    if file.kind == "fred":
        return locate(file.path.parent, file.name, ".csv")
    official = file.path.with_name(str(file.address).rpartition("/")[2])
    # A workbook takes the place of its CSV export.
    same = file.path.stem.lower() == official.stem.lower()
    return file.path.with_suffix(".xlsx") if same else official


def _check(file: RawFile, path: Path, target: Path) -> None:
    """Read the file as the pipeline will."""
    if file.kind == "fred":
        read_series(path, file.name, _ARRIVED)
    elif file.kind == "bcadata":
        check_pinned(path, _ARRIVED)
    elif file.kind == "panel":
        read_table(path, PANEL, _ARRIVED)
    elif file.kind == "ecb":
        _check_rounds(file, path, target)
    elif file.kind == "vintages":
        read_vintages(path, file.name, _ARRIVED)
    else:
        read_rounds(path, file.name, individual=file.kind == "individual", place=_ARRIVED)


def _check_rounds(file: RawFile, path: Path, target: Path) -> None:
    """The ECB's zip only grows: a new one is whole, and has every round of the one it replaces."""
    archive = Zip(path, _ARRIVED)
    for name in archive.names:
        archive.read(name)
    read_round(*unzipped(archive, file.name))
    if lost := sorted(zipped_rounds(target) - zipped_rounds(path)):
        raise DownloadError(f"{_ARRIVED} lacks {lost[-1]}, which the present zip holds")


def _explain(file: RawFile, cause: str, rest: Sequence[RawFile]) -> str:
    kept = "The copy that is there was kept. To replace it" if file.path.is_file() else "To go on"
    lines = [
        f"{file.path.name}: could not be downloaded: {cause}. "
        f"{kept}, fetch {file.public_address} by hand and save it as {_target(file)}."
    ]
    for other in rest:
        if other.address and not other.path.is_file():
            lines.append(f"  Also missing: {other.path}, from {other.public_address}")
    return "\n".join(lines)

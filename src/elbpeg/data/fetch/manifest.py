"""The record of raw files: where each came from, when, its hash, and which rows were used."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from elbpeg.data.raw.catalog import RawFile
from elbpeg.files import file_hash, read_json, write_json

MANIFEST = Path("data_raw/manifest.json")


def exclusive(purpose: str) -> FileLock:
    """A lock that all jobs in this working folder share."""
    MANIFEST.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(MANIFEST.with_name(f".{purpose}.lock"))


def record_download(path: Path, address: str | None) -> None:
    with _edit() as manifest:
        manifest["files"][path.as_posix()] = _entry(path, address, downloaded=True)


def record_present(files: Iterable[RawFile]) -> None:
    """Record the files that were put there or changed by hand, and forget those that are gone."""
    files = list(files)
    if not MANIFEST.is_file() and not any(file.path.is_file() for file in files):
        return
    # A download in progress has its file in place just before it has its entry.
    with exclusive("download"), _edit() as manifest:
        for name in [name for name in manifest["files"] if not Path(name).is_file()]:
            del manifest["files"][name]
        for file in files:
            name, current = file.path.as_posix(), file_hash(file.path)
            if current and manifest["files"].get(name, {}).get("sha256") != current:
                manifest["files"][name] = _entry(file.path, file.public_address, downloaded=False)


def changed_rows(country: str, settings: str, rows: Mapping[str, str]) -> list[str]:
    """Record the digests of the rows used, and name those that differ from the last run's.

    Runs are compared only under the same `settings`, since other settings use other rows.
    """
    if not rows:
        return []
    with _edit() as manifest:
        runs = manifest["rows_used"].setdefault(country, {})
        key = hashlib.sha256(settings.encode()).hexdigest()[:16]
        before, runs[key] = runs.get(key, rows), dict(rows)
    return sorted(name for name in {*before, *rows} if before.get(name) != rows.get(name))


@contextmanager
def _edit() -> Iterator[dict[str, Any]]:
    with exclusive("manifest"):
        stored = read_json(MANIFEST) if MANIFEST.is_file() else {}
        manifest = {"files": {}, "rows_used": {}, **stored}
        yield manifest
        write_json(MANIFEST, {key: dict(sorted(part.items())) for key, part in manifest.items()})


def _entry(path: Path, address: str | None, *, downloaded: bool) -> dict[str, Any]:
    status = path.stat()
    return {
        "address": address,
        "date": datetime.fromtimestamp(status.st_mtime, UTC).isoformat(timespec="seconds"),
        "sha256": file_hash(path),
        "bytes": status.st_size,
        "downloaded": downloaded,
    }

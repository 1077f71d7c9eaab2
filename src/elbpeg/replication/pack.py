"""Writes the archive. The same files give the same bytes."""

import hashlib
import os
import zipfile
from pathlib import Path
from typing import Any

import yaml

from elbpeg.data.fetch.manifest import MANIFEST
from elbpeg.errors import InputError
from elbpeg.files import PathLike, atomic, file_hash, read_json, to_json
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.layout import COVERAGE, REPORT
from elbpeg.replication.contents import Contents
from elbpeg.replication.readme import readme
from elbpeg.reporting.report import without_history

FOLDER = "elbpeg-replication"


def pack(target: PathLike, settings: Settings) -> list[str]:
    """Returns the names of the raw files that a rebuild needs, but that are left out."""
    contents = Contents.of(settings)
    if contents.unmovable:
        raise InputError(
            f"{contents.unmovable[0]}: a model names this file by its absolute path, where an "
            "unpacked archive would not find it. Give the path from the model's own folder."
        )
    raw = _provenance(contents, settings)
    databases = {"model_databases": contents.databases} if contents.databases else {}
    texts = {
        "config/config.yaml": yaml.safe_dump(contents.config, sort_keys=False, allow_unicode=True),
        "archive.json": to_json({"raw_files": raw} | databases),
        "README.md": readme(settings, contents, raw),
        # A history is no part of the archive, so nothing there could verify it.
        f"reference/{REPORT}": without_history(Path(REPORT).read_text(encoding="utf-8")),
    }
    entries = {name: Path(path).read_bytes() for name, path in contents.files.items()}
    if Path(COVERAGE).is_file():  # the bands' cautions come from it
        entries[f"reference/{COVERAGE}"] = Path(COVERAGE).read_bytes()
    entries = dict(
        sorted((entries | {name: text.encode() for name, text in texts.items()}).items())
    )
    key = os.environ.get("FRED_API_KEY", "").strip().encode()
    for name, body in entries.items():
        if len(key) > 15 and key in body:
            raise InputError(
                f"{name}: holds the FRED key, so it cannot be archived. Remove the key."
            )
    sums = (f"{hashlib.sha256(body).hexdigest()}  {name}\n" for name, body in entries.items())
    entries["SHA256SUMS"] = "".join(sums).encode()

    with atomic(target) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, body in entries.items():
            info = zipfile.ZipInfo(f"{FOLDER}/{name}", date_time=(2000, 1, 1, 0, 0, 0))
            info.create_system, info.external_attr = 3, 0o100644 << 16
            archive.writestr(info, body, zipfile.ZIP_DEFLATED)
    return [str(file["file"]) for file in raw if not file["included"]] + [*contents.databases]


def _provenance(contents: Contents, settings: Settings) -> list[dict[str, Any]]:
    """Where each raw file came from. It has a date only if the workflow fetched that very file."""
    manifest = read_json(MANIFEST).get("files", {}) if MANIFEST.is_file() else {}
    summaries = (country.data.summary for country in settings.countries.values())
    published = {Path(summary.file) for summary in summaries if summary and summary.published}
    entries = []
    for name, file in sorted(contents.raw.items()):
        digest, known = file_hash(file.path), manifest.get(file.path.as_posix(), {})
        fetched = known.get("downloaded") and known.get("sha256") == digest
        entries.append(
            {
                "file": name,
                "kind": file.kind,
                "address": None if file.kind == "panel" else file.public_address,
                "sha256": digest,
                "included": name in contents.files,
                "licensed": file.licensed,
                "name": file.name,
                "published": file.path in published,
                "downloaded": known["date"][:10] if fetched else None,
            }
        )
    return entries

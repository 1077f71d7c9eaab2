"""Where each raw file came from, and when."""

from pathlib import Path
from typing import Any

from elbpeg.data.fetch.manifest import MANIFEST
from elbpeg.files import file_hash, read_json
from elbpeg.pipeline.config.settings import Settings
from elbpeg.replication.contents import Contents


def provenance(contents: Contents, settings: Settings) -> list[dict[str, Any]]:
    """One entry a raw file. `downloaded` is a date only if the workflow fetched that very file."""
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

"""Tell Snakemake when raw files have changed, without making them inputs or outputs of a rule.

As outputs they would be deleted before a re-run and after a failure. As inputs, or as a hash in
`params`, they would differ before and after the job that downloads them, and the next run would
start again. So a job leaves a *receipt* with the hashes of its files and the *stamp* that it ran
under. The stamp is its parameter: it stays the same for as long as the receipt is true.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from elbpeg.data.fetch.manifest import record_present
from elbpeg.data.raw import catalog
from elbpeg.data.settings import DownloadSettings
from elbpeg.errors import InputError
from elbpeg.files import file_hash, read_json, write_json

_STAMP = "ticket"
"""The stamp's key in a stored receipt."""

_LISTINGS: dict[str, Callable[[Any, DownloadSettings], list[catalog.RawFile]]] = {
    "gaps": catalog.gap_files,
    "history": catalog.history_files,
    "realized": catalog.realized_files,
    "share": catalog.share_files,
    "mbc": catalog.mbc_files,
}


@dataclass(frozen=True)
class RawRequest:
    """The raw files for one `purpose`, whose listing takes `settings`, and whether to fetch."""

    purpose: str
    settings: Any
    downloads: DownloadSettings
    fetch: bool

    def files(self) -> list[catalog.RawFile]:
        return _LISTINGS[self.purpose](self.settings, self.downloads)

    def stamp(self, receipt: str) -> str:
        """The receipt's stamp if there is nothing to do, else another."""
        try:
            last = read_json(receipt)
        except InputError:
            last = {}
        if _STAMP in last and last.get("state") == self._state() and not self._must_fetch():
            return last[_STAMP]
        return hashlib.sha256(repr((last.get(_STAMP), self._state())).encode()).hexdigest()[:16]

    def collect(self, receipt: str, stamp: str, say: Callable[[str], None]) -> None:
        """Fetch what is due, bring the manifest up to date, and write the receipt."""
        if self._must_fetch():
            from elbpeg.data.fetch.download import download

            download(self.files(), self.downloads, say)
        record_present(self.files())
        write_json(receipt, {_STAMP: stamp, "state": self._state()})

    def _must_fetch(self) -> bool:
        paths = [file.path for file in self.files() if file.address and self.fetch]
        return any(self.downloads.refresh or not path.is_file() for path in paths)

    def _state(self) -> dict[str, Any]:
        hashes = {file.path.as_posix(): file_hash(file.path) for file in self.files()}
        if self.purpose == "gaps":
            return {**hashes, "microdata": bool(catalog.microdata(self.settings))}
        return hashes

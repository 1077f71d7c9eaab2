"""The three raw files, where they lie and where they come from. No NumPy or pandas here."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from elbpeg.data.fetch.receipts import RawRequest
from elbpeg.data.raw.catalog import RawFile, fred_file, spf_file
from elbpeg.data.raw.folders import locate
from elbpeg.data.settings import DownloadSettings

FOLDER = Path("data_raw/mbc")
FORECASTS, OUTCOMES = "RCONSUM", "PCECC96"


class MbcFiles(NamedTuple):
    var: RawFile
    forecasts: RawFile
    outcomes: RawFile


def mbc_files(downloads: DownloadSettings, spf_folders: Iterable[str] = ()) -> MbcFiles:
    """The SPF's medians are read from one of `spf_folders` if there, but are never saved there.

    A country turns to its individual answers as soon as its folder holds any file.
    """
    folders = (FOLDER, *map(Path, spf_folders))
    copies = [spf_file(folder, "medians", FORECASTS, downloads) for folder in folders]
    return MbcFiles(
        RawFile(locate(FOLDER, "original_bcadata", ".csv"), "bcadata", "", downloads.bcadata),
        next((file for file in copies if file.path.is_file()), copies[0]),
        fred_file(OUTCOMES, downloads),
    )


@dataclass(frozen=True)
class MbcRequest(RawRequest):
    """Its `settings` are the countries' SPF folders."""

    settings: tuple[str, ...]  # type: ignore[assignment]

    def files(self) -> list[RawFile]:
        return list(mbc_files(self.downloads, self.settings))

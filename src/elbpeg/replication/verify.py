"""Rebuild an unpacked archive, and check it against its reference results."""

import sys
from contextlib import chdir
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from elbpeg.data.raw.catalog import RawFile, mbc_files, raw_files, share_files
from elbpeg.errors import ElbpegError, InputError
from elbpeg.files import PathLike, file_hash, read_json
from elbpeg.pipeline.config.load import load_settings
from elbpeg.pipeline.run import run
from elbpeg.replication.compare import COUNTS, compare

_SHOWN = 20


@dataclass(frozen=True, repr=False, eq=False)
class Verification:
    """How a rebuild compares with an archive's reference results.

    `table` has a row for each quantity compared. `changed` lists the files that differ from
    SHA256SUMS, and `notes` names the raw files that are another release than the depositor's,
    and an edited README.
    """

    table: pd.DataFrame
    changed: list[str]
    notes: list[str]

    @property
    def passed(self) -> bool:
        """Whether every archived file is unchanged and no quantity failed its comparison."""
        return not self.changed and not self.table["failed"].any()

    def __repr__(self) -> str:
        failed = self.table[self.table["failed"] > 0]
        lines = [*self.notes, *(f"{name}: is not the archived file." for name in self.changed)]
        lines += [f"{x.file}: {x.quantity} {x.detail}." for x in failed[:_SHOWN].itertuples()]
        if len(failed) > _SHOWN:
            lines.append(f"... and {len(failed) - _SHOWN} more quantities differ.")
        same, near, excused, differ = self.table[list(COUNTS)].sum()
        lines.append(
            f"{'Verified' if self.passed else 'NOT verified'}: {same:,} numbers are identical, "
            f"{near:,} are within tolerance, {excused:,} differ where the forecasts leave the "
            f"search free, and {differ:,} fail."
        )
        return "\n".join(lines)


def verify(
    folder: PathLike = ".", *, cores: int | None = None, download: bool = False
) -> Verification:
    """Build everything in an unpacked archive, and compare it with `reference/` there.

    `download` fetches the public files that the archive leaves out.
    """
    if not all(Path(folder, name).exists() for name in ("archive.json", "SHA256SUMS", "reference")):
        raise InputError(
            f"{folder}: is not an unpacked archive, with archive.json, SHA256SUMS and reference/. "
            "`snakemake archive` makes one."
        )
    with chdir(folder):
        lines = Path("SHA256SUMS").read_text(encoding="utf-8").splitlines()
        sums = (line.partition("  ") for line in lines if line)
        changed = [name for digest, _, name in sums if file_hash(Path(name)) != digest]
        left_out = [file for file in read_json("archive.json")["raw_files"] if not file["included"]]
        places = _obtain(left_out, download)
        notes = [
            f"{file['file']}: is another release than the depositor's; the numbers decide."
            for file in left_out
            if file_hash(places[file["file"]]) != file["sha256"]
        ]
        if "README.md" in changed:  # its depositor has places to fill in
            changed.remove("README.md")
            notes.append("README.md: has been edited since it was packed; no result depends on it.")
        if run("--cores", str(cores or "all")):
            altered = f" These files are not as archived: {', '.join(changed)}." if changed else ""
            raise ElbpegError(f"The rebuild failed, so nothing was compared.{altered}")
        return Verification(compare(Path("reference"), Path()), changed, notes)


def _obtain(left_out: list[dict[str, Any]], fetch: bool) -> dict[str, Path]:
    """Where each file now lies. Without one, a build could take the summary, and prove nothing."""
    if fetch and left_out:
        from elbpeg.data.fetch.download import download

        files = [file for files in _stand_ins(left_out).values() for file in files]
        download(
            list(dict.fromkeys(files)), load_settings().downloads, partial(print, file=sys.stderr)
        )
    places = {file["file"]: Path(file["file"]) for file in left_out}
    for name, files in _stand_ins(left_out).items():
        if files and all(file.path.is_file() for file in files):
            places[name] = files[0].path
    if missing := [name for name, path in places.items() if not path.is_file()]:
        raise InputError(
            f"The reference results use files that the archive leaves out: {', '.join(missing)}. "
            "`make verify DOWNLOAD=1` or `elbpeg verify --download` fetches the public ones; "
            "README.md says where each is from."
        )
    return places


def _stand_ins(left_out: list[dict[str, Any]]) -> dict[str, list[RawFile]]:
    """For each file that is not there, what the config reads in its place.

    The depositor may have had a round out of the ECB's zip, and a download gives the whole.
    """
    if not (absent := [file for file in left_out if not Path(file["file"]).is_file()]):
        return {}
    settings = load_settings()
    known = share_files(settings.consumption_share, settings.downloads)
    known += mbc_files((), settings.downloads)
    for country in settings.countries.values():
        known += raw_files(country.data, settings.downloads)
    return {
        file["file"]: [
            other
            for other in dict.fromkeys(known)
            if other.path == Path(file["file"]) or (other.kind == file.get("kind") == "ecb")
        ]
        for file in absent
    }

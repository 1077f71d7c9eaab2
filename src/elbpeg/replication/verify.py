"""Rebuild an unpacked archive, and check it against its reference results."""

import re
import sys
from contextlib import ExitStack, chdir
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from elbpeg.data.raw.catalog import RawFile, mbc_files, raw_files, share_files
from elbpeg.errors import ElbpegError, InputError
from elbpeg.files import PathLike, file_hash, read_json
from elbpeg.findings import collected_doubts, count
from elbpeg.language.mmb.database import Database
from elbpeg.pipeline.config.load import load_settings
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.run import run
from elbpeg.pipeline.stages.rescored import rescored
from elbpeg.replication.compare import COUNTS, Row, archived_files, as_table, compare, differs
from elbpeg.replication.contents import code_files
from elbpeg.replication.derive import derived
from elbpeg.replication.exhibits import other_number
from elbpeg.replication.readme import headlines
from elbpeg.replication.tolerances import is_primary

_SHOWN = 20


@dataclass(frozen=True, repr=False, eq=False)
class Verification:
    """How a rebuild compares with an archive's reference results.

    `table` has a row for each quantity compared, with how many of its numbers are `identical`,
    `within_tolerance`, `excused` since they could not be checked, and `failed`. `changed` lists the
    files that differ from SHA256SUMS, and `notes` names the raw files that are another release than
    the depositor's, and an edited README.
    """

    table: pd.DataFrame
    changed: list[str]
    notes: list[str]

    @property
    def passed(self) -> bool:
        """Whether every archived file is unchanged and no quantity failed its comparison."""
        return not self.changed and not self.table["failed"].any()

    @property
    def unchecked(self) -> list[str]:
        """What differs from the rebuild and could not be checked, by the name of the file."""
        rows = self.table[self.table["excused"] > 0]
        kinds = rows["file"].map(lambda file: re.sub(r"^.*/|-\d+(?=\.)", "", file))
        kinds = kinds.map(lambda x: "figures" if x.endswith((".png", ".pdf")) else x)
        lines = []
        for _, own in rows.groupby(kinds, sort=False):
            first, others = own.iloc[0], own["file"].nunique() - 1
            names = dict.fromkeys(
                re.sub(r"^(\w+\.\w+)\..*", r"\1", x) for x in own["quantity"] if x
            )
            what = f"{', '.join(names)}. For one," if len(names) > 1 else ""
            files = first["file"] + (f" and {count(others, 'like file')}" if others else "")
            parts = filter(None, [what, first["quantity"], first["detail"]])
            lines.append(f"{files}: {' '.join(parts)}")
        return lines

    def __repr__(self) -> str:
        failed = self.table[self.table["failed"] > 0]
        lines = [*self.notes, *(f"Not checked: {what}." for what in self.unchecked)]
        lines += [f"{name}: is not the archived file." for name in self.changed]
        lines += [
            f"{x.file}: {' '.join(filter(None, [x.quantity, x.detail]))}."
            for x in failed[:_SHOWN].itertuples()
        ]
        if len(failed) > _SHOWN:
            lines.append(f"... and {len(failed) - _SHOWN} more quantities differ.")
        same, near, excused, differ = self.table[list(COUNTS)].sum()
        named = " (named above)" if excused else ""
        lines.append(
            f"{'Verified' if self.passed else 'NOT verified'}: {same:,} numbers are identical, "
            f"{near:,} are within tolerance, {excused:,} could not be checked{named}, and "
            f"{differ:,} fail."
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
        archived = read_json("archive.json")
        notes = _about_databases(archived.get("model_databases", {}))
        left_out = [file for file in archived["raw_files"] if not file["included"]]
        places = _obtain(left_out, download)
        notes += [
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
        if changed:  # the verdict stands, so nothing is derived
            return Verification(compare(Path("reference"), Path()), changed, notes)
        return Verification(held_against_rebuild(str(cores or "all")), changed, notes)


def held_against_rebuild(cores: str) -> pd.DataFrame:
    """The `table` of a verification, in an archive that has been rebuilt in the working folder."""
    reference, rebuilt, settings = Path("reference"), Path(), cache(_settings)
    files = archived_files(reference)
    differing = [file for file in files if differs(reference, rebuilt, file)]
    following = [file for file in differing if not is_primary(file) and (rebuilt / file).is_file()]
    own = {name: x for name, x in code_files().items() if name.startswith(("src/", "workflow/"))}
    same_code = all(file_hash(Path(name)) == file_hash(path) for name, path in own.items())
    with ExitStack() as stack:
        # From the very same fits and draws, the rebuild has already made what follows.
        made = {file: rebuilt / file for file in following}
        if following and (following != differing or not same_code):
            print(
                "Deriving the other results from the archived fits and draws ...", file=sys.stderr
            )
            made = stack.enter_context(derived(reference, files, following, settings(), cores))
        table = compare(
            reference,
            rebuilt,
            derived=made,
            rescored=lambda file, rounding: rescored(reference / file, file, settings(), rounding),
            same_code=same_code,
        )
    if Path("README.md").is_file() and not table["failed"].any():
        table = pd.concat([table, as_table(_of_readme(settings(), reference))], ignore_index=True)
    return table


def _settings() -> Settings:
    with collected_doubts():  # the rebuild has shown them
        return load_settings()


def _of_readme(settings: Settings, reference: Path) -> list[Row]:
    """A depositor may reword the headlines, but not change their numbers."""
    stored = " ".join(Path("README.md").read_text("utf-8", "replace").split())
    expected = " ".join(headlines(settings, reference).split())
    if expected in stored:
        return []
    if detail := other_number(stored, expected):
        return [{"file": "README.md", "failed": 1, "detail": detail}]
    return [{"file": "README.md", "excused": 1, "detail": "words its headlines otherwise"}]


def _about_databases(databases: dict[str, dict[str, str]]) -> list[str]:
    """An archive never holds the Model Data Base, so the replicator must have put a copy there."""
    notes = []
    for place, hashes in databases.items():
        if not Path(place).exists():
            raise InputError(
                f"{place}: the reference results use a copy of the Model Data Base, which the "
                "archive leaves out. Put one there; README.md says where to get it."
            )
        found = Database.at(Path(place)).hashes()
        if other := [name for name, digest in hashes.items() if found.get(name) != digest]:
            notes.append(
                f"{place}: differs from the depositor's copy in {count(len(other), 'file')}, such "
                f"as {other[0]}; the numbers decide."
            )
    return notes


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

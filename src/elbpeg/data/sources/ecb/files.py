"""Where a round of the ECB's survey lies: in a file of its own, or in the zip. No NumPy here."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePath, PurePosixPath
from urllib.parse import urlsplit

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.formats.sheets import MAX_FILE_BYTES
from elbpeg.data.raw.folders import SUFFIXES, contents, is_data, original_stem
from elbpeg.errors import InputError
from elbpeg.files import read_bytes, with_slashes
from elbpeg.zips import Zip

ZIPS = ("SPF_individual_forecasts_by_round.zip", "SPF_individual_forecasts.zip")
"""The zip's name on the ECB's site, and its earlier one."""


def zip_name(address: str) -> str:
    """The name under which to save the zip from `address`."""
    name = PurePosixPath(urlsplit(address).path).name
    return name if name in ZIPS else ZIPS[0]


def zip_addresses(address: str) -> list[str]:
    """`address`, and then the same with the zip's other name, if it ends in one of the two."""
    parts = urlsplit(address)
    folder, _, name = parts.path.rpartition("/")
    others = [other for other in ZIPS if name in ZIPS and other != name]
    return [address, *(parts._replace(path=f"{folder}/{other}").geturl() for other in others)]


def round_of(path: PurePath) -> str | None:
    """The round that a file is named after, as 2009Q3.csv is."""
    stem = original_stem(path)
    if path.suffix.lower() in SUFFIXES and re.fullmatch(r"\d{4}[ _-]?q[1-4]", stem):
        return label(parse_quarter(stem))
    return None


def is_ecb_zip(path: Path) -> bool:
    """Whether this bears a name of the ECB's zip, or of a copy of it."""
    return _is_zip(path) and original_stem(path) in (original_stem(PurePath(x)) for x in ZIPS)


def ecb_files(place: Path) -> list[Path]:
    """The rounds and the zips at `place`, or in a folder in it, as unpacking the zip makes one."""
    if not place.is_dir():
        return contents(place)
    inner = [path for path in sorted(place.iterdir()) if path.is_dir() and is_data(path)]
    files = (path for folder in (place, *inner) for path in contents(folder))
    return [path for path in files if round_of(path) or is_ecb_zip(path) or _has_rounds(path)]


def locate_round(place: Path, survey: str, name: str = ZIPS[0]) -> Path:
    """The round's own file, else a zip that holds it, else any zip; else where one would be saved.

    `place` is a folder, or the file itself. `name` is that of a zip that is not there yet.
    """
    if place.is_file() or (_is_zip(place) and not place.is_dir()):
        return place
    files = ecb_files(place)
    official = [name.lower() for name in (f"{survey}.csv", *ZIPS)]
    files.sort(key=lambda path: [path.name.lower() != name for name in official])
    own = [path for path in files if round_of(path) == survey]
    zips = [path for path in files if _is_zip(path)]
    if len(zips) > 1:
        zips.sort(key=lambda path: survey not in zipped_rounds(path))
    return [*own, *zips, place / name][0]


def long_run_round(survey: str) -> str:
    """The round with this one's long-run answers. Until 2001, only first quarters asked."""
    return f"{survey[:4]}Q1" if survey < "2001Q1" else survey


def zipped_rounds(path: Path) -> set[str]:
    """The rounds in a zip; none if it cannot be read."""
    try:
        return set(_members(Zip(path)))
    except InputError:
        return set()


def round_bytes(place: Path, survey: str) -> tuple[bytes, str]:
    """The content of the round's file, and how to name it in a message."""
    path = locate_round(place, survey)
    if not path.is_file():
        if rounds := set(filter(None, map(round_of, ecb_files(place)))):
            raise InputError(_no_round(str(place), survey, rounds))
        for other in filter(_is_zip, contents(place)):
            return unzipped(Zip(other), survey)  # which says what is wrong with it
        state = "holds no file of the ECB's survey" if place.is_dir() else "is not there"
        raise InputError(
            f"{place}: {state}. Save {ZIPS[0]} from the ECB's site as {path}, or run the workflow "
            "with --config source=download."
        )
    if _is_zip(path):
        return unzipped(Zip(path), survey)
    if (named := round_of(path)) not in (None, survey):
        raise InputError(_no_round(str(path), survey, [str(named)]))
    return read_bytes(path, MAX_FILE_BYTES), with_slashes(path)


def unzipped(archive: Zip, survey: str) -> tuple[bytes, str]:
    """`round_bytes`, from a zip."""
    members = _members(archive)
    if survey not in members:
        raise InputError(_no_round(archive.place, survey, members))
    name, *others = members[survey]
    if others:
        raise InputError(f"{archive.place}: holds {survey} twice, as {name} and {others[0]}.")
    return archive.read(name), f"{archive.place}, {name}"


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _has_rounds(path: Path) -> bool:
    return _is_zip(path) and bool(zipped_rounds(path))


def _members(archive: Zip) -> dict[str, list[PurePosixPath]]:
    members: dict[str, list[PurePosixPath]] = {}
    for name in archive.names:
        if survey := round_of(name):
            members.setdefault(survey, []).append(name)
    return members


def _no_round(place: str, survey: str, rounds: Iterable[str]) -> str:
    if not (held := sorted(rounds)):
        return f"{place}: holds no round of the ECB's survey, such as {survey}.csv."
    listed = ", ".join(held) if len(held) <= 8 else f"{len(held)} from {held[0]} to {held[-1]}"
    return f"{place}: has no round {survey}; it holds {listed}."

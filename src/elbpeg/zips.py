"""The files in a zip, and a zip as a folder. Nothing is written to disk."""

import io
import os
import re
import zipfile
from functools import cached_property, lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from elbpeg.errors import InputError
from elbpeg.files import PathLike, read_bytes, with_slashes


class Limits(NamedTuple):
    packed: int
    unpacked: int
    members: int


OF_DATA = Limits(30_000_000, 60_000_000, 5000)
OF_FOLDER = Limits(500_000_000, 5_000_000_000, 200_000)
"""A folder's zip may hold a whole program beside the few files that are read."""


class Zip:
    """A zip that is whole and within the limits. `names` are its files, with their folders."""

    def __init__(self, path: PathLike, place: str | None = None, limits: Limits = OF_DATA) -> None:
        self.place = place or with_slashes(path)
        raw = read_bytes(path, limits.packed)
        if not raw.strip():
            raise InputError(f"{self.place}: is empty.")
        if re.match(rb"(\xef\xbb\xbf)?\s*<", raw):
            raise InputError(f"{self.place}: is a web page, not a zip.")
        if not raw.startswith(b"PK"):
            raise InputError(f"{self.place}: is not a zip.")
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(raw))
        except Exception:  # a damaged list of contents can raise anything
            raise InputError(f"{self.place}: is a zip that is cut off or damaged.") from None
        members = self._archive.infolist()
        if len(members) > limits.members:
            raise InputError(
                f"{self.place}: holds more than the limit of {limits.members:,} files."
            )
        if sum(member.file_size for member in members) > limits.unpacked:
            limit = f"{limits.unpacked / 1e6:g} MB"
            raise InputError(f"{self.place}: unpacks to more than the limit of {limit}.")
        self._members = {
            PurePosixPath(member.filename.replace("\\", "/")): member
            for member in members
            if not member.filename.endswith(("/", "\\"))
        }
        self.names = list(self._members)

    @cached_property
    def folders(self) -> dict[PurePosixPath, set[str]]:
        """The names in each folder."""
        folders: dict[PurePosixPath, set[str]] = {}
        for name in self.names:
            for inner in (name, *name.parents[:-1]):
                folders.setdefault(inner.parent, set()).add(inner.name)
        return folders

    def read(self, name: PurePosixPath, limit: int = OF_DATA.unpacked) -> bytes:
        """One file, checked against its checksum."""
        member, where = self._members[name], f"{self.place}: {str(name)[:80]!r}"
        if member.file_size > limit:
            raise InputError(f"{where} is larger than the limit of {limit / 1e6:g} MB.")
        # Python unpacks bzip2 and LZMA past the size that the zip declares.
        usual = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if member.flag_bits & 1 or not usual:
            raise InputError(f"{where} is encrypted, or packed by an unusual method. Unpack it.")
        try:
            with self._archive.open(member) as handle:
                return handle.read(member.file_size + 1)
        except Exception:
            raise InputError(f"{where} is damaged in the zip.") from None


def is_zip(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".zip" and os.path.isfile(path)


@lru_cache(maxsize=2)
def _opened(path: Path, *version: object) -> Zip:
    return Zip(path, limits=OF_FOLDER)


def _inside(path: Path) -> tuple[Zip, PurePosixPath] | None:
    """The zip that `path` is or leads into, and the rest of the path."""
    if not (file := next(filter(is_zip, (path, *path.parents)), None)):
        return None
    status, rest = file.stat(), Path(os.path.normpath(path.relative_to(file)))
    archive = _opened(file, file.resolve(), status.st_mtime_ns, status.st_size)
    return archive, PurePosixPath(rest.as_posix())


def names_in(folder: Path) -> list[str]:
    """The names in a folder, which may be a zip or lie in one. Anything else has none."""
    if zipped := _inside(folder):
        return sorted(zipped[0].folders.get(zipped[1], ()))
    try:
        return sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []


def is_file(path: Path) -> bool:
    if os.path.isfile(path) or not (zipped := _inside(path)):
        return os.path.isfile(path)
    archive, name = zipped
    return name not in archive.folders and name.name in archive.folders.get(name.parent, ())


def read_file(path: Path, limit: int) -> bytes:
    """As `read_bytes`, for a file that may lie in a zip."""
    if os.path.isfile(path) or not (zipped := _inside(path)):
        return read_bytes(path, limit)
    if not is_file(path):
        raise InputError(f"{path}: is not in the zip.")
    return zipped[0].read(zipped[1], limit)

"""The files in a folder of raw data, and which of them bears a name."""

import re
from collections.abc import Callable
from functools import lru_cache, wraps
from pathlib import Path, PurePath
from typing import Any, TypeVar

from elbpeg.data.formats.sheets import MAX_FILE_BYTES
from elbpeg.files import read_bytes

SUFFIXES = (".xlsx", ".csv", ".tsv", ".txt")

_NOT_DATA = (".", "~$", "readme", "thumbs.db", "desktop.ini")
_COPY = re.compile(r"( ?\(\d+\)|[ -]\d\d?|[ _-]+copy( \d+)?|\.csv|\.xlsx)+$", re.IGNORECASE)

Result = TypeVar("Result")


def is_data(path: Path) -> bool:
    """Whether this is neither a note, nor a hidden file, nor a lock."""
    return not path.name.lower().startswith(_NOT_DATA)


def contents(place: Path) -> list[Path]:
    """`place` if it is a file, else the data files in it."""
    if not place.is_dir():
        return [place] if place.is_file() else []
    return [path for path in sorted(place.iterdir()) if path.is_file() and is_data(path)]


def locate(folder: Path, stem: str, suffix: str = ".xlsx") -> Path:
    """The file called `stem` in any case and table format; else where it would be saved."""
    present = {path.name.lower(): path for path in contents(folder)}
    names = (f"{stem}{ending}".lower() for ending in (suffix, *SUFFIXES))
    return next((present[name] for name in names if name in present), folder / f"{stem}{suffix}")


def original_stem(path: PurePath) -> str:
    """A file's stem in lower case, without what marks it as a copy: `GDP (1).csv` gives `gdp`."""
    return _COPY.sub("", path.stem).lower()


def cached_by_content(size: int) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Keep a reader's last results for as long as the bytes of its file stay the same."""

    def decorate(read: Callable[..., Result]) -> Callable[..., Result]:
        @lru_cache(maxsize=size)
        def kept(content: int, path: Path, *more: Any, **named: Any) -> Result:
            return read(path, *more, **named)

        @wraps(read)
        def cached(path: Path, *more: Any, **named: Any) -> Result:
            return kept(hash(read_bytes(path, MAX_FILE_BYTES)), path, *more, **named)

        return cached

    return decorate

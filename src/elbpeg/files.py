"""Text, YAML and JSON in and out. Reads explain their failures; writes are atomic."""

import codecs
import hashlib
import json
import math
import os
import re
import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from elbpeg.errors import InputError
from elbpeg.findings import Finding
from elbpeg.yaml_text import parse_yaml

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

FORMAT_VERSION = 1
"""Version of every stored format: configs, model files, results and archives."""

MAX_YAML_BYTES = 1_000_000

_CODES = "_codes"
"""In JSON, the codes of the sentences under `findings` stand under `findings_codes`."""

_WAITS = (0.01, 0.05, 0.2, 0.5, 1.0)
"""Seconds between tries to replace a file that is open, as it may be in a virus scanner."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_watchers: list[dict[str, set[str]]] = []


def with_slashes(path: PathLike) -> str:
    """A path as rules, digests and stored files name it: with forward slashes on Windows too."""
    return path.as_posix() if isinstance(path, PurePath) else os.fspath(path).replace(os.sep, "/")


def file_hash(path: Path) -> str | None:
    """The file's SHA-256, or None if it is not there."""
    if not path.is_file():
        return None
    try:
        with open(path, "rb") as handle:
            return hashlib.file_digest(handle, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Read a whole file, refusing one of more than `limit` bytes."""
    try:
        with open(path, "rb") as handle:
            raw = handle.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if len(raw) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / 1e6:g} MB.")
    for versions in _watchers:
        versions.setdefault(os.path.abspath(path), set()).add(hashlib.sha256(raw).hexdigest())
    return raw


@cache
def versions_read() -> dict[str, set[str]]:
    """From its first call on, the SHA-256 of each version of a file that this process reads."""
    _watchers.append({})
    return _watchers[0]


def decode(raw: bytes, place: str, legacy: tuple[str, ...] = ("cp1252", "cp932")) -> str:
    """Decode by the byte-order mark, else as UTF-16 or UTF-8, else by the `legacy` code pages."""
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)][:1]
    if not encodings and b"\0" in raw[:200]:
        encodings = ["utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"]
    for encoding in encodings or ("utf-8", *legacy):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{place}: is not text in a known encoding. Save it as UTF-8.")


def _decode_yaml(raw: bytes, place: str) -> str:
    """A legacy code page is a guess: good enough for comments, but it could garble a name."""
    with suppress(InputError):
        return decode(raw, place, legacy=())
    text = decode(raw, place)
    for number, line in enumerate(text.splitlines(), 1):
        if not re.sub(r"(^|\s)#.*|\u00a0", "", line).isascii():
            raise InputError(
                f"{place}, line {number}: has a character outside ASCII, and the file is not "
                "UTF-8, so it could be misread. Save the file as UTF-8."
            )
    return text


def read_yaml_text(path: PathLike) -> str:
    return _decode_yaml(read_bytes(path, MAX_YAML_BYTES), str(path))


def read_yaml(path: PathLike) -> dict[str, Any]:
    """Read a YAML mapping from a file in any common encoding."""
    return parse_yaml(read_yaml_text(path), str(path))


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block has finished without error."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        _replace(scratch, target)
    except OSError as error:
        if error.errno and error.filename in (None, str(scratch)):  # a name that the user knows
            error.filename = str(target)
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def _replace(scratch: Path, target: Path) -> None:
    if sys.platform != "win32":
        return os.replace(scratch, target)
    # Windows refuses while any program has either file open.
    for wait in (0, *_WAITS):
        time.sleep(wait)
        with suppress(PermissionError):
            return os.replace(scratch, target)
    raise InputError(
        f"{target}: cannot be replaced. Close it in any other program, such as Excel or a PDF "
        "viewer, and see that it is not read-only."
    )


def make_folder(folder: PathLike | None) -> None:
    """Before the work, and not once it is done."""
    try:
        if folder is not None:
            Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}).") from None


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: PathLike, table: "pd.DataFrame") -> None:
    """Write at full precision. Text that a spreadsheet would run gets a leading apostrophe."""

    def as_text(cell: object) -> object:
        risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if risky else cell

    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(as_text)
    write_text(path, safe.rename(columns=as_text).to_csv(index=False, lineterminator="\n"))


def read_csv(path: PathLike) -> "pd.DataFrame":
    """Read a table that `write_csv` wrote, to the last digit."""
    import pandas as pd

    # Before 3.1, pandas is exact only when asked; since then, asking is deprecated.
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if old else {}
    try:
        return pd.read_csv(path, keep_default_na=False, na_values=[""], low_memory=False, **exact)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a table ({str(error).strip()}).") from None


def _with_codes(content: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """Each entry. A list of findings is followed by their codes, with null for a plain note."""
    for key, items in content.items():
        yield key, items
        if isinstance(items, list | tuple) and any(isinstance(each, Finding) for each in items):
            yield key + _CODES, [vars(x) if isinstance(x, Finding) else None for x in items]


def _with_findings(content: dict[str, Any]) -> dict[str, Any]:
    """Undo `_with_codes`."""
    for key in [key for key in content if isinstance(content.get(key + _CODES), list)]:
        pairs = zip(content[key], content.pop(key + _CODES), strict=True)
        content[key] = [Finding(text, **code) if code else text for text, code in pairs]
    return content


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in _with_codes(value)}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(content: Mapping[str, Any]) -> str:
    """Strict JSON with the format version. A number that is not finite becomes null."""
    stamped = {"format_version": FORMAT_VERSION, **content}
    return json.dumps(_plain(stamped), indent=2, ensure_ascii=False) + "\n"


def write_json(path: PathLike, content: Mapping[str, Any]) -> None:
    write_text(path, to_json(content))


def read_json(path: PathLike) -> dict[str, Any]:
    """Read a file that `write_json` wrote, in this or an earlier format."""
    try:
        content = json.loads(Path(path).read_text(encoding="utf-8"), object_hook=_with_findings)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as JSON ({error}).") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: is not a file that elbpeg wrote.")
    check_version(content.pop("format_version", FORMAT_VERSION), str(path))
    return content


def check_version(version: object, place: str) -> None:
    if str(version).removesuffix(".0") != str(FORMAT_VERSION):
        raise InputError(
            f"{place}: has format_version {version!r}, and this elbpeg reads {FORMAT_VERSION}. "
            "Upgrade elbpeg."
        )

"""Compares what a reader looks at: sentences, the report and the figures."""

import base64
import re
import zlib
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

import numpy as np

from elbpeg.reporting.pictures import pixel_digest

_NUMBER = r"[-−]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
_TOKEN = re.compile(rf"{_NUMBER}|\w+")
_IMAGE = re.compile(r"base64,([\w+/=]*)")
_MARKUP = re.compile(r"(?s)<style>.*?</style>|<[^<>]*>")
_OF_THE_FOLDER = re.compile(
    r'(?s)<p class="alerts">.*?</p>\n?|<section class="warnings".*?</section>\n?'
)
"""A report also warns of files in the depositor's folder, which the archive does not hold."""

_CONTEXT = 3
_MOST_PIXELS = 12
"""One other digit changes more pixels than this."""


class Difference(NamedTuple):
    """It `fails`, or else it is a part that could not be checked."""

    detail: str
    fails: bool


def _value(token: str) -> tuple[float, float] | None:
    """A number, and one unit of its last digit."""
    if not re.fullmatch(_NUMBER, token):
        return None
    plain = token.replace("−", "-").replace(",", "")
    digits, _, exponent = plain.partition("e")
    return float(plain), float(f"1e{int(exponent or 0) - len(digits.partition('.')[2])}")


def other_number(stored: str, expected: str, *, rounding: bool = False) -> str:
    """A number that stands in place of another between the same words, or ''.

    With `rounding`, one unit of the last digit does not count.
    """
    old, new = _TOKEN.findall(stored), _TOKEN.findall(expected)
    words, wanted = ([("#" if _value(x) else x) for x in tokens] for tokens in (old, new))
    whole = f" {' '.join(new)} "
    for i, j, size in SequenceMatcher(None, words, wanted).get_matching_blocks():
        if f" {' '.join(old[i : i + size])} " in whole:  # it may have moved, past a like passage
            continue
        for k in range(size) if size == len(new) else range(_CONTEXT, size - _CONTEXT):
            a, b = _value(old[i + k]), _value(new[j + k])
            if a and b and abs(a[0] - b[0]) > (1.001 * b[1] if rounding else 0):
                before = " ".join(old[max(i + k - 4, 0) : i + k])
                return f"says {old[i + k]} after '{before}', where the results give {new[j + k]}"
    return ""


def _text(stored: str, expected: str, strict: bool) -> Difference | None:
    if stored == expected:
        return None
    if detail := other_number(*(_MARKUP.sub(" ", x) for x in (stored, expected))):
        return Difference(detail, True)
    pairs = enumerate(zip(f"{stored}\0", f"{expected}\1", strict=False))
    line = stored.count("\n", 0, next(at for at, (a, b) in pairs if a != b)) + 1
    return Difference(f"is not what the results give, from line {line} on", strict)


def _shown(encoded: str) -> str | None:
    try:
        return pixel_digest(base64.b64decode(encoded))
    except ValueError:
        return None


def _report(stored: Path, expected: Path, strict: bool) -> Difference | None:
    old, new = (path.read_text("utf-8", "replace") for path in (stored, expected))
    figures = {pixel_digest(x.read_bytes()) for x in stored.parent.rglob("*.png")} - {None}
    if not figures >= set(map(_shown, _IMAGE.findall(old))):
        return Difference("shows a picture that is none of the archived figures", True)
    old, new = _IMAGE.sub("", old), _IMAGE.sub("", new)
    rest = _text(_OF_THE_FOLDER.sub("", old), _OF_THE_FOLDER.sub("", new), strict)
    return rest or _text(old, new, strict=False)


def _pixels(stored: Path, expected: Path) -> int:
    from matplotlib.image import imread

    try:
        old, new = imread(stored), imread(expected)
    except (OSError, SyntaxError, ValueError):
        return _MOST_PIXELS + 1
    return int((np.abs(old - new).max(axis=2) > 0.25).sum()) if old.shape == new.shape else old.size


def _drawing(pdf: Path) -> tuple[bytes, np.ndarray]:
    """The commands in a PDF's streams, and their numbers."""
    content = b""
    for stream in re.findall(rb"(?s)(?<!end)stream\r?\n(.*?)endstream", pdf.read_bytes()):
        with suppress(zlib.error):
            content += zlib.decompressobj().decompress(stream, 50_000_000)
    number = rb"(?<![^\s\[])-?\d+(?:\.\d*)?(?=[\s\]])"
    words = b" ".join(re.sub(number, b"#", content).split())
    return words, np.array(re.findall(number, content), float)


def _same_picture(stored: Path, expected: Path) -> bool:
    if stored.suffix == ".png":
        return _pixels(stored, expected) <= _MOST_PIXELS
    (old, a), (new, b) = _drawing(stored), _drawing(expected)
    return old == new and bool(np.allclose(a, b, rtol=0, atol=0.05))


def _library(picture: Path) -> list[bytes]:
    return re.findall(rb"Matplotlib (?:version|v)([\d.]+)", picture.read_bytes())[:1]


def _cells(workbook: Path) -> str:
    from openpyxl import load_workbook

    try:
        sheets = load_workbook(workbook).worksheets
    except Exception:  # a broken file can fail in any of openpyxl's parsers
        return ""
    return "\n".join(" ".join(map(str, row)) for sheet in sheets for row in sheet.values)


def difference(stored: Path, expected: Path, same_code: bool) -> Difference | None:
    """Other code may word and draw the same results otherwise, so only its numbers can fail."""
    if stored.suffix == ".html":
        return _report(stored, expected, same_code)
    if stored.suffix == ".xlsx":
        return _text(_cells(stored), _cells(expected), same_code)
    if stored.suffix not in (".png", ".pdf"):
        old, new = (path.read_text("utf-8", "replace") for path in (stored, expected))
        return _text(old, new, same_code)
    if _same_picture(stored, expected):
        return None
    other_library = _library(stored) not in ([], _library(expected))
    return Difference("is not the figure that the results give", same_code and not other_library)

"""Numbers as people write them: decimal commas, grouped digits, `▲` for minus, `#N/A`."""

import math
import re
from collections.abc import Callable, Iterable

from elbpeg.data.formats.quarters import tidy

MISSING = frozenset(("", "#n/a", "#n/a n/a", "#nv", "n/a", "na", "n.a.", "nan", "null", "none"))
MISSING |= {".", "..", "...", "-", "--"}

_PLAIN = re.compile(r"(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_SIGN = re.compile(r"'?([-+▲△]?) ?(.*?) ?%?", re.DOTALL)


def parse_number(cell: object, marks: Callable[[], set[str]]) -> float:
    """A finite number, or NaN for a missing one. Raises `ValueError`.

    `marks` gives `marks_used` of the file, and is called only for a number like 1,234.
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value = float(cell)
    else:
        text = tidy(str(cell)).lower()
        if text in MISSING:
            return math.nan
        sign, digits = _signed(text)
        value = sign * _magnitude(digits, cell, marks)
    if not math.isfinite(value):
        raise ValueError(f"'{cell!s:.40}' is not a finite number")
    return value


def marks_used(cells: Iterable[object]) -> set[str]:
    """What a file's unambiguous numbers show: "decimal ,", "group ." and the like."""
    seen = set()
    for cell in {cell for cell in cells if isinstance(cell, str)}:
        digits = _signed(tidy(cell).lower())[1]
        if _EITHER.fullmatch(digits):
            continue
        if match := _GROUPED.fullmatch(digits):
            seen |= {f"group {match[1]}", f"decimal {match[2]}"}
        elif _PLAIN.fullmatch(digits):
            seen |= {f"decimal {mark}" for mark in ".," if mark in digits}
    return seen


def grouping_implied(column: Iterable[object], seen: set[str]) -> set[str]:
    """In a column of numbers like 995, the mark in 1.002 groups digits, unless `seen` says not."""
    digits = {_signed(tidy(str(cell)).lower())[1] for cell in column} - MISSING
    either = {text for text in digits if _EITHER.fullmatch(text)}
    if digits == either or not all(re.match(r"[1-9]\d\d(?!\d)", text) for text in digits - either):
        return set()
    return {f"group {text[-4]}" for text in either if f"decimal {text[-4]}" not in seen}


def _signed(text: str) -> tuple[int, str]:
    if text.startswith("(") and text.endswith(")"):
        return -1, text[1:-1].removesuffix("%")
    match = _SIGN.fullmatch(text)
    assert match  # every part of the pattern is optional
    return (1 if match[1] in ("", "+") else -1), match[2]


def _magnitude(digits: str, cell: object, marks: Callable[[], set[str]]) -> float:
    if match := _EITHER.fullmatch(digits):
        mark, seen = match[1], marks()
        decimal, group = f"decimal {mark}" in seen, f"group {mark}" in seen
        if group and not decimal:
            return float(digits.replace(mark, ""))
        if group or not (decimal or (mark == "." and "decimal ," not in seen)):
            raise ValueError(
                f"in '{cell}' the '{mark}' could mark decimals or thousands; "
                "write numbers with a decimal point and no grouping"
            )
    if _PLAIN.fullmatch(digits):
        return float(digits.replace(",", "."))
    if match := _GROUPED.fullmatch(digits):
        return float(digits.replace(match[1], "").replace(",", "."))
    raise ValueError(f"{str(cell)[:40]!r} is not a number")

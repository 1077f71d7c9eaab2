"""Quarters and dates as people write them. A quarter is the integer `4 * year + quarter - 1`."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal

Order = Literal["day first", "month first"]

_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))

_QUARTERS = (
    re.compile(r"(?P<year>\d{4})[ :./_-]*q ?(?P<quarter>[1-4])"),
    re.compile(r"q ?(?P<quarter>[1-4])[ :./_-]*(?P<year>\d{4})"),
    re.compile(r"(?P<quarter>[1-4])q[ :./_-]*(?P<year>\d{4})"),
    re.compile(r"(?P<year>\d{4})年 ?第?(?P<quarter>[1-4])四半期"),
)
_MONTH_RANGE = re.compile(r"(\d{4})[年/] ?(\d\d?)月? ?[-~〜ー] ?(\d\d?)(?:月期?|\.)?")
_TIME = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|[-+]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/年]|\.(?=\d+\.)) ?(\d\d?)(?:[-/.月] ?(?:(\d\d?)日?)?)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})")
_SPELLED = ("%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%b %Y", "%B %Y")


class AmbiguousDateError(ValueError):
    """A date such as 01/04/2009, which could be day first or month first."""

    def __init__(self, value: object, example: str) -> None:
        super().__init__(f"'{value}' could be day first or month first; write it like {example}")


def tidy(text: str) -> str:
    """Trim, and turn full-width characters, odd spaces and dashes into their plain forms."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_DASHES | _INVISIBLE)
    return text.strip()


def label(quarter: int) -> str:
    return f"{quarter // 4}Q{quarter % 4 + 1}"


@lru_cache(maxsize=4096)
def parse_quarter(value: object, order: Order | None = None) -> int:
    """The quarter that `value` names, or that its date lies in. Raises `ValueError`."""
    text = tidy(str(value)).lower()
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(text):
            return 4 * int(match["year"]) + int(match["quarter"]) - 1
    if match := _MONTH_RANGE.fullmatch(text):
        year, first, last = map(int, match.groups())
        if first in (1, 4, 7, 10) and last == first + 2:
            return 4 * year + first // 3
    quarters = {month // 3 for month in _months(value, order)}
    if not quarters:
        raise ValueError(f"{str(value)[:40]!r} is not a quarter; write it like 2009Q1")
    if len(quarters) > 1:
        raise AmbiguousDateError(value, "2009Q1")
    return quarters.pop()


def parse_month(value: object, order: Order | None = None) -> int:
    """The month of a date as `12 * year + month - 1`; of a named quarter, its first month."""
    months = _months(value, order)
    if len(months) > 1:
        raise AmbiguousDateError(value, "2009-01-31")
    return months.pop() if months else 3 * parse_quarter(value)


def date_order(column: Iterable[object]) -> Order | None:
    """How to read the column's dates like 01/04/2009, where the column as a whole shows it."""
    matches = (_YEAR_LAST.match(tidy(cell)) for cell in set(column) if isinstance(cell, str))
    pairs = [(int(match[1]), int(match[3])) for match in matches if match]
    if not pairs:
        return None
    first, second = (set(part) for part in zip(*pairs, strict=True))
    if (max(first) > 12) != (max(second) > 12):
        return "day first" if max(first) > 12 else "month first"
    # Periods are dated by their first day, so the part that is always 1 is the day.
    if first == {1} and len(second) > 1:
        return "day first"
    return "month first" if second == {1} and len(first) > 1 else None


def _months(value: object, order: Order | None) -> set[int]:
    return {12 * day.year + day.month - 1 for day in _dates(value, order)}


def _dates(value: object, order: Order | None) -> list[date]:
    """Every date that `value` could mean."""
    if isinstance(value, date):
        return [value]
    text = _TIME.sub("", tidy(str(value)).lower())
    if re.fullmatch(r"[2-6]\d{4}(\.0)?", text):  # a spreadsheet's day count, 1954 to 2091
        return [date(1899, 12, 30) + timedelta(days=float(text))]
    readings = []
    if match := _YEAR_FIRST.fullmatch(text):
        readings.append((int(match[1]), int(match[2]), int(match[3] or 1)))
    elif match := _YEAR_LAST.fullmatch(text):
        if order != "month first":
            readings.append((int(match[4]), int(match[3]), int(match[1])))
        if order != "day first" and match[2] != ".":
            readings.append((int(match[4]), int(match[1]), int(match[3])))
    else:
        words = " ".join(re.split(r"[ ,-]+", text))
        for form in _SPELLED if len(words) >= 8 else ():
            with suppress(ValueError):
                return [datetime.strptime(words, form)]
    days = []
    for reading in readings:
        with suppress(ValueError):
            days.append(date(*reading))
    return days

"""A month as a spreadsheet saves it again: `2010Jun` comes back as `Jun-10`, in its language."""

import re
import unicodedata

from elbpeg.data.formats.quarters import tidy

_NAMES = (
    "january januar janner janvier gennaio enero janeiro januari",
    "february februar fevrier febbraio febrero fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril aprile abril",
    "may mai maggio mayo maio mei",
    "june juni juin giugno junio junho",
    "july juli juillet luglio julio julho",
    "august aout agosto augustus",
    "september septembre settembre septiembre setembro",
    "october oktober octobre ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre dicembre diciembre dezembro",
)
"""In English, German, French, Italian, Spanish, Portuguese and Dutch, without accents."""

_FORMS = (
    re.compile(r"(?:0?1[ ./-]*)?(?P<name>[a-z]{3,10})[ ./'-]*(?:1, ?)?(?P<year>\d\d|\d{4})"),
    re.compile(r"(?P<year>\d\d|\d{4})[ ./-]*(?P<name>[a-z]{3,10})\.?"),
)


def month_label(month: int) -> str:
    """Such as 2010Jun, for the month `12 * year + month - 1`."""
    return f"{month // 12}{_NAMES[month % 12][:3].title()}"


def full_year(digits: str) -> int:
    """Two digits stand for a year from 1969 to 2068."""
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year > 68 else 2000)


def named_month(value: object) -> int | None:
    """The month, if `value` is its name and a year, in either order."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", tidy(str(value)).lower()))
    for match in filter(None, (form.fullmatch(text) for form in _FORMS)):
        months = [n for n, names in enumerate(_NAMES) if f" {match['name']}" in f" {names}"]
        if len(months) == 1:
            return 12 * full_year(match["year"]) + months[0]
    return None

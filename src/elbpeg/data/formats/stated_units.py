"""Units as people state them: `(bp)`, `% annualised`, `前期比年率`."""

import re
from functools import lru_cache
from typing import NamedTuple

from elbpeg.data.formats.quarters import tidy

_BRACKETS = re.compile(r"(?<=.)[(\[]([^()\[\]]*)[)\]]$")

_SCALES = {
    r"b\.?p\.?s?|basis[ -]?(points?|pts|punkte?)|points? de base|puntos? b[aá]sicos?"
    r"|ベーシスポイント|hundredths? of a (percentage point|percent)|‱": 0.01,
    r"per[ -]?mille?|‰": 0.1,
    r"(decimal )?fractions?|decimals?(?! (places?|points?|commas?))|proportions?|小数": 100.0,
    r"%[ -]?(points?|pts?)?|per[ -]?cent(ages?)?( points?)?|pct|pc|p\.?p\.?|ppts?|prozent(punkte?)?"
    r"|パーセント|ポイント": 1.0,
}
"""Each spelling of a scale, and how many percent one of its units is."""

_PERIODS = {
    r"y[ /-]?o?[ /-]?y|year[ -](on|over)[ -]year|(4|four)[ -]quarter( change)?|q4/q4"
    r"|前年(同期)?比": "year on year",
    r"(not|non|un)[ -]?annuali[sz]ed|(per|a|each) (quarter|qtr)|/ ?(quarter|qtr|q)|p\.q\.?"
    r"|quarterly rates?": "quarter",
    r"annuali[sz](ed|ée?|iert)|ann\.?|(sa)?ar|p\.? ?a\.?|(per|a|each) (year|annum)|/ ?(year|yr|y)"
    r"|(annual|yearly) rates?|par an|pro jahr|年率(換算)?": "year",
}
_QUARTER_ON_QUARTER = r"q[ /-]?o?[ /-]?q|quarter[ -](on|over)[ -]quarter|前期比"
_FREQUENCIES = {"quarterly": "quarter", "annual(ly)?|yearly": "year"}
_MEASURES = {
    r"gaps?|deviations?|dev\.?|(of|from|above) (potential|trend|steady state)": "gap",
    r"growth( rates?)?|changes?|chg|成長率": "growth",
    r"levels?|index": "level",
}
_NO_UNIT = (
    r"in|of|at|as|an?|the|all|are|is|and|above|from|values?|figures|numbers|units?|notes?|単位|注"
    r"|forecasts?|f|e|est|estimates?|actual|median|percentile|\d+th|real|sa|seasonally|adjusted"
    r"|gdp|pce|cpi|hicp|core|headline|policy|short|term|rates?|t|bills?|\d+m|months?(?= t?.?bill)"
    r"|output|consumption|inflation|floor|bound|target|long|run|trend|steady|state|季節調整(済み?|値)|実質"
)


class StatedUnit(NamedTuple):
    """What a text says of some numbers; None where it says nothing.

    `scale` is the number of percent in one unit. `period` is "quarter", "year" or "year on year",
    and `measure` is "gap", "growth" or "level". `understood` is false if the text says more.
    """

    scale: float | None = None
    period: str | None = None
    measure: str | None = None
    understood: bool = True


def parse_unit(text: str, *, of_one_variable: bool = True) -> StatedUnit:
    """Of a whole table, "quarterly" tells how often and not at which rate, so it is passed over."""
    rest = tidy(text).casefold().replace("_", " ")

    def take(pattern: str) -> bool:
        nonlocal rest
        # A word must stand alone, but a sign may follow a word at once, as in `bp/year`.
        rest, count = re.subn(rf"(?:(?<![a-z])|(?=[%/]))({pattern})(?:(?![a-z])|(?<=%))", " ", rest)
        return count > 0

    on_quarter = take(_QUARTER_ON_QUARTER)
    periods = {period for pattern, period in _PERIODS.items() if take(pattern)}
    frequencies = {period for pattern, period in _FREQUENCIES.items() if take(pattern)}
    scales = {scale for pattern, scale in _SCALES.items() if take(pattern)}
    measures = [measure for pattern, measure in _MEASURES.items() if take(pattern)]
    take(_NO_UNIT)
    if "year on year" in periods:
        periods.discard("year")
    if on_quarter or "year on year" in periods:
        measures.append("growth")
    periods = periods or ({"quarter"} if on_quarter else frequencies if of_one_variable else set())
    return StatedUnit(
        min(scales) if len(scales) == 1 else None,
        min(periods) if len(periods) == 1 else None,
        measures[0] if measures else None,
        len(scales) < 2
        and len(periods) < 2
        and not re.search(r"[^\W\d]|[$€£¥]|\b10{2,}\b|0\.0", rest),
    )


@lru_cache(maxsize=4096)
def in_brackets(cell: object) -> str:
    """What stands in brackets at the end of a name."""
    match = _BRACKETS.search(tidy(str(cell)))
    return match[1].strip() if match else ""


def without_brackets(cell: object) -> str:
    return _BRACKETS.sub("", tidy(str(cell))).strip()


def after_name(cell: object, name: str) -> str:
    """The unit that follows `name` without brackets, as in `median_bp` or `inflation, % p.a.`."""
    match = re.fullmatch(rf"(?is){re.escape(name)}(?:[\s,:;_-]+|(?=%))(.+)", tidy(str(cell)))
    if match and (unit := parse_unit(match[1])).understood and unit != StatedUnit():
        return match[1]
    return ""

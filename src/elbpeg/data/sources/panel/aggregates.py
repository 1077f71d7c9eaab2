"""Which of a panel's "forecasters" are statistics of the others, such as a row of means."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np

from elbpeg.data.formats.stated_units import without_brackets

_CENTRE = (
    r"means?|medians?|averages?|avg|consensus|mittel(wert)?|durchschnitt|konsens(us)?|moyenne"
    r"|median[aeo]|promedio|consenso|gemiddelde|mediaan|medel(varde)?|srednia|среднее|медиана|ø"
)
_OTHERS = (
    r"media|ave|highest|lowest|maxim(um|o|a)|minim(um|o|a)|massimo|(hochst|tiefst|niedrigst)(er|wert)"
    r"|range|spread|mode|std|stdev|stddev|stdv|deviation|variance|standardabweichung|ecart|iqr"
    r"|percentiles?|pctl|quartiles?|quantiles?|deciles?|dispersion|count|number|responses"
    r"|respondents|forecasters|obs|observations|anzahl|totals?|sum|all|overall|aggregate|gesamt"
)
_HIGH, _LOW = r"high|max|top|upper|hoch|haut", r"low|min|bottom|lower|tief|bas"
_FILLER = (
    r"of|the|des?|der|no|st|standard|dev|type|plus|trimmed|weighted|simple|arithmetic|panel|survey"
    r"|forecasts?|estimates?|values?|wert|grand|group|previous|last|month|\d+(st|nd|rd|th)?"
)
_UNSPACED = re.compile(
    "平均|中央値|中位[数値]|最[大小高低頻][値值]?$|標準偏差|标准差|コンセンサス|合計|回答数|均值|평균|중앙값"
)
_YES = {"1", "1.0", "true", "yes", "y", "x"}
_PERCENTILES = {5, 10, 20, 25, 50, 75, 80, 90, 95}
_ROUNDING = 0.0501


def named_aggregates(labels: Collection[str]) -> set[str]:
    """The labels that name a statistic, by themselves or beside the other labels."""
    words = {label: _words(label) for label in labels}
    named = {label for label in labels if _UNSPACED.search(label) or _is_statistic(words[label])}
    named |= {label for label in labels if re.fullmatch(r"\d+ ?%", label)}
    # P10 may also be the tenth participant, N the fourteenth, and SD someone's initials.
    short = {label: "".join(words[label]) for label in labels}
    codes = {k: int(code[1:]) for k, code in short.items() if re.fullmatch(r"p\d+", code)}
    if set(codes.values()) <= _PERCENTILES and len(codes) < len(labels) / 2:
        named |= set(codes)
    if named and "m" not in short.values():
        named |= {label for label, code in short.items() if code == "n"}
    pairs = {label for label, code in short.items() if len(code) == 2 and not code.isdecimal()}
    if named and {short[label] for label in pairs} <= {"sd", "q1", "q3"}:
        named |= pairs
    return named


def extremes(
    labels: list[str], values: np.ndarray, among_others: bool
) -> tuple[set[str], set[str]]:
    """The rows of `values` that are the highest or lowest answers, and those that may be.

    Max and Low are also people, so the answers must bear the label out. `among_others` says that
    the file has other aggregates.
    """
    signs = {
        k: s for k in labels for side, s in ((_HIGH, 1), (_LOW, -1)) if _is_only(_words(k), side)
    }
    rest = values[[label not in signs for label in labels]]
    likely = among_others or len(set(signs.values())) == 2
    certain, doubtful = set(), set()
    for label, sign in signs.items() if len(rest) else ():
        beyond = sign * values[labels.index(label)] - np.fmax.reduce(sign * rest)
        bounds = not (beyond < -_ROUNDING).any()
        if bounds and (likely or not (beyond > _ROUNDING).any()):
            certain.add(label)
        elif bounds or likely:
            doubtful.add(label)
    return certain, doubtful


def suspects(labels: list[str], values: np.ndarray) -> set[str]:
    """Labels that may be statistics: by a word in them, or as the mean of the rows above them."""
    named = {k for k in labels if any(re.fullmatch(_CENTRE, word) for word in _words(k))}
    given = ~np.isnan(values)
    known = np.where(given, values, 0)
    count, total, squares = (np.cumsum(x, axis=0) - x for x in (given.astype(int), known, known**2))
    with np.errstate(all="ignore"):
        mean = total / count
        spread = np.sqrt(squares / count - mean**2)
        telling = given & (count >= 5) & (spread > 1e-6)
        close = np.abs(values - mean) <= 0.03 * spread
    is_mean = (telling.sum(axis=1) >= 3) & (close | ~telling).all(axis=1)
    return named | {labels[row] for row in np.flatnonzero(is_mean)}


def marked(labels: Sequence[str], heading: str, cells: Sequence[str]) -> set[str]:
    """The labels that another column calls a statistic in all their rows, or flags as one.

    A mark that most labels have says what kind of number is asked for, as "average" does.
    """
    marks = {cell for cell in set(cells) if _UNSPACED.search(cell) or _is_statistic(_words(cell))}
    if any(re.fullmatch(f"{_CENTRE}|aggregate", word) for word in _words(heading)):
        marks |= {cell for cell in set(cells) if cell.casefold() in _YES}
    others = {label for label, cell in zip(labels, cells, strict=True) if cell not in marks}
    flagged = set(labels) - others
    return flagged if len(flagged) <= len(others) else set()


def _words(label: str) -> list[str]:
    """In lower case, and without accents or a remark in brackets."""
    text = without_brackets(label).casefold()
    bare = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare)


def _is_only(words: list[str], pattern: str) -> bool:
    rest = [word for word in words if not re.fullmatch(_FILLER, word)]
    return bool(rest) and all(re.fullmatch(pattern, word) for word in rest)


def _is_statistic(words: list[str]) -> bool:
    """As are "Blue Chip consensus" and "Mean of 12 banks", but not "Mean Street Capital"."""
    text = " ".join(words)
    if re.search(rf"(^| )({_CENTRE})$|^({_CENTRE}) (of|des?|der) |^(st|standard) dev$", text):
        return True
    if re.fullmatch(r"(last|previous) (month|survey)|\d+ months? ago", text):  # an earlier mean
        return True
    rest = [word for word in words if not re.fullmatch(f"{_HIGH}|{_LOW}", word)]
    # "Forecaster 7" is one of them, and "Number 7" may be.
    return _is_only(rest, f"{_CENTRE}|{_OTHERS}") and not re.fullmatch(r"(number|obs) \d+", text)

"""Who counts in a panel, and how much. Some "forecasters" are statistics of the others."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from elbpeg.data.formats.quarters import tidy
from elbpeg.data.formats.stated_units import without_brackets
from elbpeg.data.formats.tables import Table
from elbpeg.data.targets.labels import weight_columns
from elbpeg.errors import InputError
from elbpeg.findings import Finding
from elbpeg.findings.data import forecaster_spelled_twice, unusable_forecaster_weights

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


def without_aggregates(table: Table) -> tuple[Table, set[str]]:
    """Set aside before any cell is read, since such rows often hold ranges, blanks or formulas."""
    labels = [tidy(str(cell)) for cell in table.cells("forecaster")]
    aggregates = _named_aggregates(set(labels))
    rows = [row for row, who in zip(table.rows, labels, strict=True) if who not in aggregates]
    if not rows:
        raise InputError(
            f"{table.place}: holds only aggregates ({', '.join(sorted(aggregates))}), and no "
            "forecaster. Give medians and percentiles as a summary."
        )
    return replace(table, rows=rows), aggregates


def _named_aggregates(labels: Collection[str]) -> set[str]:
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


def marked(labels: Sequence[str], heading: str, column: Sequence[object]) -> set[str]:
    """The labels that another column calls a statistic in all their rows, or flags as one.

    A mark that most labels have says what kind of number is asked for, as "average" does.
    """
    cells = [str(cell).strip() for cell in column]
    marks = {cell for cell in set(cells) if _UNSPACED.search(cell) or _is_statistic(_words(cell))}
    if any(re.fullmatch(f"{_CENTRE}|aggregate", word) for word in _words(heading)):
        marks |= {cell for cell in set(cells) if cell.casefold() in _YES}
    others = {label for label, cell in zip(labels, cells, strict=True) if cell not in marks}
    flagged = set(labels) - others
    return flagged if len(flagged) <= len(others) else set()


def split_names(file: str, names: list[str], values: np.ndarray) -> list[Finding]:
    """A warning for two spellings of one name that never answer the same question."""
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        other = first.setdefault("".join(name.casefold().split()), row)
        if other != row and np.isnan(values[row] + values[other]).all():
            return [forecaster_spelled_twice(file, names[other], name)]
    return []


def row_weights(table: Table) -> tuple[dict[int, float], list[Finding]]:
    """Each row's weight by its number, or none and a warning that says why they cannot be used.

    An empty cell takes the weight that the forecaster's other rows agree on.
    """
    if not (columns := weight_columns(table)):
        return {}, []
    table = replace(table, place=table.file)
    try:
        if len(columns) > 1:
            raise table.error(table.header, f"{' and '.join(columns)} could both be the weight")
        return _weights(table, columns[0]), []
    except InputError as error:
        return {}, [unusable_forecaster_weights(str(error))]


def _weights(table: Table, column: str) -> dict[int, float]:
    weights = {row[0]: table.number(row, column) for row in table.rows}
    by_forecaster = defaultdict(set)
    for row in table.rows:
        if weights[row[0]] < 0:
            raise table.error(row, "the weight is negative")
        if not math.isnan(weights[row[0]]):
            by_forecaster[table.text(row, "forecaster")].add(weights[row[0]])
    if not by_forecaster:
        return {}
    for row in table.rows:
        if math.isnan(weights[row[0]]):
            if len(own := by_forecaster[table.text(row, "forecaster")]) != 1:
                raise table.error(row, "the weight is missing")
            (weights[row[0]],) = own
    if not any(weights.values()):
        raise table.error(table.header, "every weight is zero")
    return weights if len(set(weights.values())) > 1 else {}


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

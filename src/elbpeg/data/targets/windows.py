"""Targets over windows: a forecast that is a weighted sum of a variable's path.

Horizon 0 is the survey quarter. A window is written like `0:0.25 1:0.25`.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from elbpeg.data.formats.months import month_label, named_month
from elbpeg.data.formats.quarters import label, parse_quarter, tidy

if TYPE_CHECKING:
    import pandas as pd

MAX_HORIZON = 200
MAX_WEIGHT = 1000.0

_YEAR = re.compile(r"((?:19|2[01])\d\d)(?:\.0|年)?")
_MONTH = re.compile(r"\d{4}[ _-]?[a-z]{3,9}")
_TERM = re.compile(r"([-+]?\d{1,9}):([-+]?(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?inf|nan)")

_GROWTH = ((-0.25,) * 4 + (0.25,) * 4, (-1.0, 0.0, 0.0, 0.0, 1.0))
_ASKED = {
    "consumption": _GROWTH,
    "output": _GROWTH,
    "inflation": ((0.25, 0.5, 0.75, 1.0, 0.75, 0.5, 0.25), (1.0,) * 4),
    "rate": ((0.25,) * 4, (1.0,)),
}
"""The weights of a year and of a quarter, up to the period's last quarter."""


class Period(NamedTuple):
    """A calendar year, a quarter or a month. A month stands for its quarter."""

    label: str
    last: int  # its last quarter
    is_year: bool = False

    @classmethod
    def of(cls, quarter: int) -> Self:
        return cls(label(quarter), quarter)

    @classmethod
    def of_month(cls, month: int) -> Self:
        return cls(month_label(month), month // 3)


def year_or_month(value: object) -> Period | None:
    """The period, if it is written like 2010 or 2010Jun."""
    text = tidy(str(value)).lower()
    if match := _YEAR.fullmatch(text):
        return Period(match[1], 4 * int(match[1]) + 3, is_year=True)
    if _MONTH.fullmatch(text) and (month := named_month(text.replace("_", ""))):
        return Period.of_month(month)
    return None


def parse_period(value: object) -> Period:
    """A label such as 2010, 2010Q1 or 2010Jun, or Jun-10 for that. Raises `ValueError`."""
    if period := year_or_month(value):
        return period
    try:
        return Period.of(parse_quarter(value))
    except ValueError:
        if month := named_month(value):
            return Period.of_month(month)
        raise ValueError(
            f"{str(value)[:40]!r} is not a period; write it like 2010, 2010Q1 or 2010Jun"
        ) from None


@dataclass(frozen=True)
class Window:
    """Pairs of a horizon and its weight, by rising horizon. No weight is zero."""

    terms: tuple[tuple[int, float], ...]

    @classmethod
    def of(cls, weights: Mapping[int, float]) -> Self:
        return cls(tuple((int(n), float(w)) for n, w in sorted(weights.items()) if w))

    @classmethod
    def at(cls, horizon: int) -> Self:
        """A quarter, as a window of one."""
        return cls(((int(horizon), 1.0),))

    @classmethod
    def mean(cls, first: int, last: int, factor: float = 1.0) -> Self:
        """The mean over the horizons from `first` to `last`, times `factor`."""
        return cls.of(dict.fromkeys(range(first, last + 1), factor / (last + 1 - first)))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read what `str` writes, for horizons of 0 or more. Raises `ValueError`."""
        weights: dict[int, float] = {}
        plain = re.sub(r"\s*:\s*", ":", tidy(text).lower())
        for term in filter(None, re.split(r"[\s;]+|,(?=\s|[-+]?\d+:)", plain)):
            if not (match := _TERM.fullmatch(term)):
                raise ValueError(
                    f"{term[:40]!r} is not a horizon and its weight; write them like 0:0.25 1:0.25"
                )
            horizon, weight = int(match[1]), float(match[2].replace(",", "."))
            if horizon < 0:
                raise ValueError(
                    f"horizon {horizon} lies before the survey, where the model has no path; "
                    "subtract that quarter from the forecast, and leave it out"
                )
            if horizon > MAX_HORIZON:
                raise ValueError(f"horizon {horizon} is past the limit of {MAX_HORIZON}")
            if horizon in weights:
                raise ValueError(f"horizon {horizon} is given twice")
            if not math.isfinite(weight) or abs(weight) > MAX_WEIGHT:
                limits = f"from {-MAX_WEIGHT:g} to {MAX_WEIGHT:g}"
                raise ValueError(f"the weight of horizon {horizon} is not a number {limits}")
            weights[horizon] = weight
        if not any(weights.values()):
            raise ValueError("every weight is zero")
        return cls.of(weights)

    def __str__(self) -> str:
        return " ".join(f"{n}:{repr(w).removesuffix('.0')}" for n, w in self.terms)

    @property
    def horizons(self) -> list[int]:
        return [n for n, _ in self.terms]

    @property
    def weights(self) -> list[float]:
        return [w for _, w in self.terms]

    @property
    def first(self) -> int:
        return self.terms[0][0]

    @property
    def last(self) -> int:
        return self.terms[-1][0]

    @property
    def past(self) -> "Window":
        """The part before the survey quarter, which is known. It may be empty."""
        return Window(tuple(term for term in self.terms if term[0] < 0))

    @property
    def future(self) -> "Window":
        """The part from the survey quarter on, which the model must match. It may be empty."""
        return Window(tuple(term for term in self.terms if term[0] >= 0))

    def total(self, path: Callable[[int], Any]) -> Any:
        """The weighted sum of `path`, which gives a number or an array for each horizon."""
        return sum(w * path(n) for n, w in self.terms)


class Target(NamedTuple):
    """What a forecast is about. The window may reach back before the survey."""

    variable: str
    label: str
    window: Window

    @property
    def is_forecast(self) -> bool:
        """Whether any of it lies ahead. A rate has no past gaps to subtract, so all of it must."""
        return (self.window.first if self.variable == "rate" else self.window.last) >= 0

    @property
    def position(self) -> tuple[int, int, str]:
        """Among a variable's rows: by where the window ends, and the shortest first."""
        return self.window.last, -self.window.future.first, self.label


def asked_window(variable: str, period: Period, survey: int) -> Window:
    """What surveys ask about a period, as weights on the variable's gap. Raises `ValueError`.

    That is growth or inflation from a year before, between yearly averages for a calendar year,
    and the mean of the rate. The window may reach back before the `survey` quarter.
    """
    if variable not in _ASKED:
        raise ValueError(f"a label does not say how {variable} is measured; give its weights")
    of_year, of_quarter = _ASKED[variable]
    weights = of_year if period.is_year else of_quarter
    return Window.of(dict(enumerate(weights, period.last - survey + 1 - len(weights))))


def mean_window(period: Period, survey: int) -> Window:
    """The mean of a gap over the period."""
    last = period.last - survey
    return Window.mean(last - 3 if period.is_year else last, last)


def has_windows(table: "pd.DataFrame") -> bool:
    """Whether an expectations table has `target` and `weights`."""
    return "weights" in table


def table_windows(table: "pd.DataFrame") -> list[Window]:
    """Each row's window. In a table without weights, that is the row's own quarter."""
    if has_windows(table):
        return [Window.parse(text) for text in table["weights"]]
    return [Window.at(horizon) for horizon in table["horizon"]]


def target_columns(
    targets: Sequence[Target], survey: int | None, *, by_quarter: bool
) -> dict[str, list[object]]:
    """The columns that say what each row is. `horizon` and `quarter` are where its window ends.

    A table `by_quarter` has only windows of one, and stores neither their labels nor their weights.
    """
    names, labels, windows = map(list, zip(*targets, strict=True))
    return {
        "variable": names,
        **({} if by_quarter else {"target": labels, "weights": [str(x.future) for x in windows]}),
        "horizon": [window.last for window in windows],
        "quarter": ["" if survey is None else label(survey + window.last) for window in windows],
    }

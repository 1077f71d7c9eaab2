"""The report's first screen: each country's answer, and the scale of the figure that shows them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from elbpeg.findings import count, of_kind
from elbpeg.findings.average import one_member_decides
from elbpeg.reporting import doubts
from elbpeg.reporting.doubts import Doubt
from elbpeg.reporting.results import CountryResults
from elbpeg.reporting.words import number
from elbpeg.results.average import AverageRecord
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.record import Interval

_WIDEST = (-2.0, 4.0)
"""The figure cuts intervals off here, unless a median lies beyond."""

_MOST_CAUTIONS = 2


class Answer(NamedTuple):
    """The output multiplier on impact. Without a `level`, it has no interval."""

    country: CountryResults
    doubts: list[Doubt]
    basis: str = ""
    spell: str = ""
    at_bound: Interval | None = None
    level: float | None = None
    normal_times: Interval | None = None

    @property
    def cautions(self) -> list[Doubt]:
        """The gravest. A lesser one is shown only where there is no other."""
        return [doubt for doubt in self.doubts if doubt.grave][:_MOST_CAUTIONS] or self.doubts[:1]


def answer(country: CountryResults) -> Answer:
    """The average if there is one; else the posterior; else the first minimum-distance estimate."""
    missing = list(doubts.of_missing(country))
    if (average := country.average) and average.converged:
        return Answer(
            country,
            list(doubts.of_average(average, f"average-{country.name}")),
            _basis(average),
            spell(average),
            average.output_multiplier,
            average.level,
            average.normal_times,
        )
    if (posterior := country.posterior) and posterior.converged:
        own = [*missing, *doubts.of_posterior(posterior, f"posterior-{country.name}")]
        interval = posterior.output_multiplier
        return Answer(country, own, "one model", spell(posterior), interval, posterior.level)
    if not (fit := country.replication):
        return Answer(country, missing)
    return Answer(
        country,
        [*missing, *doubts.of_fit(fit, country)],
        "one model's best fit",
        spell(fit.estimate),
        fit.interval,
        fit.level,
    )


def _basis(average: AverageRecord) -> str:
    models = len({member.model for member in average.members if not member.failure})
    if models == 1:
        return "one model"
    decided = of_kind(average.findings, one_member_decides)
    return f"mostly one of {models} models" if decided else f"an average of {models} models"


def answers(countries: Sequence[CountryResults]) -> list[Answer]:
    return [answer(country) for country in countries]


def ends(interval: Interval) -> str:
    """With more digits where two would not tell them apart."""
    digits = 4 if number(interval.low, 2) == number(interval.high, 2) else 2
    return f"{number(interval.low, digits)} to {number(interval.high, digits)}"


def spell(record: AverageRecord | PosteriorRecord | EstimateRecord) -> str:
    quarters = count(record.min_duration or record.duration, "quarter")
    return f"at least {quarters}" if record.min_duration else quarters


class Axis(NamedTuple):
    """From its first tick to its last."""

    ticks: list[float]

    def place(self, value: float) -> str:
        low, high = self.ticks[0], self.ticks[-1]
        return f"{4 + 92 * (min(max(value, low), high) - low) / (high - low):.2f}%"


def axis(answers: Sequence[Answer]) -> Axis:
    """One that holds 1, every median and the paper's values, with round ticks."""
    values = [0.9, 1.1]
    for each in answers:
        values += [] if each.country.published is None else [each.country.published]
        for median, *ends in filter(None, [each.at_bound, each.normal_times]):
            values += [median, *(min(max(end, _WIDEST[0]), _WIDEST[1]) for end in ends)]
    finite = list(filter(math.isfinite, values))
    low, high = min(finite), max(finite)
    unit = 10 ** math.floor(math.log10((high - low) / 7))
    step = next(unit * x for x in (1, 2, 5, 10) if unit * x * 7 >= high - low)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return Axis([round(n * step, 9) for n in range(first, last + 1)])

"""The estimators side by side, as steps from the paper's multiplier to our average."""

from collections.abc import Iterator
from itertools import pairwise
from math import nan
from typing import NamedTuple

from elbpeg.findings.average import assuming
from elbpeg.findings.cautions import of_shock
from elbpeg.findings.words import listed
from elbpeg.reporting import words
from elbpeg.reporting.opening import spell
from elbpeg.reporting.posterior import against_paper
from elbpeg.reporting.results import CountryResults, Fit
from elbpeg.results.record import Interval

_NOTABLE = 0.03
"""A step that moves the multiplier by less is not given as a reason."""


class Step(NamedTuple):
    """`change` is what sets it apart from the step before. `past_pole` is a share of its draws."""

    name: str
    change: str
    spell: str
    multiplier: Interval
    level: float | None
    past_pole: float
    fit: Fit | None = None


def steps(country: CountryResults) -> list[Step]:
    """Those that have a result."""
    return list(_steps(country))


def _steps(country: CountryResults) -> Iterator[Step]:
    def of_fit(name: str, change: str, fit: Fit) -> Step:
        name += f", multiplier{shock}" if (shock := of_shock(fit.estimate.scenario)) else ""
        return Step(name, change, spell(fit.estimate), fit.interval, fit.level, fit.past_pole, fit)

    if fit := country.paper_fit:
        yield of_fit("Implied by the paper's figures", "", fit)
    if fit := country.replication:
        yield of_fit(f"Minimum distance ({fit.name})", "estimating the paper's model again", fit)
    sampled = bool(country.posterior and country.posterior.converged)
    if (posterior := country.posterior) and sampled:
        name = f"One-model posterior ({posterior.model})"
        name += f", multiplier{shock}" if (shock := of_shock(posterior.scenario)) else ""
        change = "using priors in place of the best fit and its calibrated values"
        if fit and (fit.estimate.model, fit.estimate.exit) != (posterior.model, posterior.exit):
            change += ", with another model or exit"
        past_pole = posterior.draw_checks.past_pole if posterior.draw_checks else nan
        yield Step(
            name, change, spell(posterior), posterior.output_multiplier, posterior.level, past_pole
        )
    if not ((average := country.average) and average.converged):
        return
    change = f"moving to the average's models{'' if sampled else ', priors'} and settings"
    meanings = words.meanings([member.model for member in average.members])
    for row in average.sensitivity:
        if isinstance(row.setting, dict) and not row.failure:
            name = f"Average w{assuming(row.variant, row.setting)[1:]}"
            yield Step(
                name, change, average.spell, row.output_multiplier, average.level, row.past_pole
            )
            freed = [f"{x}, {meanings[x]}" if x in meanings else x for x in row.setting]
            change = f"estimating {listed(freed)}"
            break
    past_pole = average.draw_checks.past_pole if average.draw_checks else nan
    yield Step(
        "Average across models",
        change,
        average.spell,
        average.output_multiplier,
        average.level,
        past_pole,
    )


def why_they_differ(country: CountryResults) -> str:
    """Which steps make the gap between the paper's value and our average; empty without either."""
    average, paper = country.average, country.published
    if paper is None or not (average and average.converged):
        return ""
    path = steps(country)
    moves = {
        after.change: after.multiplier.median - before.multiplier.median
        for before, after in pairwise(path)
    }
    place = f"The paper's value{against_paper(paper, average.output_multiplier)}."
    notable = [f"{x} ({move:+.2f})" for x, move in moves.items() if abs(move) >= _NOTABLE]
    if not notable:
        return f"{place} No step moves the multiplier by as much as {_NOTABLE}."
    return words.with_minus(f"{place} The gap comes from {listed(notable)}.")

"""What a build prints last: the report's order, in a few lines a country."""

from collections.abc import Iterator, Sequence

from elbpeg.reporting import history, opening, words
from elbpeg.reporting.mbc import UNKNOWN, Mbc
from elbpeg.reporting.opening import ends
from elbpeg.reporting.results import ComparisonResults, CountryResults, HistoryResults

_QUESTION = "Extra output for each unit of government spending, in the first quarter:"


def ending(
    countries: Sequence[CountryResults],
    histories: Sequence[HistoryResults] = (),
    comparison: ComparisonResults | None = None,
    mbc: Mbc | None = None,
) -> Iterator[str]:
    yield _QUESTION
    for country in countries:
        yield from _answer(opening.answer(country))
    if folders := [f"results/{country.name}/briefs/" for country in countries if country.briefs]:
        yield f"Briefs on the policy packages: {', '.join(folders)}"
    for rounds in histories:
        yield f"Other survey rounds, {rounds.label}: {' '.join(history.verdict(rounds.record))}"
    if comparison and comparison.record:
        yield " ".join(["Published models:", *comparison.record.answer])
    for country in countries:
        yield from _replication(country)
    if mbc and not mbc.failure:
        yield f"{mbc.headline()} {UNKNOWN}" if mbc.estimated else mbc.headline()


def _answer(answer: opening.Answer) -> Iterator[str]:
    country = answer.country
    heading = ", ".join(filter(None, [country.label, country.survey_date]))
    if not answer.at_bound:
        yield f"{heading}: no estimate."
    else:
        level = answer.level
        interval = f" ({100 * level:g}% interval {ends(answer.at_bound)})" if level else ""
        value = words.number(answer.at_bound.median, 2)
        yield f"{heading}, {answer.spell} at the lower bound:"
        yield f"  From {answer.basis}, the multiplier is {value}{interval}."
    others = []
    if answer.normal_times:
        others.append(f"In normal times it is {words.number(answer.normal_times.median, 2)}.")
    if country.published is not None:
        others.append(f"The paper's figures imply {words.number(country.published, 2)}.")
    if others:
        yield f"  {' '.join(others)}"
    yield from (f"  Caution: {doubt.sentence}" for doubt in answer.cautions)


def _replication(country: CountryResults) -> Iterator[str]:
    """And the cure for a calculation that has not converged."""
    if (fit := country.replication) and country.paper_fit:
        card = country.table("scorecard")
        verdicts = list(card.loc[card["specification"] == fit.name, "verdict"])
        held, failed = verdicts.count("holds"), verdicts.count("does not hold")
        yield (
            f"Replication, {country.label}: the paper's method gives {words.multiplier(fit, 2)}, "
            f"and bears out {held} of the {held + failed} claims that it can check."
        )
    for name, record in (("average", country.average), ("posterior", country.posterior)):
        if record and not record.converged:
            yield f"{country.label}, {name}: {record.findings[0]}"

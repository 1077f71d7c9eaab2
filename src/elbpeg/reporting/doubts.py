"""Reasons to doubt a country's answer, the gravest first, in words that need no glossary."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from elbpeg.findings import Finding, count, of_kind
from elbpeg.findings import average as about_average
from elbpeg.findings import cautions as about_multiplier
from elbpeg.findings import posterior as about_posterior
from elbpeg.findings.words import listed, percent
from elbpeg.reporting import words
from elbpeg.reporting.results import CountryResults, Fit
from elbpeg.results.average import NEARLY_ALL, AverageRecord
from elbpeg.results.posterior import PosteriorRecord

GRAVE = 0.25
"""A share of the draws, or of the interval, from which a doubt could change a decision."""

_ERRATIC = "the model is erratic at the bound, so the multiplier's sign and size say little"
_NO_SPELL = "the slump alone would not keep the interest rate at its bound for this long"
_LEARNING: dict[Callable[..., Finding], str] = {
    about_posterior.multiplier_fixed: "Our assumptions fix this, whatever the forecasts say.",
    about_posterior.teaches_little: "The forecasts add little to what we assumed beforehand.",
    about_posterior.moves_without_narrowing: (
        "The forecasts move this number, but leave it as uncertain as we assumed beforehand."
    ),
    about_posterior.rough_evidence: "The calculation may have missed other values that fit well.",
}
_ASSUMPTIONS = {
    "wider_priors": "what we assumed beforehand",
    "larger_model_error": "how closely the model must match the forecasts",
    "other_exit": "how the interest rate leaves its bound",
}


class Doubt(NamedTuple):
    """`anchor` is that of the report's section which has the full account."""

    sentence: str
    anchor: str
    grave: bool = True


def of_missing(country: CountryResults) -> Iterator[Doubt]:
    """Why the estimator that should have given the answer does not."""
    records = {"average": country.average, "posterior": country.posterior}
    for part, record in records.items():
        what = "The answer across models" if part == "average" else "Our usual calculation"
        if record and record.converged:
            return
        if record or part in country.failed_parts:
            why = "has not converged" if record else "failed"
            simpler = country.replication or (country.posterior and country.posterior.converged)
            anchor = f"{part}-{country.name}" if record else "failures"
            yield Doubt(f"{what} {why}{', so a simpler one stands in' if simpler else ''}.", anchor)
            return
    if country.failures and not country.replication:
        yield Doubt("The calculation failed.", "failures")


def of_average(average: AverageRecord, anchor: str) -> Iterator[Doubt]:
    findings, cautions = average.findings, average.cautions
    if of_kind(cautions, about_average.best_fits_poorly):
        yield Doubt("Even the best of our models fits these forecasts poorly.", anchor)
    erratic = list(_past_pole(cautions, anchor))
    if sentence := _decided_by_exit(average):
        yield Doubt(" ".join([*(each.sentence for each in erratic), sentence]), anchor)
    else:
        yield from erratic
    for each in of_kind(findings, about_average.left_to_the_prior):
        if shares := each.values["shares"]:
            name = max(shares, key=shares.get)
            yield Doubt(_left_to_prior(average, name, shares[name]), anchor, shares[name] >= GRAVE)
    yield from _of_paths(cautions, anchor)
    if of_kind(findings, about_average.one_member_decides):
        yield Doubt("One model takes nearly all the weight.", anchor, grave=False)
    yield from _failed_checks(sum(bool(row.failure) for row in average.sensitivity), anchor)


def _decided_by_exit(average: AverageRecord) -> str:
    for each in of_kind(average.findings, about_average.below_one_only_under):
        alone = {str(x.setting): x for x in average.sensitivity if x.variant == "exit_alone"}
        below = alone.pop(exit := each.values["exit"])
        ((other, above),) = alone.items()
        favoured = ", as the forecasts suggest" if below.weight >= NEARLY_ALL else ""
        return (
            f"The multiplier is below 1 only if the interest rate {words.PLAIN_EXITS[exit]} to its "
            f"usual rule{favoured}. If it {words.PLAIN_EXITS[other]}, the multiplier is "
            f"{words.number(above.output_multiplier.median, 2)}."
        )
    return ""


def _left_to_prior(average: AverageRecord, name: str, share: float) -> str:
    meaning = words.meanings([member.model for member in average.members]).get(name)
    sentence = (
        f"The forecasts say little about {meaning or 'one parameter'}, so our assumption about it "
        f"accounts for {share:.0%} of the interval's width."
    )
    for row in average.sensitivity:
        if row.setting == {name: 0} and not row.failure:
            value = words.number(row.output_multiplier.median, 2)
            return f"{sentence} If it is zero, the multiplier is {value}."
    return sentence


def of_posterior(posterior: PosteriorRecord, anchor: str) -> Iterator[Doubt]:
    yield from _other_shock(posterior.scenario, anchor)
    if of_kind(posterior.cautions, about_multiplier.fit_rejected):
        yield Doubt("The model fits these forecasts poorly.", anchor)
    yield from _past_pole(posterior.cautions, anchor)
    for kind, sentence in _LEARNING.items():
        if of_kind(posterior.findings, kind):
            yield Doubt(sentence, anchor)
    own, *variants = posterior.sensitivity
    outside = [row for row in variants if not (row.failure or own.low <= row.median <= own.high)]
    if outside:
        yield Doubt(f"It depends on {listed([_ASSUMPTIONS[x.variant] for x in outside])}.", anchor)
    yield from _of_paths(posterior.cautions, anchor)
    if of_kind(posterior.findings, about_posterior.prior_conflict):
        yield Doubt("The forecasts conflict with what we assumed beforehand.", anchor, grave=False)
    yield from _failed_checks(sum(bool(row.failure) for row in variants), anchor)


def of_fit(fit: Fit, country: CountryResults) -> Iterator[Doubt]:
    anchor, confidence = f"diagnostics-{country.name}", country.confidence
    yield from _other_shock(fit.estimate.scenario, anchor)
    if fit.fragility:
        yield Doubt("The fit is fragile: a small change can give another answer.", anchor)
    if confidence and confidence.intervals and words.set_doubt(confidence):
        low, high = (words.number(confidence.intervals[end][end], 2) for end in (0, -1))
        sentence = f"With other parameters, multipliers from {low} to {high} fit about as well."
        yield Doubt(sentence, f"estimators-{country.name}")
    elif fit.estimate.hold:
        yield Doubt("We fixed some parameters, and the answer takes them as known.", anchor)
    yield from _past_pole(fit.cautions, anchor)
    if fit.estimate.duration_penalty:
        yield Doubt("The fitted model does not stay at the bound for just this long.", anchor)
    if share := fit.outcomes.low_coverage.get("output_multiplier"):
        yield Doubt(f"In trials, the interval covered the truth {share:.0%} of the time.", anchor)
    yield from _of_paths(fit.cautions, anchor)
    if fit.failed_draws:
        trials = f"{fit.failed_draws:,} of {fit.outcomes.draws:,} trials"
        yield Doubt(f"The interval leaves out {trials}, which failed.", anchor, grave=False)
    if warnings := fit.estimate.diagnostics.warnings:
        yield Doubt(f"Our checks gave {count(len(warnings), 'warning')}.", anchor, grave=False)


def _other_shock(scenario: str, anchor: str) -> Iterator[Doubt]:
    if scenario:
        yield Doubt(f"This is the multiplier of {scenario}, not of government spending.", anchor)


def _how_often(caution: Finding, clause: str) -> str:
    """A caution about draws has their share. One about an estimate has none."""
    if "share" in caution.values:
        return f"In {percent(caution.values['share'])} of the cases that fit, {clause}."
    return f"At this fit, {clause}."


def _past_pole(cautions: Sequence[Finding], anchor: str) -> Iterator[Doubt]:
    for each in of_kind(cautions, about_multiplier.past_pole, about_multiplier.draws_past_pole):
        yield Doubt(_how_often(each, _ERRATIC), anchor, each.values.get("share", 1) >= GRAVE)


def _of_paths(cautions: Sequence[Finding], anchor: str) -> Iterator[Doubt]:
    negative = about_multiplier.negative_in_levels, about_multiplier.draws_negative
    for each in of_kind(cautions, *negative)[:1]:
        clause = "the slump is too deep for the model to describe"
        yield Doubt(_how_often(each, clause), anchor, grave=False)
    shorter = about_multiplier.spell_not_caused, about_multiplier.draws_need_no_such_spell
    for each in of_kind(cautions, *shorter):
        yield Doubt(_how_often(each, _NO_SPELL), anchor, grave=False)


def _failed_checks(failed: int, anchor: str) -> Iterator[Doubt]:
    if failed:
        yield Doubt(f"{count(failed, 'check')} of our assumptions failed.", anchor, grave=False)

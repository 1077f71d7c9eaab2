"""The report's first screen: each country's answer, its uncertainty, and every reason for doubt.

The words are few, so that three countries fit on a phone. Each caution links to its full account.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from elbpeg.findings import Finding, count, of_kind
from elbpeg.findings import posterior as findings
from elbpeg.findings.cautions import but, duration_not_consistent, in_brief, of_shock
from elbpeg.reporting import average, posterior, words
from elbpeg.reporting.results import CountryResults, Fit
from elbpeg.results.posterior import PosteriorRecord

_CAUTIONS: dict[Callable[..., Finding], str] = {
    findings.not_converged: "The posterior has not converged.",
    findings.multiplier_fixed: findings.multiplier_fixed(),
    findings.teaches_little: "The forecasts teach little about the multiplier.",
    findings.moves_without_narrowing: (
        "The forecasts move the multiplier, but do not narrow it down."
    ),
    findings.rough_evidence: "The sampler may have missed a mode.",
    findings.prior_conflict: "Forecasts and priors conflict.",
}
_ASSUMPTIONS = {
    "wider_priors": "the priors",
    "larger_model_error": "the model error",
    "other_exit": "the exit",
}


class Answer(NamedTuple):
    """`cautions` maps each sentence to the anchor of the section that explains it."""

    value: str
    uncertainty: str
    method: str
    cautions: dict[str, str]


def answer(country: CountryResults) -> Answer:
    """The average if there is one; else the posterior; else the first minimum-distance estimate."""
    record, estimates = country.posterior, [fit for fit in country.fits if fit.estimate.estimated]
    cautions = {"Some of its results failed.": "failures"} if country.failures else {}
    paper = "" if country.published is None else f"; paper {words.number(country.published, 2)}"
    if across := country.average:
        own = [*_in_brief("", across.cautions), *average.in_few_words(across)]
        cautions |= dict.fromkeys(own, f"average-{country.name}")
    if across and across.converged:
        interval = f"{across.level:.0%} interval {posterior.ends(across.output_multiplier)}"
        normal = words.number(across.normal_times.median, 2)
        method = f"Our average across models; in normal times {normal}{paper}"
        method += words.least_spell("; ", across)
        return Answer(words.number(across.output_multiplier.median, 2), interval, method, cautions)
    if record:
        cautions |= dict.fromkeys(_posterior_cautions(record), f"posterior-{country.name}")
    cautions |= dict.fromkeys(_method_cautions(country, estimates), f"answer-{country.name}")
    if record and record.converged:
        interval = f"{record.level:.0%} interval {posterior.ends(record.output_multiplier)}"
        method = f"Our posterior; prior {posterior.ends(record.prior_multiplier)}{paper}"
        method += words.least_spell("; ", record)
        return Answer(words.number(record.output_multiplier.median, 2), interval, method, cautions)
    if not estimates:
        return Answer("No estimate", "", "", cautions)
    fit = estimates[0]
    band = f"band {words.band(fit)} ({words.band_details(fit)})" if words.band(fit) else "no band"
    held = f", holding {', '.join(fit.estimate.hold)}" if fit.estimate.hold else ""
    method = f"Minimum distance under {fit.name}{held}{words.least_spell('; ', fit.estimate)}"
    value = words.flagged(words.number(fit.multiplier, 2), bool(fit.fragility))
    cautions |= dict.fromkeys(_fit_cautions(fit), f"diagnostics-{country.name}")
    return Answer(value, band, method, cautions)


def sentences(country: CountryResults) -> list[str]:
    """The answer as a run ends with it: the average, the posterior, or else minimum distance."""
    if country.average and country.average.converged:
        account = [average.headline(country), *average.in_few_words(country.average)]
        return [f"{country.label}: {' '.join(account)}"]
    lines = [average.headline(country)] if country.average else []
    lines += [posterior.headline(country)] if country.posterior else []
    value, uncertainty, method, _ = answer(country)
    if method and not (country.posterior and country.posterior.converged):
        fit = next(fit for fit in country.fits if fit.estimate.estimated)
        what = f"the multiplier{of_shock(fit.estimate.scenario)}"
        lines.append(f"{method}: {what} is {value}, {uncertainty}{but(fit.cautions)}.")
    return [f"{country.label}: {line}" for line in lines]


def _in_brief(scenario: str, cautions: list[Finding]) -> Iterator[str]:
    if scenario:
        yield f"This is the multiplier of {scenario}."
    if clauses := in_brief(cautions):
        yield f"{clauses[0].upper()}{clauses[1:]}."


def _posterior_cautions(record: PosteriorRecord) -> Iterator[str]:
    yield from _in_brief(record.scenario, record.cautions)
    yield from (caution for kind, caution in _CAUTIONS.items() if of_kind(record.findings, kind))
    own, *variants = record.sensitivity
    outside = [row for row in variants if not (row.failure or own.low <= row.median <= own.high)]
    if outside:
        yield f"It depends on {' and '.join(_ASSUMPTIONS[row.variant] for row in outside)}."
    if failed := [row for row in variants if row.failure]:
        yield f"{count(len(failed), 'sensitivity check')} failed."


def _method_cautions(country: CountryResults, estimates: list[Fit]) -> Iterator[str]:
    """What minimum distance says as a whole, which qualifies a posterior too."""
    sampled = country.posterior and country.posterior.converged
    if country.confidence and (doubt := words.set_doubt(country.confidence, "it")):
        yield f"Without priors, {doubt.lower()}." if sampled else f"{doubt}."
    if fragile := sum(bool(fit.fragility) for fit in estimates):
        among = count(len(estimates), "other estimate" if sampled else "estimate")
        yield f"{fragile} of {among} {'is' if fragile == 1 else 'are'} fragile."


def _fit_cautions(fit: Fit) -> Iterator[str]:
    yield from _in_brief(fit.estimate.scenario, fit.cautions)
    if fit.estimate.duration_penalty and not of_kind(fit.cautions, duration_not_consistent):
        yield "Its duration is not consistent."
    if fit.failed_draws:
        yield f"{fit.failed_draws:,} of {fit.outcomes.draws:,} draws failed."
    if warnings := fit.estimate.diagnostics.warnings:
        yield f"Its diagnostics have {count(len(warnings), 'warning')}."

"""The report's first screen: each country's answer, its uncertainty, and every reason for doubt.

The words are few, so that three countries fit on a phone. Each caution links to its full account.
"""

from typing import Any, NamedTuple

from elbpeg.reporting import posterior, words
from elbpeg.reporting.results import Country, Fit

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


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def answer(country: Country) -> Answer:
    """The posterior if it has converged, and else the first minimum-distance estimate."""
    found, box = country.posterior, f"answer-{country.name}"
    estimates = [fit for fit in country.fits if fit.estimate["estimated"]]
    sampled = bool(found and found["converged"])
    cautions = {"Some of its results failed.": "failures"} if country.failures else {}
    if found:
        cautions |= dict.fromkeys(_posterior_cautions(found), f"posterior-{country.name}")
    cautions |= dict.fromkeys(_method_cautions(country, estimates, sampled), box)
    if found and sampled:
        after = found["output_multiplier"]
        interval = f"{found['level']:.0%} interval {posterior.ends(after)}"
        method = f"Our posterior; prior {posterior.ends(found['prior_multiplier'])}"
        if country.published is not None:
            method += f"; paper {words.number(country.published, 2)}"
        return Answer(words.number(after["median"], 2), interval, method + _spell(found), cautions)
    if not estimates:
        return Answer("No estimate", "", "", cautions)
    fit = estimates[0]
    band = f"band {words.band(fit)} ({words.band_details(fit)})" if words.band(fit) else "no band"
    held = ", ".join(fit.estimate["settings"]["hold"])
    method = f"Minimum distance under {fit.name}{f', holding {held}' * bool(held)}"
    cautions |= dict.fromkeys(_fit_cautions(fit), f"diagnostics-{country.name}")
    return Answer(words.multiplier(fit, 2), band, method + _spell(fit.estimate), cautions)


def sentences(country: Country) -> list[str]:
    """The answer as a run ends with it: the posterior, or minimum distance in its place."""
    said = [posterior.headline(country)] if country.posterior else []
    if not (country.posterior and country.posterior["converged"]):
        found = answer(country)
        if found.method:
            said.append(f"{found.method}: the multiplier is {found.value}, {found.uncertainty}.")
    return [f"{country.label}: {sentence}" for sentence in said]


def _spell(found: dict[str, Any]) -> str:
    least = found.get("min_duration")
    return f"; a spell of at least {least} quarters" if least else ""


def _posterior_cautions(found: dict[str, Any]) -> list[str]:
    if not found["converged"]:
        return ["The posterior has not converged."]
    said = ["The model fits poorly."] * bool(posterior.poor_fit(found))
    if "forecasts narrow" not in (learned := found["findings"][0]):
        said.append(learned.partition(":")[0].removesuffix(".") + ".")
    if any("missed a mode" in sentence for sentence in found["findings"]):
        said.append("The sampler may have missed a mode.")
    if any(row["in_prior_tail"] for row in found["parameters"].values()):
        said.append("Forecasts and priors conflict.")
    own, *variants = found["sensitivity"]
    outside = [
        _ASSUMPTIONS[row["variant"]]
        for row in variants
        if not row["failure"] and not own["low"] <= row["median"] <= own["high"]
    ]
    if outside:
        said.append(f"It depends on {' and '.join(outside)}.")
    if failed := sum(bool(row["failure"]) for row in variants):
        said.append(f"{count(failed, 'sensitivity check')} failed.")
    return said


def _method_cautions(country: Country, estimates: list[Fit], sampled: bool) -> list[str]:
    """What minimum distance says as a whole, which qualifies a posterior too."""
    said = []
    if country.confidence and (lead := words.set_lead(country.confidence)) != words.NARROWED:
        lead = lead.replace("the multiplier", "it")
        said.append(f"Without priors, {lead.lower()}." if sampled else f"{lead}.")
    if fragile := sum(bool(fit.fragility) for fit in estimates):
        among = count(len(estimates), "other estimate" if sampled else "estimate")
        said.append(f"{fragile} of {among} {'is' if fragile == 1 else 'are'} fragile.")
    return said


def _fit_cautions(fit: Fit) -> list[str]:
    said = ["Its duration is not consistent."] * bool(fit.estimate["duration_penalty"])
    if fit.failed_draws:
        said.append(f"{fit.failed_draws:,} of {fit.outcomes['draws']:,} draws failed.")
    if warnings := fit.estimate["diagnostics"]["warnings"]:
        said.append(f"Its diagnostics have {count(len(warnings), 'warning')}.")
    return said

"""A country's posterior, in words and as rows of a table."""

import pandas as pd

from elbpeg.findings import of_kind
from elbpeg.findings.cautions import but, of_shock
from elbpeg.findings.posterior import narrows
from elbpeg.findings.words import percent
from elbpeg.reporting.results import CountryResults
from elbpeg.reporting.words import least_spell, number
from elbpeg.results.posterior import PosteriorRecord, Variant
from elbpeg.results.record import Interval

OURS = "The posterior is ours, not the paper's."


def ends(interval: Interval | Variant) -> str:
    return f"{number(interval.low, 2)} to {number(interval.high, 2)}"


def with_interval(interval: Interval | Variant) -> str:
    return f"{number(interval.median, 2)} ({ends(interval)})"


def against_paper(paper: float, ours: Interval) -> str:
    """What follows "the paper's value"."""
    where = "above" if paper > ours.high else "below" if paper < ours.low else "inside"
    if where != "inside" and number(paper, 2) in (number(ours.low, 2), number(ours.high, 2)):
        where = "at the edge of"  # a difference that is not printed is within the draws' noise
    return f", {number(paper, 2)}, lies {where} our interval"


def headline(country: CountryResults) -> str:
    """The median, the interval, the prior's interval and any caution; and the paper's value."""
    posterior = country.posterior
    assert posterior is not None
    if not posterior.converged:
        return posterior.findings[0]
    after = posterior.output_multiplier
    sentence = (
        f"Our posterior puts the output multiplier{of_shock(posterior.scenario)} at "
        f"{number(after.median, 2)}, with a {posterior.level:.0%} interval of {ends(after)} "
        f"against the prior's {ends(posterior.prior_multiplier)}{least_spell(', for ', posterior)}"
        f"{but(posterior.cautions)}"
    )
    if country.published is not None:
        sentence += f"; the paper's value{against_paper(country.published, after)}"
    return f"{sentence}."


def findings(posterior: PosteriorRecord) -> list[str]:
    """For the report, where it is the confidence set that says what the forecasts alone settle."""
    widths = {str(x): x.values["relative_width"] for x in of_kind(posterior.findings, narrows)}
    return [
        f"The interval is {widths[x]:.0%} as wide as the prior's." if x in widths else x
        for x in posterior.findings
    ]


def chances(posterior: PosteriorRecord) -> str:
    p = {name: percent(value) for name, value in posterior.probabilities.items()}
    source = f" That of a source, with no limit, is {p['source']}." if "source" in p else ""
    return (
        f"The probability that the multiplier exceeds 1 is {p['above_one']}. That of a sink is "
        f"{p['sink']}, of a saddle {p['saddle']}, and of complex roots at the bound "
        f"{p['reversal']}.{source}"
    )


def posterior_summary(country: CountryResults) -> pd.DataFrame:
    """One row for the prior, the posterior and each variant of it."""
    if (posterior := country.posterior) is None:
        row = {"country": country.name, "variant": "posterior"}
        return pd.DataFrame([row | {"outcome": f"Failed: {country.failed_parts['posterior']}"}])
    own, *others = map(dict, posterior.sensitivity)
    own["outcome"] = " ".join(dict.fromkeys([headline(country), *posterior.findings]))
    prior = {"variant": "prior", "exit": posterior.exit, **posterior.prior_multiplier._asdict()}
    table = pd.DataFrame([own, prior, *others])
    table.insert(0, "country", country.name)
    return table.assign(method=posterior.method, source=posterior.source)

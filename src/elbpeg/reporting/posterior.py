"""A country's posterior, in words and as rows of a table."""

from typing import Any

import pandas as pd

from elbpeg.findings.words import percent
from elbpeg.reporting.results import Country
from elbpeg.reporting.words import EXITS, number

OURS = "The posterior is ours, not the paper's."
VARIANTS = {
    "posterior": "Posterior",
    "wider_priors": "Wider priors",
    "larger_model_error": "Larger model error",
    "other_exit": "The other exit",
}


def ends(found: dict[str, Any]) -> str:
    return f"{number(found['low'], 2)} to {number(found['high'], 2)}"


def with_interval(found: dict[str, Any]) -> str:
    return f"{number(found['median'], 2)} ({ends(found)})"


def variant_name(row: dict[str, Any]) -> str:
    if row["variant"] == "other_exit":
        return EXITS[row["exit"]]
    return VARIANTS[row["variant"]]


def poor_fit(found: dict[str, Any]) -> str:
    """The finding that the model fits the forecasts poorly, if there is one."""
    return next((sentence for sentence in found["findings"] if "poorly" in sentence), "")


def headline(country: Country) -> str:
    """The median, the interval, the prior's interval and the paper's value; and any poor fit."""
    found = country.posterior
    assert found is not None
    if not found["converged"]:
        return found["findings"][0]
    after = found["output_multiplier"]
    said = (
        f"Our posterior puts the output multiplier at {number(after['median'], 2)}, with a "
        f"{found['level']:.0%} interval of {ends(after)} against the prior's "
        f"{ends(found['prior_multiplier'])}"
    )
    if least := found.get("min_duration"):
        said += f", for a spell of at least {least} quarters"
    if (paper := country.published) is not None:
        where = "above" if paper > after["high"] else "below" if paper < after["low"] else "inside"
        said += f"; the paper's value, {number(paper, 2)}, lies {where} our interval"
    return said + "." + " But the model fits these forecasts poorly." * bool(poor_fit(found))


def chances(found: dict[str, Any]) -> str:
    p = {name: percent(value) for name, value in found["probabilities"].items()}
    source = f" That of a source, with no limit, is {p['source']}." if "source" in p else ""
    return (
        f"The probability that the multiplier exceeds 1 is {p['above_one']}. That of a sink is "
        f"{p['sink']}, of a saddle {p['saddle']}, and of complex roots at the bound "
        f"{p['reversal']}.{source}"
    )


def posterior_summary(country: Country) -> pd.DataFrame:
    """One row for the prior, the posterior and each variant of it."""
    if (found := country.posterior) is None:
        row = {"country": country.name, "variant": "posterior"}
        return pd.DataFrame([row | {"outcome": f"Failed: {country.failed_parts['posterior']}"}])
    own, *others = found["sensitivity"]
    prior = {"variant": "prior", "exit": found["exit"], **found["prior_multiplier"]}
    rows = [own | {"outcome": " ".join(dict.fromkeys([headline(country), *found["findings"]]))}]
    table = pd.DataFrame([*rows, prior, *others])
    table.insert(0, "country", country.name)
    return table.assign(method=found["method"], source=found["source"])

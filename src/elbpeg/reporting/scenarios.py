"""A country's scenarios in words."""

from typing import Any

from elbpeg.findings.words import percent
from elbpeg.reporting.posterior import poor_fit, with_interval
from elbpeg.reporting.results import Country

CAVEAT = (
    "The forecasts hold no spending shock and no change of guidance, so these are the model's "
    "implications, not measured effects."
)
NO_POSTERIOR = "The posterior has not converged, so no scenario was run."


def label(name: str, entry: dict[str, Any]) -> str:
    return entry["settings"].get("label", name)


def cell(found: dict[str, Any], name: str) -> str:
    """One of the summary's numbers with its interval."""
    band = found["summary"].get(name)
    return "" if band is None else "undefined" if band["median"] is None else with_interval(band)


def chance(found: dict[str, Any], event: str) -> str:
    value = found["probabilities"][event]
    return "" if value is None else percent(value)


def failed(found: dict[str, Any]) -> int:
    return sum(found["failures"].values())


def disagreement(entry: dict[str, Any]) -> str:
    """A caution if the two exits' intervals do not overlap."""
    bands = [found["summary"]["output_gain"] for found in entry["exits"].values()]
    bands = [band for band in bands if band["median"] is not None]
    if len(bands) < 2 or max(x["low"] for x in bands) <= min(x["high"] for x in bands):
        return ""
    return "The two exits give intervals that do not overlap, so the answer rests on that choice."


def evidence(country: Country) -> str:
    """What the posterior says of a poor fit, and of the choice between the exits."""
    assert country.posterior is not None
    exits = (x for x in country.posterior["findings"] if "log Bayes factor" in x)
    return " ".join(filter(None, [poor_fit(country.posterior), *exits]))


def gain_unit(country: Country) -> str:
    entries = country.scenarios["scenarios"].values() if country.scenarios else ()
    in_gdp = all(found["in_gdp"] for entry in entries for found in entry["exits"].values())
    return "% of a year's GDP" if in_gdp else "units of spending for a year"


def headlines(country: Country) -> list[str]:
    """One line for each scenario."""
    lines = []
    for name, entry in country.scenarios["scenarios"].items() if country.scenarios else ():
        parts = []
        for exit, found in entry["exits"].items():
            measure = "five_years" if "five_years" in found["summary"] else "output_gain"
            lost = f" ({failed(found):,} draws have no solution)" * bool(failed(found))
            parts.append(f"{cell(found, measure)} under {_under(exit)}{lost}")
        if parts:
            unit = gain_unit(country)
            what = "multiplier" if measure == "five_years" else f"gain in output, in {unit},"
            lines.append(f"{label(name, entry)}: the five-year {what} is {' and '.join(parts)}.")
    return lines


def _under(exit: str) -> str:
    return "the peg" if exit == "peg" else "the Taylor exit"

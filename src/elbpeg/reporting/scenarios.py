"""A country's scenarios in words."""

from collections.abc import Iterator
from math import isnan

from elbpeg.findings import of_kind
from elbpeg.findings.cautions import draws_past_pole, share_past_pole
from elbpeg.findings.posterior import exits_compared, poor_fit
from elbpeg.findings.words import EXITS, percent
from elbpeg.reporting import words
from elbpeg.reporting.posterior import with_interval
from elbpeg.results.cautions import NOTABLE
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.scenarios import PackageRecord, ScenariosRecord, ScenarioSummary

CAVEAT = (
    "The forecasts hold no spending shock and no change of guidance, so these are the model's "
    "implications, not measured effects."
)
EXIT_LABELS = words.EXITS | {"both": "Both, by weight"}
MARKS = {
    "†": "The model can be erratic at the bound here, so sign and size say little.",
    "‡": f"This leaves out {NOTABLE:.0%} or more of the cases, in which the model has no solution.",
}
_LEADING = ("two_years", "five_years", "output_gain")


def not_run(record: ScenariosRecord, package: PackageRecord | None = None) -> str:
    """Why there are no results."""
    if record.converged and package:
        return " ".join(package.not_run)
    what = "average" if record.averaged else "posterior"
    return f"The {what} has not converged, so no scenario was run."


def chance(probability: float) -> str:
    return "" if isnan(probability) else percent(probability)


def disagreement(package: PackageRecord) -> str:
    """A caution if the two exits' intervals do not overlap."""
    gains = [
        result.summary["output_gain"] for exit, result in package.exits.items() if exit != "both"
    ]
    if not any(one.low > other.high for one in gains for other in gains):
        return ""
    return "The two exits give intervals that do not overlap, so the answer rests on that choice."


def evidence(record: ScenariosRecord, posterior: PosteriorRecord | None) -> str:
    """What the forecasts say of the choice between the exits, and of a posterior's poor fit."""
    if posterior and not record.averaged:
        return " ".join(of_kind(posterior.findings, poor_fit, exits_compared))
    settings = (x.setting for each in record.scenarios.values() for x in each.exits.values())
    return next((setting.exits_compared or "" for setting in settings if setting), "")


def exits_run(record: ScenariosRecord) -> list[str]:
    run = {exit for package in record.scenarios.values() for exit in package.exits}
    return [exit for exit in words.PLAIN_EXITS if exit in run]


def by_measure(record: ScenariosRecord) -> dict[str, dict[str, PackageRecord]]:
    """The packages that were run, each under the measure that its brief leads with."""
    groups: dict[str, dict[str, PackageRecord]] = {x: {} for x in _LEADING}
    for name, package in record.scenarios.items():
        bands = [band for result in package.exits.values() for band in result.summary.items()]
        defined = {key for key, band in bands if not isnan(band.median)}
        if package.exits:
            groups[next((x for x in _LEADING if x in defined), "output_gain")][name] = package
    return {measure: packages for measure, packages in groups.items() if packages}


def marks(result: ScenarioSummary) -> str:
    """Those of MARKS that its numbers need."""
    erratic = of_kind(result.warnings, draws_past_pole)
    return ("†" if erratic else "") + ("‡" if result.failed_draws >= NOTABLE * result.draws else "")


def likelier_exit(record: ScenariosRecord) -> str:
    """What the forecasts say of the two exits, if both were fitted."""
    settings = (x.setting for each in record.scenarios.values() for x in each.exits.values())
    weight = next((setting.peg_weight for setting in settings if setting), None)
    if weight is None:
        return ""
    return f"Given the forecasts, a gradual return has a chance of {percent(weight)}."


def gain_unit(record: ScenariosRecord) -> str:
    results = (result for package in record.scenarios.values() for result in package.exits.values())
    return "% of a year's GDP" if all(x.in_gdp for x in results) else "units of spending for a year"


def headlines(record: ScenariosRecord) -> Iterator[str]:
    """One line for each scenario."""
    for name, package in record.scenarios.items() if record.converged else ():
        parts = []
        if not package.exits:
            yield f"{package.label or name}: {not_run(record, package)}"
            continue
        for exit, result in package.exits.items():
            if exit == "both":
                continue
            spends = "five_years" in result.summary
            band = result.summary["five_years" if spends else "output_gain"]
            value = "undefined" if isnan(band.median) else with_interval(band)
            lost = f" ({result.failed_draws:,} draws have no solution)" if result.failures else ""
            past = f" ({share})" if (share := share_past_pole(result.warnings)) else ""
            parts.append(f"{value} under {EXITS[exit]}{past}{lost}")
        what = "multiplier" if spends else f"gain in output, in {gain_unit(record)},"
        yield f"{package.label or name}: the five-year {what} is {' and '.join(parts)}."

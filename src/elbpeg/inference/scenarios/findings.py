"""What a package does, in words that a policy reader can follow."""

import math
from collections.abc import Mapping

from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.probability import percent

_SPELLS = {
    "vanishes": "never reaches the bound",
    "starts_later": "reaches the bound later",
    "starts_earlier": "reaches the bound sooner",
    "returns": "leaves the bound and comes back",
}


def findings(
    summary: Mapping[str, Mapping[str, float]],
    chances: Mapping[str, float],
    draws: int,
    failures: Mapping[str, int],
    *,
    in_gdp: bool,
) -> list[str]:
    failed = sum(failures.values())
    causes = "; ".join(f"in {count:,}, {cause}" for cause, count in failures.items())
    if failed == draws:
        return [f"None of the {draws:,} draws has a solution: {causes}."]
    said = [_effect(summary, in_gdp), _exit(chances)]
    if chances["output_falls"] >= (1 - LEVEL) / 2:
        said.append(
            f"The chance that output over five years is lower with the package than without it is "
            f"{percent(chances['output_falls'])}."
        )
    if chances.get("promise_is_slack", 0) >= 0.01:
        said.append(
            f"With a chance of {percent(chances['promise_is_slack'])}, the promise never holds the "
            "rate below what the policy rule would set. It then only selects a longer spell that "
            "is consistent by itself, and that can be a deeper slump."
        )
    if failed:
        said.append(
            f"{failed:,} of the {draws:,} draws have no solution ({causes}). The intervals and "
            "the chances come from the others."
        )
    return said


def _with_interval(band: Mapping[str, float], unit: str = "") -> str:
    median, low, high = (f"{value:z.2f}" for value in band.values())
    return f"{median}{unit} ({LEVEL:.0%} interval {low} to {high})"


def _effect(summary: Mapping[str, Mapping[str, float]], in_gdp: bool) -> str:
    multiplier = summary.get("five_years")
    if multiplier and not math.isnan(multiplier["median"]):
        return f"Over five years, each unit spent changes output by {_with_interval(multiplier)}."
    unit = "% of a year's GDP" if in_gdp else " units of spending for a year"
    undefined = " Spending sums to zero by then, so there is no multiplier." * bool(multiplier)
    gain = _with_interval(summary["output_gain"], unit)
    return f"Over five years, output changes by {gain} in all.{undefined}"


def _exit(chances: Mapping[str, float]) -> str:
    earlier, later = percent(chances["exit_earlier"]), percent(chances["exit_later"])
    said = (
        f"The chance that the exit from the bound comes earlier is {earlier}, and that it comes "
        f"later {later}."
    )
    for outcome, words in _SPELLS.items():
        if chances[outcome]:
            said += f" The chance that the rate {words} is {percent(chances[outcome])}."
    return said

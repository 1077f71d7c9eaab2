"""Findings about the multiplier over many survey rounds."""

from typing import Any

from elbpeg.findings import count, finding
from elbpeg.findings.words import listed, percent

OFF_THE_BOUND = "The median forecast of the rate starts above the bound, so there is no spell."

MARKS = {
    "too_deep": "too deep a slump for a linear model",
    "poor_fit": "fits poorly",
    "off_the_bound": "off the bound",
    "not_converged": "has not converged",
    "too_few_answers": "too few answers",
    "no_data": "no data",
    "not_fitted": "could not be fitted",
}
"""Why a round is not joined to its neighbours, and plays no part in the verdict."""


def _rounds(surveys: list[str]) -> str:
    """Neighbours become a range, as in '2009Q1 to 2009Q4 and 2011Q2'."""
    runs: list[list[str]] = []
    for before, survey in zip([None, *surveys], surveys, strict=False):
        quarter = 4 * int(survey[:4]) + int(survey[-1])
        if before and quarter == 4 * int(before[:4]) + int(before[-1]) + 1:
            runs[-1][1:] = [survey]
        else:
            runs.append([survey])
    return listed([" to ".join(run) for run in runs])


@finding
def change_over_rounds(
    rounds: int, lowest: list[Any], highest: list[Any], width: float, chance: float, changed: bool
) -> str:
    """`lowest` and `highest` are a round and its median. `chance` is that of their order."""
    verdict = "changed by more" if changed else "did not change by more"
    return (
        f"The multiplier {verdict} than its uncertainty. Over {count(rounds, 'round')}, its median "
        f"runs from {lowest[1]:z.2f} in {lowest[0]} to {highest[1]:z.2f} in {highest[0]}, and a "
        f"typical 90% interval is {width:.2f} wide. The chance that it was higher in {highest[0]} "
        f"than in {lowest[0]} is {percent(chance)}."
    )


@finding
def prior_is_why(parameter: str, share: float, in_all_rounds: bool) -> str:
    subject = "It" if in_all_rounds else "In most rounds it"
    return (
        f"{subject} hardly moves because of the prior of {parameter}: the forecasts say little "
        f"about that parameter, and it accounts for {share:.0%} of a typical round's interval. So "
        "this is no evidence that the true multiplier stayed the same."
    )


@finding
def too_few_rounds(rounds: int) -> str:
    return (
        f"{'Only one round has' if rounds else 'No round has'} a multiplier that can be relied on, "
        "so nothing can be said about a change."
    )


@finding
def marked_rounds(by_status: dict[str, list[str]]) -> str:
    parts = [f"{_rounds(surveys)} ({MARKS[status]})" for status, surveys in by_status.items()]
    return f"Marked, and left out of that verdict: {'; '.join(parts)}."


@finding
def in_rounds(surveys: list[str], first: str, same: bool) -> str:
    """`first` is the warning of the first of them, which need not be the `same` in all."""
    others = "" if same else f" The like holds for {_rounds(surveys[1:])}."
    return f"{_rounds(surveys) if same else surveys[0]}: {first}{others}"


@finding
def from_an_anchor(anchor: str | None) -> str:
    return (
        f"Each round's gaps take {anchor or 'an earlier quarter, its anchor,'} to be at potential."
    )

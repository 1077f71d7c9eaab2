"""The report's words on the multiplier in levels."""

from typing import NamedTuple

from elbpeg.findings.words import EXITS, subject
from elbpeg.reporting.results import CountryResults
from elbpeg.results.nonlinear import LevelsRow


class Rows(NamedTuple):
    points: list[LevelsRow]  # the paper's parameters, and our replication's
    sampled: list[LevelsRow]
    others: list[LevelsRow]


def rows(country: CountryResults) -> Rows:
    main = {fit.name for fit in (country.paper_fit, country.replication) if fit}
    groups = Rows([], [], [])
    for row in country.nonlinear.rows if country.nonlinear else ():
        estimates = groups.points if row.specification in main else groups.others
        (estimates if row.estimator == "minimum_distance" else groups.sampled).append(row)
    return groups


def name(row: LevelsRow) -> str:
    if row.estimator == "minimum_distance":
        inferred = "Inferred from the paper's figures"
        return f"Minimum distance, {row.specification}" if row.estimated else inferred
    whose = "One-model posterior" if row.estimator == "posterior" else "In our average"
    return f"{whose}: {row.model} under {EXITS[row.exit]}"


def unsolved(row: LevelsRow) -> str:
    return f"{row.unsolved:.1%}" if row.unsolved else "none"


def note(country: CountryResults) -> str:
    """Which of the average's models have no twin, why draws have no solution, and the residual."""
    own, sentences = country.nonlinear.rows if country.nonlinear else [], []
    if country.average and country.average.converged:
        solved = {row.model for row in own if row.estimator == "average"}
        lacking = [x for x in country.average.members if x.model not in solved]
        if weight := sum(member.weight for member in lacking):
            names = list(dict.fromkeys(member.model for member in lacking))
            share = f"{weight:.0%} of the average's weight"
            sentences.append(f"With {share}, {subject(names)} not solved in levels.")
    if causes := {x: 0 for row in own if row.estimator != "minimum_distance" for x in row.failures}:
        sentences.append(f"Where a draw has no solution, {', or '.join(causes)}.")
    if residuals := [row.largest_residual for row in own if row.unsolved < 1]:
        sentences.append(f"The largest residual of any solution is {max(residuals):.0e}.")
    return " ".join(sentences)

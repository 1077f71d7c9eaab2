"""The report's words on the multiplier in levels."""

from typing import NamedTuple

from elbpeg.findings.words import EXITS, percent, subject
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


def left_out(country: CountryResults) -> str:
    """How much of the average the table says nothing about."""
    if not (country.average and country.average.converged):
        return ""
    solved = {row.model for row in rows(country).sampled if row.estimator == "average"}
    lacking = [x for x in country.average.members if x.model not in solved and x.converged]
    if not lacking:
        return ""
    names, weight = list(dict.fromkeys(x.model for x in lacking)), sum(x.weight for x in lacking)
    return (
        f"This leaves out {percent(weight)} of our average, because {subject(names)} available "
        "only in linear form."
    )


def note(country: CountryResults) -> str:
    """Why draws have no solution, and how well the others solve the equations."""
    groups, sentences = rows(country), []
    if causes := dict.fromkeys(cause for row in groups.sampled for cause in row.failures):
        sentences.append(f"Some draws have no solution because {', or '.join(causes)}.")
    if residuals := [x.largest_residual for group in groups for x in group if x.unsolved < 1]:
        sentences.append(f"The largest residual of any solution is {max(residuals):.0e}.")
    return " ".join(sentences)

"""What is doubtful about the input of a fit, whatever the fit then finds."""

import numpy as np

from elbpeg.estimation.problem import Problem


class SurveyProblem(Problem):
    """A problem that is posed on a survey, and keeps that survey's `warnings`."""

    warnings: tuple[str, ...] = ()


def input_warnings(problem: Problem, free: int | None = None) -> list[str]:
    """Warnings about the forecasts and the duration, for a fit of so many `free` parameters."""
    free = len(problem.box.free) if free is None else free
    of_survey = problem.warnings if isinstance(problem, SurveyProblem) else ()
    return [*_too_few_targets(len(problem.targets), free), *of_survey, *_other_spell(problem)]


def _too_few_targets(targets: int, free: int) -> list[str]:
    if targets >= free:
        return []
    return [
        f"{targets} target{'s' * (targets != 1)} cannot fix {free} parameters: very different "
        "multipliers can fit equally well. Give more forecasts, or hold more parameters."
    ]


def _other_spell(problem: Problem) -> list[str]:
    """Whether the rate forecasts show another spell at the bound than the one that is fitted."""
    rows = [row for row, key in enumerate(problem.keys) if key.variable == "rate"]
    duration = problem.duration
    # One state with tied persistences is the two-state model, whose spell ends at random.
    two_states = duration == 1 and problem.exit == "peg" and problem.objective.tie
    if two_states or not problem.weights[rows].any():
        return []
    above = np.flatnonzero(problem.medians[rows] > 0)
    if not above.size:
        if duration >= len(rows):
            return []
        shown = f"stay at the bound for all their {len(rows)} quarters"
    else:
        first = int(above[0])
        # A forecast for a whole year is above the bound if the spell ends by its last quarter.
        if first <= duration <= problem.annual.get(("rate", first), (first, first))[1]:
            return []
        shown = f"leave the bound at horizon {first}" if first else "start above the bound"
    return [
        f"The duration is {duration}, but the median rate forecasts {shown}. "
        "Check the duration and the floor."
    ]

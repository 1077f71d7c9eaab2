"""What is doubtful about the input of a fit, whatever the fit then finds."""

from elbpeg.analysis.meaning.doubts import doubts_about, unused_outcomes
from elbpeg.analysis.model import Model
from elbpeg.data.targets.spell import shown_spell
from elbpeg.estimation.problem import Problem
from elbpeg.findings.estimate import (
    rates_show_another_spell,
    starts_from_outcomes,
    starts_from_steady_state,
    too_few_targets,
)


def input_warnings(problem: Problem, free: int | None = None) -> list[str]:
    """Warnings about the model, the forecasts and the duration, with so many `free` parameters."""
    free = len(problem.box.free) if free is None else free
    targets = len(problem.targets)
    too_few = [too_few_targets(targets, free)] if targets < free else []
    return [
        *doubts_about(problem.model, "fit"),
        *unused_outcomes(problem.model, problem.objective.initial),
        *too_few,
        *problem.survey.warnings,
        *_other_spell(problem),
    ]


def start_notes(model: Model) -> list[str]:
    """Where the paths start, unless the model and the user say nothing about that."""
    if used := {name: x for name, x in model.outcomes.items() if name in model.initial.used}:
        return [starts_from_outcomes(used)]
    return [starts_from_steady_state()] if model.file.initial else []


def _other_spell(problem: Problem) -> list[str]:
    """Whether the rate forecasts show another spell at the bound than the one that is fitted."""
    rows = [row for row, key in enumerate(problem.keys) if key.variable == "rate"]
    duration = problem.duration
    # One state with tied persistences is the two-state model, whose spell ends at random.
    two_states = duration == 1 and problem.exit == "peg" and problem.objective.tie
    if two_states or not problem.weights[rows].any():
        return []
    shown = shown_spell(problem.table)
    assert shown is not None
    # A forecast for a whole year is above the bound if the spell ends by its last quarter.
    above = [problem.keys[row] for row in rows if problem.medians[row] > 0]
    ends = (problem.survey.annual.get(key, (0, key.horizon))[1] for key in above)
    latest = min(ends, default=None)
    within = shown.quarters <= duration and (latest is None or duration <= latest)
    if within and (shown.at_least or not problem.at_least):
        return []
    exact = not shown.at_least
    return [rates_show_another_spell(duration, problem.at_least, shown.quarters, latest, exact)]

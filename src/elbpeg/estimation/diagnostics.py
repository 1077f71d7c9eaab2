"""How far one estimate can be trusted."""

from collections.abc import Container
from typing import Any

import numpy as np

from elbpeg.analysis.solution import as_ranges
from elbpeg.arrays import Floats
from elbpeg.estimation.cases import Cases
from elbpeg.estimation.fragility import NEAR_EQUAL, fragility
from elbpeg.estimation.identification import flat_directions, nearest_pole
from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import Finalists, Search

SAME_OPTIMUM = 0.005
"""A start reached the best value if its Q is within this share of it."""

NUDGE = 0.05
"""By how many percentage points each median is moved, to see the multiplier respond."""

NEAR_POLE = 0.01
ON_THE_BOX = 1e-6
_LARGE_ERROR = 0.01


def diagnose(search: Search, found: Finalists, starts: int) -> dict[str, Any]:
    """Diagnostics of the first of `found`, with `warnings` that put them into words."""
    problem, values, scores = search.problem, found.parameters[0], found.scores
    positions = dict(zip(problem.box.free, problem.box.positions(values[None])[0], strict=True))
    reached = scores.objective <= scores.objective[0] * (1 + SAME_OPTIMUM) + 1e-12
    own = problem.at(int(scores.duration[0]))
    longest = max(40, 2 * own.duration)
    system = problem.model.matrices(values[None])[0]
    consistent = system.expected_paths(problem.exit, 1, longest, exhaustive=True).consistent[0]
    facts = {
        "fragility": fragility(problem, found),
        "on_the_box": {
            name: "lower" if position < 0.5 else "upper"
            for name, position in positions.items()
            if min(position, 1 - position) < ON_THE_BOX
        },
        **flat_directions(problem, values, scores.objective[0], own.duration),
        "sensitivity": _sensitivity(search, values, scores.multiplier[0]) if starts else [],
        "nudge": NUDGE,
        "starts": starts,
        "starts_at_best": min(int(reached.sum()), starts),
        "multipliers_at_best": [f(scores.multiplier[reached]) for f in (np.min, np.max)],
        "nearest_pole": nearest_pole(own, values),
        **_nonlinear(own, values),
        "consistent_durations": np.flatnonzero(consistent).tolist(),
        "longest_duration_tried": longest,
    }
    said = []
    if problem.at_least:
        near = scores.objective <= scores.objective[0] * (1 + NEAR_EQUAL) + 1e-12
        facts["near_equal_durations"] = np.unique(scores.duration[near]).tolist()
        said = _lower_bound(problem, own.duration, facts["near_equal_durations"])
    return {"warnings": said + _warnings(own, facts), **facts}


def _lower_bound(problem: Problem, own: int, near: list[int]) -> list[str]:
    said = [
        f"The duration is only a lower bound, of {problem.duration} quarters. The best fit has a "
        f"spell of {own}, and its multiplier is for that spell."
    ]
    if len(near) > 1:
        said.append(f"Fits within {NEAR_EQUAL:.0%} of the best have spells of {as_ranges(near)}.")
    if own == problem.durations[-1]:
        said.append("That is the longest spell tried. To try longer ones, raise min_duration.")
    return said


def parameter_status(name: str, free: Container[str], diagnostics: dict[str, Any]) -> str:
    if name not in free:
        return "held"
    if name in diagnostics["not_identified"]:
        return "not identified"
    return "on the box" if name in diagnostics["on_the_box"] else "estimated"


def _sensitivity(search: Search, values: Floats, multiplier: float) -> list[dict[str, Any]]:
    """The multiplier's change when one median moves and the fit follows from the estimate."""
    problem = search.problem
    nudges = NUDGE * np.eye(len(problem.keys))[problem.targets]
    cases = Cases.of(problem, problem.medians + np.vstack([nudges, -nudges]))
    starts = np.tile(problem.box.points(values[None]), (cases.size, 1, 1))
    changes = search.run(cases, starts, THOROUGH).best.scores.multiplier.reshape(2, -1) - multiplier
    up, down = changes
    return [
        problem.row(problem.targets[i]) | {"up": up[i], "down": down[i]}
        for i in np.argsort(-np.abs(changes).max(axis=0), kind="stable")
    ]


def _nonlinear(problem: Problem, values: Floats) -> dict[str, Any]:
    model, batch = problem.model, values[None]
    quarters = problem.error_quarters + 1
    system = model.matrices(batch)[0]
    paths = system.expected_paths(problem.exit, quarters, problem.duration, forced=True).paths

    def along(nodes: dict[str, int]) -> dict[str, Floats]:
        series = model.along(list(nodes.values()), batch, paths)[0] if nodes else ()
        return dict(zip(nodes, series, strict=True))

    return {
        "largest_errors": {
            name: {"error": np.abs(series).max(), "quarter": np.abs(series).argmax()}
            for name, series in along(model.structure.residuals).items()
        },
        "negative_quarters": {
            name: np.flatnonzero(series <= 0).tolist()
            for name, series in along(model.structure.positive).items()
        },
    }


def _warnings(problem: Problem, facts: dict[str, Any]) -> list[str]:
    said = []
    if problem.duration not in facts["consistent_durations"]:
        said.append(f"The duration {problem.duration} is not consistent at these parameters.")
    if reasons := facts["fragility"]["reasons"]:
        said.append(f"The estimate is fragile: {'; and '.join(reasons)}.")
    if facts["on_the_box"]:
        said.append(f"On the edge of the search box: {', '.join(facts['on_the_box'])}.")
    if facts["not_identified"]:
        said.append(f"The forecasts do not identify {', '.join(facts['not_identified'])}.")
    if facts["starts_at_best"] < min(3, facts["starts"]):
        said.append(
            f"Only {facts['starts_at_best']} of {facts['starts']} starts reached the best value: "
            "a better fit may exist. Raise the number of starts."
        )
    low, high = facts["multipliers_at_best"]
    if high - low > 0.01:
        said.append(
            f"Fits within {SAME_OPTIMUM:.1%} of the best have multipliers "
            f"from {low:.2f} to {high:.2f}."
        )
    if (pole := facts["nearest_pole"]) and pole["distance"] < NEAR_POLE:
        said.append(f"The multiplier has a pole nearby, at {pole['parameter']} = {pole['at']:.4g}.")
    if not problem.errors:
        reason = "its weight is zero" if facts["largest_errors"] else "the model has no residuals"
        said.append(f"The penalty on non-linear errors is off: {reason}.")
    for name, largest in facts["largest_errors"].items():
        if not largest["error"] < _LARGE_ERROR:
            said.append(f"The non-linear error '{name}' reaches {largest['error']:.2g}.")
    for name, quarters in facts["negative_quarters"].items():
        if quarters:
            said.append(f"In levels, {name} is negative at n = {as_ranges(quarters)}.")
    if others := [other for other in facts["consistent_durations"] if other != problem.duration]:
        longest = facts["longest_duration_tried"]
        said.append(f"Other durations up to {longest} are consistent too: {as_ranges(others)}.")
    return said

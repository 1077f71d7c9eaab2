"""How far one estimate can be trusted."""

from collections.abc import Iterator

import numpy as np

from elbpeg.analysis.poles import spell_past_pole
from elbpeg.arrays import Floats
from elbpeg.estimation.doubts import input_warnings
from elbpeg.estimation.draw_checks import shortest_spells
from elbpeg.estimation.forecasts.arrays import consistent_durations, expected_series
from elbpeg.estimation.fragility import NEAR_EQUAL, fragility
from elbpeg.estimation.identification import flat_directions, nearest_pole
from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.search import Finalists, Search
from elbpeg.findings import Finding, cautions
from elbpeg.findings import estimate as findings
from elbpeg.results.estimate import Diagnostics, LargestError, Nudge

SAME_OPTIMUM = 0.005
"""A start reached the best value if its Q is within this share of it."""

NUDGE = 0.05
"""By how many percentage points each median is moved, to see the multiplier respond."""

NEAR_POLE = 0.01
ON_THE_BOX = 1e-6
_LARGE_ERROR = 0.01


def diagnose(search: Search, fits: Finalists, starts: int) -> Diagnostics:
    """Diagnostics of the first of `fits`, whose `warnings` start with those about the input."""
    problem, values, scores = search.problem, fits.parameters[0], fits.scores
    positions = dict(zip(problem.box.free, problem.box.positions(values[None])[0], strict=True))
    reached = scores.objective <= scores.objective[0] * (1 + SAME_OPTIMUM) + 1e-12
    own, structure = problem.at(int(scores.duration[0])), problem.model.structure
    longest, doubts = max(40, 2 * own.duration), input_warnings(problem)
    consistent = consistent_durations(own, values[None], longest)[0]
    flat, not_identified = flat_directions(problem, values, scores.objective[0], own.duration)
    diagnostics = Diagnostics(
        fragility=fragility(problem, fits),
        on_the_box={
            name: "lower" if position < 0.5 else "upper"
            for name, position in positions.items()
            if min(position, 1 - position) < ON_THE_BOX
        },
        flat_directions=flat,
        not_identified=not_identified,
        sensitivity=_sensitivity(search, values, scores.multiplier[0]) if starts else [],
        nudge=NUDGE,
        starts=starts,
        starts_at_best=min(int(reached.sum()), starts),
        multipliers_at_best=(scores.multiplier[reached].min(), scores.multiplier[reached].max()),
        nearest_pole=nearest_pole(own, values),
        largest_errors={
            name: LargestError(error=np.abs(series).max(), quarter=int(np.abs(series).argmax()))
            for name, series in _along(own, values, structure.residuals).items()
        },
        negative_quarters={
            name: np.flatnonzero(series <= 0).tolist()
            for name, series in _along(own, values, structure.positive).items()
        },
        consistent_durations=np.flatnonzero(consistent).tolist(),
        longest_duration_tried=longest,
        input_warnings=doubts,
    )
    if problem.at_least:
        near = scores.objective <= scores.objective[0] * (1 + NEAR_EQUAL) + 1e-12
        spells = np.unique(scores.duration[near]).tolist()
        diagnostics = diagnostics.model_copy(update={"near_equal_durations": spells})
    warnings = [*doubts, *_cautions(own, values, diagnostics)]
    warnings += _warnings(problem, own.duration, diagnostics)
    return diagnostics.model_copy(update={"warnings": warnings})


def _sensitivity(search: Search, values: Floats, multiplier: float) -> list[Nudge]:
    """The multiplier's change when one median moves and the fit follows from the estimate."""
    problem = search.problem
    nudges = NUDGE * np.eye(len(problem.keys))[problem.targets]
    cases = Cases.of(problem, problem.medians + np.vstack([nudges, -nudges]))
    starts = np.tile(problem.box.points(values[None]), (cases.size, 1, 1))
    changes = search.run(cases, starts, THOROUGH).best.scores.multiplier.reshape(2, -1) - multiplier
    up, down = changes
    return [
        Nudge(**problem.row(problem.targets[i]), up=up[i], down=down[i])
        for i in np.argsort(-np.abs(changes).max(axis=0), kind="stable")
    ]


def _along(problem: Problem, values: Floats, nodes: dict[str, int]) -> dict[str, Floats]:
    """Each of `nodes`, over the quarters that the penalty on non-linear errors covers."""
    if not nodes:
        return {}
    series = expected_series(problem, values[None], nodes.values(), problem.error_quarters)
    return dict(zip(nodes, series[0], strict=True))


def _cautions(problem: Problem, values: Floats, facts: Diagnostics) -> Iterator[Finding]:
    """Those that go beside the multiplier. The `problem` has the estimate's own spell."""
    duration = problem.duration
    if duration not in facts.consistent_durations:
        yield cautions.duration_not_consistent(duration)
    elif (shortest := int(shortest_spells(problem, values[None])[0])) < duration:
        yield cautions.spell_not_caused(duration, shortest)
    yield from spell_past_pole(problem.model.matrices(values[None])[0], problem.exit, 0, duration)
    for name, quarters in facts.negative_quarters.items():
        if quarters:
            yield cautions.negative_in_levels(name, quarters)


def _warnings(problem: Problem, duration: int, facts: Diagnostics) -> Iterator[Finding]:
    if problem.at_least:
        yield findings.best_of_longer_spells(problem.duration, duration)
        if len(facts.near_equal_durations) > 1:
            yield findings.spells_fit_alike(NEAR_EQUAL, facts.near_equal_durations)
        if duration == problem.durations[-1]:
            yield findings.longest_spell_fits_best()
    if facts.fragility and facts.fragility.reasons:
        yield findings.fragile(facts.fragility.reasons)
    if facts.on_the_box:
        yield findings.on_the_box(list(facts.on_the_box))
    if facts.not_identified:
        yield findings.not_identified(list(facts.not_identified))
    if facts.starts_at_best < min(3, facts.starts):
        yield findings.few_starts_at_best(facts.starts_at_best, facts.starts)
    low, high = facts.multipliers_at_best
    if high - low > 0.01:
        yield findings.best_fits_disagree(SAME_OPTIMUM, low, high)
    if (pole := facts.nearest_pole) and pole.distance < NEAR_POLE:
        yield findings.pole_nearby(pole.parameter, pole.at)
    if not problem.errors:
        yield findings.penalty_off(has_residuals=bool(facts.largest_errors))
    for name, largest in facts.largest_errors.items():
        if not largest.error < _LARGE_ERROR:
            yield findings.large_error(name, largest.error)
    if others := [other for other in facts.consistent_durations if other != duration]:
        yield findings.other_durations(others, facts.longest_duration_tried)

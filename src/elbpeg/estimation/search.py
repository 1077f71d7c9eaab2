"""The global search: many starts race on a cheap sketch of Q, and the leaders are polished on Q.

The duration's indicator is flat, so the search follows the size of the violation instead, softly
at first and then stiffly, with a small margin. Finalists are ranked by the true Q.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from elbpeg.estimation.descent import DAMPING, ITERATIONS, MERIT
from elbpeg.estimation.engine import Cases, Engine
from elbpeg.estimation.objective import Scores, score
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.residuals import Pressure
from elbpeg.solver.lanes import Floats, Ints
from elbpeg.solver.recursion import CHECKED_QUARTERS

SCREENED = 6
"""Points tried for each scattered start."""

GOAL_TOLERANCE = 1e-4
"""A required multiplier counts as met within this: the precision to which it is reported."""

_SKETCH_QUARTERS = 2
_RACING = Pressure(hinge=10.0, margin=0.0, goal=10.0, through_poles=True)
_POLISHING = Pressure(hinge=300.0, margin=1e-5, goal=1e3, through_poles=True)
_FORCING = (
    Pressure(hinge=3e3, margin=1e-5, goal=1e4, through_poles=False),
    Pressure(hinge=3e4, margin=1e-4, goal=1e5, through_poles=False),
    Pressure(hinge=3e4, margin=1e-2, goal=1e5, through_poles=False),
)


class Round(NamedTuple):
    """The best `share` of a case's starts that are still moving, and not far behind, go on."""

    share: float
    iterations: int
    within: float = np.inf  # times the leader's merit


class Plan(NamedTuple):
    rounds: tuple[Round, ...]
    polish: Round
    tolerance: float
    racing: Pressure = _RACING
    polishing: Pressure = _POLISHING


THOROUGH = Plan((Round(1, 50), Round(1, 250, 2.0)), Round(1, 400, 1.3), 1e-7)
"""Every promising start runs to its end."""

DIRECT, STIFF = (
    Plan(
        (Round(1, 30), Round(0.5, 120, 2.0)),
        Round(0.25, 150, 1.3),
        1e-6,
        _RACING._replace(goal=goal, through_poles=False),
        _POLISHING._replace(goal=max(goal, 1e3), through_poles=False),
    )
    for goal in (30.0, 1e4)
)
"""For a required multiplier whose miss small pivots would hide, and for one very close to 1."""

_FIRM = Pressure(hinge=3e3, margin=1e-5, goal=30.0, through_poles=False)
FIRM = DIRECT._replace(racing=_FIRM, polishing=_FIRM)
"""For following an optimum along the duration's constraint, which a soft hinge would lose."""

RACE = Plan(
    (Round(1, 6), Round(0.4, 10), Round(0.2, 24, 1.5), Round(0.1, 60, 1.1)),
    Round(0.1, 60, 1.05),
    3e-5,
)


class Finalists(NamedTuple):
    """Polished points, ordered by case and then from the best down. Every case has one at least.

    The objective is inf where there is no solution, or where a required multiplier is missed.
    """

    case: Ints
    parameters: Floats
    scores: Scores

    def take(self, rows: Ints) -> "Finalists":
        scores = Scores._make(field[rows] for field in self.scores)
        return Finalists(self.case[rows], self.parameters[rows], scores)

    def join(self, other: "Finalists") -> "Finalists":
        scores = Scores._make(map(np.concatenate, zip(self.scores, other.scores, strict=True)))
        case = np.concatenate([self.case, other.case])
        both = Finalists(case, np.vstack([self.parameters, other.parameters]), scores)
        return both.take(np.lexsort((scores.objective, case)))

    @property
    def best(self) -> "Finalists":
        """One row a case."""
        return self.take(np.unique(self.case, return_index=True)[1])


class Search:
    """No case's result depends on which other cases are searched with it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        quarters = min(_SKETCH_QUARTERS, problem.objective.euler_quarters)
        self.sketch = Engine(problem.changed(euler_quarters=quarters), checked=12)
        self.exact = Engine(problem)
        self.scale = float(np.sqrt(problem.weights[problem.weights > 0].mean()))

    @cached_property
    def strict(self) -> Engine:
        return Engine(self.problem, checked=CHECKED_QUARTERS)

    def _fitted(self, pressure: Pressure, cases: Cases, hinged: bool = True) -> Pressure:
        goal = 0.0 if np.isnan(cases.goals).all() else pressure.goal * self.scale
        return pressure._replace(hinge=pressure.hinge * self.scale * hinged, goal=goal)

    def scatter(self, cases: Cases, rngs: list[np.random.Generator], count: int) -> Floats:
        """Starts (cases, count, free): for each case, the best of uniform random points."""
        shape = (count * SCREENED, len(self.problem.box.free))
        return self.screen(cases, np.array([rng.random(shape) for rng in rngs]), count)

    def screen(self, cases: Cases, points: Floats, count: int) -> Floats:
        """The best `count` of each case's points (cases, points, free)."""
        size, tried, free = points.shape
        pressure = self._fitted(Pressure(1.0, 0.0, 1.0, True), cases)
        case = np.repeat(np.arange(size), tried)
        flat = points.reshape(size * tried, free)
        states = self.sketch.descend(cases, case, flat, 1.0, pressure, 0, 0.0)[1]
        order = np.argsort(states[:, MERIT].reshape(size, tried), kind="stable")
        return np.take_along_axis(points, order[:, :count, None], axis=1)

    def run(self, cases: Cases, starts: Floats, plan: Plan) -> Finalists:
        """Minimise each case's Q from its starts (cases, starts, free)."""
        found = self._run(cases, starts, plan, hinged=True)
        # Where no consistent fit costs less than the penalty, paying it may be the minimum.
        costly = np.flatnonzero(
            found.best.scores.objective > self.problem.objective.duration_weight
        )
        if len(costly) and np.isnan(cases.goals).all():
            loose = self._run(cases.take(costly), starts[costly], plan, hinged=False)
            found = found.join(loose._replace(case=costly[loose.case]))
        return found

    def _run(self, cases: Cases, starts: Floats, plan: Plan, hinged: bool) -> Finalists:
        points, shape = starts.copy(), starts.shape[:2]
        merit, damping, moving = np.zeros(shape), np.full(shape, 10.0), np.ones(shape, bool)
        racing = self._fitted(plan.racing, cases, hinged)
        for heat in plan.rounds:
            chosen = _leaders(merit, moving, heat)
            points[chosen], states = self.sketch.descend(
                cases,
                chosen[0],
                points[chosen],
                damping[chosen],
                racing,
                heat.iterations,
                plan.tolerance,
            )
            merit[chosen], damping[chosen] = states[:, MERIT], states[:, DAMPING]
            moving[chosen] = states[:, ITERATIONS] == heat.iterations

        chosen = _leaders(merit, np.ones(shape, bool), plan.polish)
        case, finalists = chosen[0], points[chosen]
        found = None
        for engine, pressure in ((self.exact, plan.polishing), *((None, p) for p in _FORCING)):
            pressure = self._fitted(pressure, cases, hinged)
            finalists, _ = (engine or self.strict).descend(
                cases, case, finalists, 1e-2, pressure, plan.polish.iterations, plan.tolerance
            )
            batch = self.problem.box.parameters(finalists, cases.held[case])
            scores, goals = score(self.problem, batch, cases.medians[case]), cases.goals[case]
            missed = np.abs(scores.multiplier - goals) > GOAL_TOLERANCE
            smooth = scores.distance + scores.euler_penalty
            scores = scores._replace(objective=np.where(missed, np.inf, scores.objective))
            latest = Finalists(case, batch, scores)
            found = latest.join(latest.take(case[:0]) if found is None else found)
            # Press harder on those that fail a constraint, but could still win.
            again = missed | (~scores.consistent & hinged)
            again &= smooth < found.best.scores.objective[case] * 1.005
            case, finalists = case[again], finalists[again]
            if not len(case):
                break
        assert found is not None
        return found


def _leaders(merit: Floats, eligible: np.ndarray, heat: Round) -> tuple[Ints, ...]:
    """Indices (case, start) of those that enter `heat`."""
    order = np.argsort(np.where(eligible, merit, np.inf), axis=1, kind="stable")
    fast = np.argsort(order, axis=1) < max(1, round(heat.share * merit.shape[1]))
    with np.errstate(invalid="ignore"):
        behind = merit > heat.within * merit.min(axis=1, keepdims=True)
    return np.nonzero(eligible & fast & ~behind)

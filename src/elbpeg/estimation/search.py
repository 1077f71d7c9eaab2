"""The global search for the minimum of Q. Whatever it follows, it ranks fits by the true Q."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.estimation.objective import Scores, score
from elbpeg.estimation.optimizer.multistart import explore
from elbpeg.estimation.options import ENFORCING, Penalties, SearchOptions
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.smooth import SmoothObjective
from elbpeg.solver.interface import CHECKED_QUARTERS

SCREENED = 6
"""Points tried for each scattered start."""

MULTIPLIER_TOLERANCE = 1e-4
"""A required multiplier counts as met within this: the precision to which it is reported."""

_EXPLORED_ERRORS, _EXPLORED_RATES = 2, 12
"""The exploration looks at the non-linear errors and the rate for so many quarters after exit."""

_POLISH_DAMPING = 1e-2

_OWN_SPELLS = 2
"""A case's starts are tried at the lower bound, and at the spells of so many of the best."""

_LADDER = (1, 2, 4, 7, 11, 16, 22, 30)
"""A wide search also tries spells that exceed the lower bound by so many quarters."""

_STEPS = np.array([-2, -1, 1, 2])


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

    def join(self, other: "Finalists", cases: Ints | None = None) -> "Finalists":
        """Both sets in order. If `other` comes from a search of some `cases` only, name them."""
        scores = Scores._make(map(np.concatenate, zip(self.scores, other.scores, strict=True)))
        case = np.concatenate([self.case, other.case if cases is None else cases[other.case]])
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
        quarters = min(_EXPLORED_ERRORS, problem.objective.euler_quarters)
        self._cheap = SmoothObjective(problem.changed(euler_quarters=quarters), _EXPLORED_RATES)
        self._whole = SmoothObjective(problem)
        self._scale = float(np.sqrt(problem.weights[problem.targets].mean()))
        self._fixed: dict[int, Search] = {}

    def at(self, duration: int) -> "Search":
        """The search in which the spell lasts exactly so long."""
        if (problem := self.problem.at(duration)) is self.problem:
            return self
        if duration not in self._fixed:
            self._fixed[duration] = Search(problem)
        return self._fixed[duration]

    @cached_property
    def _strict(self) -> SmoothObjective:
        return SmoothObjective(self.problem, CHECKED_QUARTERS)

    def _scaled(self, penalties: Penalties, cases: Cases, consistent: bool = True) -> Penalties:
        """In proportion to the forecasts' weights, and zero for a constraint that is off."""
        return penalties._replace(
            duration=penalties.duration * self._scale if consistent else 0.0,
            multiplier=penalties.multiplier * self._scale if cases.constrained else 0.0,
        )

    def scatter(self, cases: Cases, rngs: list[np.random.Generator], count: int) -> Floats:
        """Starts (cases, count, free): for each case, the best of uniform random points."""
        shape = (count * SCREENED, len(self.problem.box.free))
        return self.screen(cases, np.array([rng.random(shape) for rng in rngs]), count)

    def screen(self, cases: Cases, points: Floats, count: int) -> Floats:
        """The best `count` of each case's points (cases, points, free)."""
        size, tried, free = points.shape
        penalties = self._scaled(Penalties(1.0, 0.0, 1.0, remove_poles=True), cases)
        case, flat = np.repeat(np.arange(size), tried), points.reshape(size * tried, free)
        value = self._cheap.descend(cases, penalties, 0.0, case, flat, 1.0, iterations=0).value
        order = np.argsort(value.reshape(size, tried), kind="stable")
        return np.take_along_axis(points, order[:, :count, None], axis=1)

    def run(
        self, cases: Cases, starts: Floats, options: SearchOptions, *, wide: bool = False
    ) -> Finalists:
        """Minimise each case's Q from its starts (cases, starts, free).

        Where the duration is a lower bound, a `wide` search tries the starts at many durations.
        """
        if self.problem.at_least:
            return self._over_spells(cases, starts, options, wide)
        fits = self._run(cases, starts, options, consistent=True)
        # Where no consistent fit costs less than the penalty, paying it may be the minimum.
        costly = np.flatnonzero(fits.best.scores.objective > self.problem.objective.duration_weight)
        if len(costly) and not cases.constrained:
            loose = self._run(cases.take(costly), starts[costly], options, consistent=False)
            fits = fits.join(loose, costly)
        return fits

    def _run(
        self, cases: Cases, starts: Floats, options: SearchOptions, consistent: bool
    ) -> Finalists:
        """`consistent` asks the descents to keep the duration consistent."""
        exploring = self._scaled(options.exploring, cases, consistent)
        descend = partial(self._cheap.descend, cases, exploring, options.tolerance)
        case, points = explore(descend, starts, options.stages, options.polish)

        fits = None
        for penalties in (options.polishing, *ENFORCING):
            objective = self._whole if fits is None else self._strict
            goal = cases, self._scaled(penalties, cases, consistent), options.tolerance
            steps = _POLISH_DAMPING, options.polish.iterations
            points = objective.descend(*goal, case, points, *steps).points
            batch = self.problem.box.parameters(points, cases.held[case])
            scores = score(self.problem, batch, cases.medians[case])
            missed = np.abs(scores.multiplier - cases.multipliers[case]) > MULTIPLIER_TOLERANCE
            scores = scores._replace(objective=np.where(missed, np.inf, scores.objective))
            latest = Finalists(case, batch, scores)
            fits = latest.join(fits or latest.take(case[:0]))
            again = missed | (~scores.consistent & consistent)
            again &= scores.smooth < fits.best.scores.objective[case] * 1.005
            case, points = case[again], points[again]
            if not len(case):
                break
        assert fits is not None
        return fits

    def _over_spells(
        self, cases: Cases, starts: Floats, options: SearchOptions, wide: bool
    ) -> Finalists:
        """Minimise over the problem's `durations` too, although a descent needs a fixed one.

        Each case is searched at a few of them, and its best fit then moves to nearby durations for
        as long as that lowers Q. All starts are tried where it ends.
        """
        problem = self.problem

        def at(wanted: Bools, points: Floats, fits: Finalists | None) -> Finalists:
            """Search each case from its points, at the durations that it is `wanted` at."""
            for longer in np.flatnonzero(wanted.any(axis=0)):
                rows = np.flatnonzero(wanted[:, longer])
                search = self.at(problem.durations[longer])
                more = search.run(cases.take(rows), points[rows], options)
                fits = (fits or more.take(rows[:0])).join(more, rows)
            assert fits is not None
            return fits

        started = _first_spells(problem, cases, starts)
        started[:, _LADDER] |= wide
        fits, every = at(started, starts, None), np.arange(cases.size)
        walked = np.zeros_like(started)
        while True:
            best = fits.best
            own = best.scores.duration - problem.duration
            near = np.zeros_like(walked)
            near[every[:, None], np.clip(own[:, None] + _STEPS, 0, near.shape[1] - 1)] = True
            near[every, own] = False
            near &= ~walked & np.isfinite(best.scores.objective)[:, None]
            if near.any():
                fits = at(near, problem.box.points(best.parameters)[:, None], fits)
                walked |= near
            elif starts.shape[1] > 1 and not started[every, own].all():
                near[every, own] = ~started[every, own]
                fits = at(near, starts, fits)
                started |= near
            else:
                return fits


def _first_spells(problem: Problem, cases: Cases, starts: Floats) -> Bools:
    """(cases, durations): the lower bound, and the spells that the best starts have."""
    size, count, free = starts.shape
    case = np.repeat(np.arange(size), count)
    batch = problem.box.parameters(starts.reshape(size * count, free), cases.held[case])
    scores = score(problem, batch, cases.medians[case])
    lowest = np.full((size, len(problem.durations)), np.inf)
    values = np.where(scores.consistent, scores.objective, np.inf)
    np.minimum.at(lowest, (case, scores.duration - problem.duration), values)
    ranks = np.argsort(np.argsort(lowest, axis=1, kind="stable"), axis=1)
    chosen: Bools = (ranks < _OWN_SPELLS) & np.isfinite(lowest)
    chosen[:, 0] = True
    return chosen

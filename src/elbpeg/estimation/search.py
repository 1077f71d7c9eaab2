"""The global search for the minimum of Q. Whatever it follows, it ranks fits by the true Q."""

from functools import cached_property, partial

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.estimation.cases import Cases
from elbpeg.estimation.finalists import Finalists as Finalists
from elbpeg.estimation.objective import score
from elbpeg.estimation.optimizer.multistart import explore
from elbpeg.estimation.options import ENFORCING, Penalties, SearchOptions
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.smooth import SmoothObjective
from elbpeg.estimation.spells import search_spells
from elbpeg.solver.interface import CHECKED_QUARTERS

SCREENED = 6
"""Points tried for each scattered start."""

MULTIPLIER_TOLERANCE = 1e-4
"""A required multiplier counts as met within this: the precision to which it is reported."""

_EXPLORED_ERRORS, _EXPLORED_RATES = 2, 12
"""The exploration looks at the non-linear errors and the rate for so many quarters after exit."""

_POLISH_DAMPING = 1e-2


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

            def run(duration: int, some: Cases, points: Floats) -> Finalists:
                return self.at(duration).run(some, points, options)

            return search_spells(run, self.problem, cases, starts, wide=wide)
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

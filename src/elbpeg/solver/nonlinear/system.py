"""Solve a batch of non-linear models, one member at a time."""

from dataclasses import dataclass, field

import numpy as np

from elbpeg.arrays import Bools, Floats
from elbpeg.errors import SolverError
from elbpeg.solver.failures import spell_failure
from elbpeg.solver.interface import Exit, InLevels, Paths, Responses, Shocks, Status, System
from elbpeg.solver.linear.kernels.entries import ALL_SPELLS, FORCED, NEAREST, Equilibria
from elbpeg.solver.linear.scenarios import Announced, equilibria
from elbpeg.solver.linear.system import LinearSystem
from elbpeg.solver.nonlinear.choice import Task, forced_solution, solution
from elbpeg.solver.nonlinear.newton import Forcing, Quarters
from elbpeg.solver.nonlinear.spells import Spells, single
from elbpeg.solver.nonlinear.stacked import Stacked, economy_of
from elbpeg.solver.stability import Stability


def _quarters(at_bound: Bools) -> Quarters:
    return frozenset(np.flatnonzero(at_bound).tolist())


@dataclass(frozen=True, eq=False)
class NonlinearSystem(System):
    """Each array has a row for each member of `linear`, which is the linearisation.

    That gives the first guess of a spell, and also the responses, the pivots and the roots.
    """

    linear: LinearSystem
    stacked: Stacked
    inputs: Floats  # of the residuals
    steady_state: Floats
    bounds: Floats
    initial: Floats  # last quarter's value of each unknown
    impulses: Floats  # to each shock in quarter 0, the scenario shock last
    _baselines: dict[tuple[int, Exit], Spells] = field(default_factory=dict)

    @property
    def coefficients(self) -> Floats:
        return self.linear.coefficients

    def finite_equations(self) -> Bools:
        return self.linear.finite_equations()

    def shocks(self, member: int = 0) -> Shocks:
        return self.linear.shocks(member)._replace(bound=float(self.bounds[member]))

    def responses(self, exit: Exit, longest: int, start: int = 0) -> Responses:
        return self.linear.responses(exit, longest, start)

    def stabilities(self) -> list[Stability]:
        return self.linear.stabilities()

    def endless_response(self) -> Floats | None:
        return self.linear.endless_response()

    def failure(self, status: int, exit: Exit, longest: int, start: int = 0) -> SolverError:
        if status == Status.NOT_DETERMINATE:
            return self.linear.failure(status, exit, longest, start)
        return spell_failure(status, exit, longest, np.ones(1))

    def _baseline(self, member: int, exit: Exit, quarters: int) -> Spells:
        """The trials without any announcement. They are kept, since a package starts from them."""
        if (member, exit) not in self._baselines:
            economy = economy_of(
                self.stacked,
                self.inputs[member],
                self.steady_state[member],
                self.stacked.size + self.impulses.shape[1],
                self.shocks(member).p_s if exit == "peg" else 0.0,
            )
            shocks = np.pad(self.impulses[member, :, None], ((0, 0), (0, 1)))
            forcing = Forcing(self.initial[member], shocks, self.bounds[member], np.zeros(0))
            self._baselines[member, exit] = Spells(economy, forcing)
        return self._baselines[member, exit].good_for(quarters)

    def expected_paths(
        self,
        exit: Exit,
        quarters: int,
        longest: int,
        *,
        forced: bool = False,
        exhaustive: bool = False,
        start: int = 0,
    ) -> Paths:
        """`consistent_spells` stands in for an `exhaustive` search."""
        out = self.linear.expected_paths(exit, quarters, longest, forced=forced, start=start)
        out.paths[...], in_levels = np.nan, InLevels.unsolved(self.linear.size)
        for member in np.flatnonzero(out.status != Status.NOT_DETERMINATE).tolist():
            spells = self._baseline(member, exit, quarters)
            guess = single(int(out.start[member]), int(out.duration[member]))
            trial, in_levels.reached[member] = (
                forced_solution(spells, start, longest)
                if forced
                else solution(spells, Task(NEAREST, frozenset(), guess, longest))
            )
            out.status[member], out.duration[member] = trial.status, len(trial.at_bound)
            out.start[member] = min(trial.at_bound, default=0)
            if trial.has_path:
                out.paths[member] = trial.path[:, 1 : 1 + quarters]
                in_levels.residuals[member] = trial.residual
        return out._replace(in_levels=in_levels)

    def consistent_spells(self, exit: Exit, longest: int) -> list[tuple[int, int]]:
        """Those near the shortest."""
        shortest = self.expected_paths(exit, 1, longest)
        if shortest.status[0] != Status.SOLVED:
            return []
        taken = single(int(shortest.start[0]), int(shortest.duration[0]))
        return self._baseline(0, exit, 1).consistent_near(taken, longest)

    def equilibria(
        self,
        exit: Exit,
        baseline: Bools,
        announced: Announced,
        quarters: int,
        longest: int,
        *,
        kind: int = NEAREST,
    ) -> tuple[Equilibria, InLevels]:
        """As the linear solver's `equilibria`. Of all spells, it lists those near the one taken.

        A package starts from the path without it, which must have the quarters of `baseline`.
        """
        first = NEAREST if kind == ALL_SPELLS else kind
        out = equilibria(self.linear, exit, baseline, announced, quarters, longest, kind=first)
        out.paths[...], in_levels = np.nan, InLevels.unsolved(self.linear.size)
        taken, listed = dict[int, Quarters](), list[tuple[int, ...]]()
        for member in np.flatnonzero(out.status != Status.NOT_DETERMINATE).tolist():
            before, spells = _quarters(baseline[member]), self._baseline(member, exit, quarters)
            guess = (
                _quarters(out.at_bound[member]) if out.status[member] == Status.SOLVED else before
            )
            if announced.is_news:
                spells = _with_news(spells, before, announced, member)
            before |= single(0, len(spells.forcing.held))
            most = max(longest + len(spells.forcing.held), len(spells.promised), len(before))
            task = Task(first, before, guess | spells.promised, most, several=True)
            trial, in_levels.reached[member] = solution(spells, task)
            forced = kind == FORCED and trial.has_path
            out.status[member] = Status.SOLVED if forced else trial.status
            if out.status[member] == Status.SOLVED:
                taken[member], in_levels.residuals[member] = trial.at_bound, trial.residual
                out.paths[member] = trial.path[:, 1 : 1 + quarters]
                out.held_down[member] = (spells.wedges(trial.path)[list(spells.promised)] < 0).any()
                if kind == ALL_SPELLS:
                    listed += [(member, *x) for x in spells.consistent_near(trial.at_bound, most)]
        at_bound = _marked([(i, t) for i, own in taken.items() for t in own], len(baseline), 1)
        return out._replace(
            at_bound=at_bound, consistent=_marked(listed, len(baseline), 2)
        ), in_levels


def _with_news(without: Spells, before: Quarters, announced: Announced, member: int) -> Spells:
    """The trials under an announcement, from those `without` it."""
    news, held = (
        np.zeros(0) if x is None else x[member] for x in (announced.innovations, announced.held)
    )
    shocks = np.pad(without.forcing.shocks, ((0, 0), (0, len(news))))
    shocks[-1, : len(news)] += news
    shocks[-1, len(news) :] += news[-1] if announced.permanent else 0.0
    promised, first = single(0, len(held)), min(before, default=0)
    if announced.guidance:
        promised = single(first, max(before, default=-1) + 1 + announced.guidance - first)
    forcing = without.forcing._replace(shocks=shocks, held=held)
    spells = Spells(without.economy, forcing, promised, without.forcing, without.rough(before))
    return spells.good_for(without.quarters)


def _marked(places: list[tuple[int, ...]], members: int, axes: int) -> Bools:
    """An array with a row for each member, and just large enough to be true at those places."""
    index = np.array(places, int).reshape(-1, 1 + axes)
    marked = np.zeros((members, *index[:, 1:].max(axis=0, initial=-1) + 1), bool)
    marked[tuple(index.T)] = True
    return marked

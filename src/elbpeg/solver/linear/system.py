"""Solve a batch of models of any shape."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from elbpeg.arrays import Bools, Floats
from elbpeg.errors import InputError, PoleError, SolverError
from elbpeg.solver.failures import spell_failure
from elbpeg.solver.interface import (
    CHECKED_QUARTERS,
    DURATION,
    START,
    STATUS,
    Exit,
    Paths,
    Responses,
    Shocks,
    Status,
    System,
)
from elbpeg.solver.linear import stability
from elbpeg.solver.linear.equations import Matrices
from elbpeg.solver.linear.kernels import entries
from elbpeg.solver.linear.kernels.entries import Results, Task
from elbpeg.solver.linear.kernels.pattern import LOWER_BOUND, P_B, P_S
from elbpeg.solver.linear.qz import SINGULAR, Pencil, Roots
from elbpeg.solver.linear.shape import Shape
from elbpeg.solver.stability import GeneralStability, Stability

MAX_DURATION = 1000
"""A solve's memory grows with the duration, and the time to try every spell with its square."""

_QUICK = 2e9


@dataclass(frozen=True)
class LinearSystem(System):
    """A batch of models that share a `shape`."""

    shape: Shape
    values: Floats  # one row a member, as the kernels take them

    @classmethod
    def of(cls, shape: Shape, coefficients: Floats, others: Floats) -> Self:
        """`others` has the rest that the shape lists, and ends in the fields of `Shocks`.

        Their p_s is that of the exit.
        """
        values = np.ones((len(others), shape.terms + others.shape[1] + 1))
        values[:, : shape.terms], values[:, shape.terms : -1] = coefficients, others
        return cls(shape, values)

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def coefficients(self) -> Floats:
        return self.values[:, : self.shape.terms]

    @property
    def bounds(self) -> Floats:
        return self.values[:, LOWER_BOUND]

    @property
    def exit_persistences(self) -> Floats:
        return self.values[:, P_S]

    @property
    def valid(self) -> Bools:
        """Whether each member's bound is negative, and its persistences are in [0, 1)."""
        persistences = self.values[:, [P_B, P_S]]
        return (self.bounds < 0) & ((persistences >= 0) & (persistences < 1)).all(axis=1)

    def shocks(self, member: int = 0) -> Shocks:
        return Shocks(*self.values[member, P_B:-1].tolist())

    def finite_equations(self) -> Bools:
        return np.asarray(np.isfinite(self.matrices()).all(axis=(0, 2)))

    def matrices(self, member: int = 0) -> Matrices:
        return self.shape.equations.matrices(self.values[member])

    def _solve(
        self, exit: Exit, kind: int, longest: int, start: int = 0, quarters: int = 0
    ) -> Results:
        if longest > MAX_DURATION or start > CHECKED_QUARTERS:
            raise InputError(
                f"The general solver takes spells of up to {MAX_DURATION} quarters that start by "
                f"quarter {CHECKED_QUARTERS}. Ask for a shorter or an earlier one."
            )
        task = Task(kind, int(longest), int(start) if longest else 0, exit == "peg")
        try:
            return entries.solve(self.shape.pattern(task.peg), self.values, task, quarters)
        except MemoryError:
            raise InputError(
                f"There is not enough memory for spells of {longest} quarters in a model of "
                f"{self.shape.equations.size:,} variables. Lower the maximum duration."
            ) from None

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
        kind = entries.FORCED if forced else entries.ALL_SPELLS if exhaustive else entries.NEAREST
        solved = self._solve(exit, kind, longest, start, quarters)
        status, duration, first = (solved.spells[:, field] for field in (STATUS, DURATION, START))
        return Paths(solved.paths, status, duration, first, solved.consistent[:, 0].astype(float))

    def consistent_spells(self, exit: Exit, longest: int) -> list[tuple[int, int]]:
        consistent = self._solve(exit, entries.ALL_SPELLS, longest).consistent[0]
        return [(start, duration) for start, duration in np.argwhere(consistent).tolist()]

    def quick_to_list(self) -> int:
        """Each duration takes time in the cube of the number of lags and leads."""
        pattern = self.shape.pattern(True)
        return int(_QUICK / (pattern.lagged + len(pattern.forward)) ** 3)

    def responses(self, exit: Exit, longest: int, start: int = 0) -> Responses:
        solved = self._solve(exit, entries.RESPONSES, longest, start)
        status = solved.spells[:, STATUS]
        pivots = np.where(status[:, None] != Status.POLE, solved.pivots, 0.0)
        return Responses(solved.responses[:, :, :-2, 0], pivots, status == Status.SOLVED)

    def response_paths(self, exit: Exit, duration: int, quarters: int) -> Floats:
        """The paths (members, 2, rows, quarters) of `responses` in that spell, and in none."""
        return self._solve(exit, entries.RESPONSES, duration, 0, quarters).responses[:, [-1, 0]]

    def failure(self, status: int, exit: Exit, longest: int, start: int = 0) -> SolverError:
        responses = self.responses(exit, longest, start)
        if responses.determinate[0]:
            return spell_failure(status, exit, longest, responses.pivots[0])
        try:
            pencil = Pencil(self.matrices())
            pencil.check_determinacy()
            pencil.solution()
        except SolverError as error:
            return error
        return PoleError(f"{SINGULAR} They may also be too nearly singular to solve accurately.")

    @cached_property
    def analysed(self) -> list[tuple[GeneralStability, Roots]]:
        """The roots take half of a large model's time, and the limit needs them too."""
        return [stability.analyse(self, member) for member in range(self.size)]

    def stabilities(self) -> list[Stability]:
        return [own for own, _ in self.analysed]

    def endless_response(self) -> Floats | None:
        return stability.endless_response(self)

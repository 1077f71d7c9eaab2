"""Solve a batch of models of any shape. The functions mirror those of the fast `solver.batch`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.errors import InputError
from elbpeg.solver.batch import CHECKED_QUARTERS, Exit, Paths, Responses, Shocks, Status
from elbpeg.solver.linear.equations import Matrices
from elbpeg.solver.linear.kernels import entries
from elbpeg.solver.linear.kernels.entries import LATE_STARTS as LATE_STARTS
from elbpeg.solver.linear.kernels.entries import Results, Task
from elbpeg.solver.linear.kernels.layout import LOWER_BOUND, P_B, P_S
from elbpeg.solver.linear.shape import Shape
from elbpeg.solver.one_lag.kernels.spells import DURATION, START, STATUS

MAX_DURATION = 1000
"""A solve's memory grows with the duration, and the time to try every spell with its square."""


@dataclass(frozen=True)
class GeneralSystem:
    """A batch of models that share a `shape`."""

    shape: Shape
    values: Floats  # one row a member, as the kernels take them

    @classmethod
    def of(cls, shape: Shape, coefficients: Floats, shocks: Floats) -> Self:
        """`shocks` has the fields of `Shocks` for each member. Its p_s is that of the exit."""
        values = np.ones((len(shocks), coefficients.shape[1] - P_B))
        values[:, :P_B], values[:, P_B:-1] = coefficients, shocks
        return cls(shape, values)

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def coefficients(self) -> Floats:
        return self.values[:, :P_B]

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
        """For each equation of the first member, whether all its coefficients are finite."""
        return np.asarray(np.isfinite(self.matrices()).all(axis=(0, 2)))

    def matrices(self, member: int = 0) -> Matrices:
        return self.shape.equations.matrices(self.values[member])


def _solve(
    system: GeneralSystem, exit: Exit, kind: int, longest: int, start: int = 0, quarters: int = 0
) -> Results:
    if longest > MAX_DURATION or start > CHECKED_QUARTERS:
        raise InputError(
            f"The general solver takes spells of up to {MAX_DURATION} quarters that start by "
            f"quarter {CHECKED_QUARTERS}. Ask for a shorter or an earlier one."
        )
    task = Task(kind, int(longest), int(start) if longest else 0, exit == "peg")
    try:
        return entries.solve(system.shape.layout(task.peg), system.values, task, quarters)
    except MemoryError:
        raise InputError(
            f"There is not enough memory for spells of {longest} quarters in a model of "
            f"{system.shape.equations.size:,} variables. Lower the maximum duration."
        ) from None


def expected_paths(
    system: GeneralSystem,
    exit: Exit,
    quarters: int,
    longest: int,
    *,
    forced: bool = False,
    exhaustive: bool = False,
    start: int = 0,
) -> Paths:
    """Paths at the shortest consistent spell, and the earliest of those.

    If `forced`, the spell lasts `longest` quarters from `start`.
    """
    kind = entries.FORCED if forced else entries.ALL_SPELLS if exhaustive else entries.SHORTEST
    found = _solve(system, exit, kind, longest, start, quarters)
    status, duration, first = (found.spells[:, field] for field in (STATUS, DURATION, START))
    return Paths(found.paths, status, duration, first, found.consistent[:, 0].astype(float))


def consistent_spells(system: GeneralSystem, exit: Exit, longest: int) -> Ints:
    """The first member's consistent spells, as rows (start, duration)."""
    return np.argwhere(_solve(system, exit, entries.ALL_SPELLS, longest).consistent[0])


def responses(system: GeneralSystem, exit: Exit, longest: int, start: int = 0) -> Responses:
    found = _solve(system, exit, entries.RESPONSES, longest, start)
    regular = found.spells[:, STATUS] != Status.POLE
    pivots = np.where(regular[:, None], found.pivots, 0.0)
    return Responses(
        found.responses[:, :, :-2, 0], pivots, found.spells[:, STATUS] == Status.SOLVED
    )

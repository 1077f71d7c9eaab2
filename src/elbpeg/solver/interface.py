"""The one interface to the solvers. A model's shape picks the solver, and the user never does."""

import sys
from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.errors import InputError, SolverError
from elbpeg.schema import Exit
from elbpeg.solver.stability import Stability

EXITS: tuple[Exit, Exit] = ("peg", "taylor")

CHECKED_QUARTERS = 200
"""How long after the exit the rate must stay at or above the bound."""

POLE_TOLERANCE = 1e-10
"""A pivot, which is 1 in a model without feedback, counts as zero below this."""

SCREEN_SLACK = 1e-6
"""Far above rounding, so that a search's quick test leaves every close call to the full check."""

STATUS, DURATION, START = range(3)
"""Where a kernel writes what it has found about a member's spell."""


class Status(IntEnum):
    SOLVED = 0
    INCONSISTENT = 1  # a forced duration: solved, but it contradicts its own rates
    NOT_DETERMINATE = 2
    POLE = 3
    BINDS_LATE = 4
    STILL_BINDING = 5
    NO_SPELL = 6
    CYCLES = 7  # guess and verify does, among several spells
    BINDS_FOR_EVER = 8  # in the steady state to which permanent spending leads
    NO_SIZE = 9  # no baseline shock gives the spell that is wanted
    NO_CONVERGENCE = 10  # of Newton's method on a non-linear model
    NO_SOLUTION_IN_LEVELS = 11  # its path turns back, or leaves the equations' domain


class Shocks(NamedTuple):
    """One member's persistences, bound and shock sizes. In a kernel, those of several members."""

    p_b: float
    p_s: float
    bound: float
    baseline: float
    scenario: float


class Responses(NamedTuple):
    """The response on impact to a unit of the scenario shock, by the spell's duration from 0 on."""

    scenario: Floats  # (batch, L + 1, rows)
    pivots: Floats  # (batch, L + 1), zero at a pole
    determinate: Bools


class InLevels(NamedTuple):
    """What the non-linear solver adds about each member."""

    residuals: Floats  # the largest, in any equation and quarter; nan where there is no solution
    reached: Floats  # the share of the shocks, or of the package, up to which there is a solution

    @classmethod
    def unsolved(cls, members: int) -> "InLevels":
        return cls(np.full(members, np.nan), np.full(members, np.nan))


class Paths(NamedTuple):
    """The expected path of each member of a batch, with its spell at the bound."""

    paths: Floats  # (batch, rows + 2, quarters), nan where there is no solution
    status: Ints
    duration: Ints
    start: Ints  # the first quarter at the bound
    consistent: Floats  # (batch, durations tried): 1 where a spell from impact is consistent
    in_levels: InLevels | None = None


class System(ABC):
    """A batch of models with numbers for coefficients, and the solver that suits their shape.

    A single solve is a batch of one. A method that returns one result, or raises, is about the
    first member.
    """

    @property
    @abstractmethod
    def coefficients(self) -> Floats:
        """All members' coefficients, in the solver's own order."""

    @abstractmethod
    def finite_equations(self) -> Bools:
        """For each equation, whether all its coefficients are finite."""

    @abstractmethod
    def shocks(self, member: int = 0) -> Shocks: ...

    @abstractmethod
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
        """Paths at the shortest consistent spell up to `longest`, and the earliest of those.

        If `forced`, the spell lasts `longest` quarters from `start`. `exhaustive` goes on past the
        first consistent duration, to complete the set.
        """

    @abstractmethod
    def consistent_spells(self, exit: Exit, longest: int) -> list[tuple[int, int]]:
        """Each consistent spell among those that this solver lists, as (start, duration)."""

    @abstractmethod
    def responses(self, exit: Exit, longest: int, start: int = 0) -> Responses:
        """The responses to the scenario shock in spells of 0 to `longest` quarters."""

    @abstractmethod
    def failure(self, status: int, exit: Exit, longest: int, start: int = 0) -> SolverError:
        """The named error of a solve that has ended with `status`."""

    @abstractmethod
    def stabilities(self) -> list[Stability]:
        """The stability of each member. All must be determinate."""

    @abstractmethod
    def endless_response(self) -> Floats | None:
        """Theorem 1's limit of the responses; None where there is none."""

    def checked_responses(self, exit: Exit, longest: int, start: int = 0) -> Responses:
        """`responses`, raising where they do not exist."""
        responses = self.responses(exit, longest, start)
        if not responses.determinate[0] or (np.abs(responses.pivots) <= POLE_TOLERANCE).any():
            raise self.failure(Status.POLE, exit, longest, start)
        return responses

    def quick_to_list(self) -> int:
        """Up to which duration every consistent spell can be listed within seconds."""
        return sys.maxsize

    def transition_matrix(self, duration: int) -> Floats:
        """That of the paper's Markov chain, for a spell of so many quarters under the peg."""
        raise InputError(
            "The Markov chain belongs to the paper's class, with one lagged variable and a "
            "spell from impact that starts from the steady state; use `path` instead."
        )

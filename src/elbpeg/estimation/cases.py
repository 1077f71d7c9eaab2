"""Variants of one estimation problem, which are searched together."""

from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.problem import Problem


class Cases(NamedTuple):
    """One row a case: a bootstrap draw, or a point of a profile."""

    medians: Floats  # (cases, forecasts)
    held: Floats  # (cases, parameters): values of those that are not free
    multipliers: Floats  # (cases,): the required output multiplier; all nan for none

    @classmethod
    def of(
        cls,
        problem: Problem,
        medians: Floats | None = None,
        held: Floats | None = None,
        multipliers: Floats | float = np.nan,
    ) -> "Cases":
        """Whatever is not given is the problem's own."""
        medians = np.atleast_2d(problem.medians if medians is None else medians)
        held = np.atleast_2d(problem.box.held if held is None else held)
        zeros = np.zeros((max(len(medians), len(held), np.size(multipliers)), 1))
        return cls(zeros + medians, zeros + held, zeros[:, 0] + multipliers)

    @property
    def size(self) -> int:
        return len(self.medians)

    @property
    def constrained(self) -> bool:
        """Whether a multiplier is required."""
        return not np.isnan(self.multipliers).all()

    def take(self, rows: Ints) -> "Cases":
        return Cases(*(field[rows] for field in self))

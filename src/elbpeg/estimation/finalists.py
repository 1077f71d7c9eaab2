"""The fits that a search ends with."""

from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.objective import Scores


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

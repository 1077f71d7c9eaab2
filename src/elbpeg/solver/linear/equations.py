"""A model's terms, rewritten with one lag and one lead at most."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints


class Matrices(NamedTuple):
    """F z[t+1] + G z[t] + H z[t-1] = 0."""

    F: Floats
    G: Floats
    H: Floats

    def part(self, equations: Ints, variables: Ints) -> "Matrices":
        return Matrices._make(matrix[np.ix_(equations, variables)] for matrix in self)

    @property
    def incidence(self) -> Bools:
        """Whether each equation holds each variable, at any date."""
        return (self.F != 0) | (self.G != 0) | (self.H != 0)


class Term(NamedTuple):
    """Its coefficient is `sign` times entry `source` of a vector of values, whose last is 1."""

    equation: int
    variable: int
    shift: int
    source: int = -1
    sign: float = 1.0


class Equations:
    """`size` equations in as many variables.

    A longer lag or lead becomes a chain of auxiliary variables, which follow the given ones.
    `chains` has the number of each, by the variable and the shift that it stands for.
    """

    def __init__(self, size: int, terms: Iterable[Term]) -> None:
        self.size, self.chains, self._terms = size, dict[tuple[int, int], int](), list[Term]()
        for term in terms:
            step = int(np.sign(term.shift))
            variable = self._auxiliary(term.variable, term.shift - step)
            self._terms.append(term._replace(variable=variable, shift=step))
        *whole, self.signs = map(np.array, zip(*self._terms, strict=True))
        self.equation, self.variable, self.shift, self.source = whole

    def _auxiliary(self, variable: int, shift: int) -> int:
        """The variable that equals `variable` at that `shift`."""
        step, nearer = int(np.sign(shift)), variable
        for reached in range(step, shift + step, step or 1):
            if (variable, reached) not in self.chains:
                new = self.chains[variable, reached] = self.size
                self._terms += [Term(new, new, 0), Term(new, nearer, step, sign=-1.0)]
                self.size += 1
            nearer = self.chains[variable, reached]
        return nearer

    def matrices(self, values: Floats) -> Matrices:
        stacked = np.zeros((3, self.size, self.size))
        at = 1 - self.shift, self.equation, self.variable
        np.add.at(stacked, at, self.signs * values[self.source])
        return Matrices(*stacked)


def dependence(incidence: Bools) -> tuple[Bools, Ints]:
    """Whether variable i depends on variable j, directly or not, and each variable's equation.

    Where the equations cannot be paired off with the variables, all depends on all.
    """
    from scipy.sparse import csgraph, csr_matrix

    equations = csgraph.maximum_bipartite_matching(csr_matrix(incidence), perm_type="row")
    if (equations < 0).any():
        return np.ones_like(incidence), np.arange(len(incidence))
    steps = csgraph.shortest_path(csr_matrix(incidence[equations]), "D", unweighted=True)
    return np.isfinite(steps), equations

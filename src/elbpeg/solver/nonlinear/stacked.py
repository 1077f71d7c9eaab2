"""A model's equations, and the one that ties the rate to its rule, laid out for Newton's method.

A path is an array (rows, quarters) of deviations from the steady state. It starts with last
quarter, n = -1, and runs past the horizon by the longest lead.
"""

from typing import NamedTuple, Protocol

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.solver.linear.equations import Equations, Term
from elbpeg.solver.linear.qz import Pencil
from elbpeg.solver.nonlinear.kernels import Blocks


class Residuals(Protocol):
    """Equations along paths. A row of `terms` has a derivative's equation, path row and shift."""

    terms: Ints

    def along(self, inputs: Floats, paths: Floats, past: int) -> tuple[Floats, Floats]: ...


class Stacked:
    """Of a path's rows, the first `size` are unknown: the variables, and then the shadow rate.

    The others are the shocks. The model's rule sets the shadow rate, and a last equation is linear
    in the rate and the shadow rate, today and a quarter ago. It puts the rate at the bound, or
    makes the wedge between the two zero, or lets that wedge decay.
    """

    def __init__(self, residuals: Residuals, size: int, rate: int) -> None:
        self.residuals, self.size, self.rate, self.shadow = residuals, size, rate, size - 1
        listed = [Term(i, j, shift, k) for k, (i, j, shift) in enumerate(residuals.terms.tolist())]
        last = ((row, shift) for shift in (0, -1) for row in (rate, self.shadow))
        listed += [Term(size - 1, *term, k) for k, term in enumerate(last, len(listed))]
        self.lead, self.lag = (max(1, *(way * x.shift for x in listed)) for way in (1, -1))
        self.equations = equations = Equations(size, (x for x in listed if x.variable < size))
        stands_for = {i: (i, 0) for i in range(size)} | {i: x for x, i in equations.chains.items()}
        self.lagged = lagged = np.unique(equations.variable[equations.shift < 0])
        column = np.full(equations.size, -1)
        column[lagged] = range(len(lagged))
        # Elimination fills few zeros if the rare variables come first, and the lagged ones last.
        self.order = np.lexsort([np.bincount(equations.variable), column >= 0])
        place = np.argsort(self.order)
        terms = equations.equation, place[equations.variable], equations.shift, equations.source
        self.blocks = Blocks(
            terms=np.column_stack(terms),
            signs=equations.signs,
            column=column[self.order],
            lagged=np.array([(place[i], stands_for[i][0], 1 - stands_for[i][1]) for i in lagged]),
            places=place[:size].copy(),
        )

    def steady_path(self, rows: int, horizon: int) -> Floats:
        return np.zeros((rows, 1 + horizon + self.lead))

    def horizon(self, path: Floats) -> int:
        return path.shape[1] - 1 - self.lead


class Economy(NamedTuple):
    """One member under one exit, whatever its shocks.

    Dynare accepts a steady state that misses the equations by a little. That `miss` is taken out
    of them, or else the economy would move without any shock, and drift with a unit root.
    """

    stacked: Stacked
    inputs: Floats  # (1, columns), of the residuals
    units: Floats  # of each unknown: its steady state's modulus, or 1 if that is more
    miss: Floats  # (equations, 1)
    exit_persistence: float
    P: Floats  # z[t] = P z[t-1] off the bound, in the columns of the lagged variables
    term_sizes: Floats  # of each of the model's equations: how far a unit of each unknown moves it
    slowest_root: float  # of P, unit roots aside


def economy_of(
    stacked: Stacked, inputs: Floats, steady_state: Floats, rows: int, exit_persistence: float
) -> Economy:
    """Linearise at the steady state, where the model must be determinate."""
    miss, slopes = stacked.residuals.along(inputs[None], stacked.steady_path(rows, 1)[None], 1)
    wedge = [1.0, -1.0, -exit_persistence, exit_persistence]
    matrices = stacked.equations.matrices(np.concatenate([slopes[0, :, 0], wedge, [1.0]]))
    P = Pencil(matrices).solution()[0][:, stacked.lagged]
    moduli = np.abs(np.linalg.eigvals(P[stacked.lagged]))
    P = np.ascontiguousarray(P[stacked.order])
    units = np.maximum(np.abs([*steady_state, steady_state[stacked.rate]]), 1.0)
    sizes = np.abs(matrices).sum(axis=0)[: stacked.size - 1]
    term_sizes = sizes @ np.pad(units, (0, sizes.shape[1] - len(units)), constant_values=1.0)
    slowest = float(moduli[moduli < 1 - 1e-6].max(initial=0))
    return Economy(stacked, inputs[None], units, miss[0], exit_persistence, P, term_sizes, slowest)

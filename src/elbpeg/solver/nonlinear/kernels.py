"""Newton's step on the block-tridiagonal system, and a path's continuation past its horizon.

With dz the step, quarter t has F[t] dz[t+1] + G[t] dz[t] + H[t] dz[t-1] = -residual[t]. Past the
last quarter, changes die out as in the linear solution: z[t+1] - z[t] = P (z[t] - z[t-1]).
"""

from typing import NamedTuple

from elbpeg._simd.compiled import entry
from elbpeg._simd.lanes import WIDTH
from elbpeg._simd.matrices import clear, new_matrix, reduce_rows
from elbpeg.arrays import Floats, Ints


class Blocks(NamedTuple):
    """Where the derivatives go in F, G and H. P has a column for each lagged variable."""

    terms: Ints  # each one's equation, variable, shift and derivative; -1 for a derivative of 1
    signs: Floats
    column: Ints  # of each variable in P, if it has one
    lagged: Ints  # of each column of P: its variable, and the row and the lag of that in a path
    places: Ints  # the variable that each unknown row of a path is here


def new_table(blocks: Blocks) -> Floats:
    """Room for one quarter's G, H and residuals, side by side."""
    size = len(blocks.column)
    return new_matrix(size, size + len(blocks.lagged) + 1)


@entry
def newton_step(
    blocks: Blocks,
    P: Floats,
    residuals: Floats,
    derivatives: Floats,
    table: Floats,
    rules: Floats,
    step: Floats,
) -> None:
    """Fill `step` (quarters, variables). It is not finite if the equations are singular.

    From the last quarter back, dz[t] = -rules[t] (dz[t-1], 1) takes dz[t+1] out of quarter t.
    """
    (quarters, size), lags, lagged = step.shape, len(blocks.lagged), blocks.lagged
    for t in range(quarters - 1, -1, -1):
        clear(table)
        for i in range(len(residuals)):
            table[i, size + lags] = residuals[i, t]
        for term in range(len(blocks.terms)):
            i, j, shift, source = blocks.terms[term]
            slope = blocks.signs[term] * (derivatives[source, t] if source >= 0 else 1.0)
            if shift == 0:
                table[i, j] += slope
            elif shift < 0:
                table[i, size + blocks.column[j]] += slope
            elif t == quarters - 1:
                table[i, j] += slope
                for k in range(lags):
                    table[i, lagged[k, 0]] += slope * P[j, k]
                    table[i, size + k] -= slope * P[j, k]
            else:
                for k in range(lags):
                    table[i, lagged[k, 0]] -= slope * rules[t + 1, j, k]
                table[i, size + lags] -= slope * rules[t + 1, j, lags]
        reduce_rows(table, 0, 0, table.shape[1] // WIDTH)
        for i in range(size):
            for k in range(lags + 1):
                rules[t, i, k] = table[i, size + k]
    for t in range(quarters):
        for i in range(size):
            total = rules[t, i, lags]
            for k in range(lags if t else 0):
                total += rules[t, i, k] * step[t - 1, lagged[k, 0]]
            step[t, i] = -total


@entry
def continue_path(blocks: Blocks, P: Floats, path: Floats, first: int) -> None:
    """Fill the variables in `path` (rows, quarters) from its column `first` on."""
    for t in range(first, path.shape[1]):
        for row, i in enumerate(blocks.places):
            change = 0.0
            for k in range(len(blocks.lagged)):
                other, then = blocks.lagged[k, 1], t - blocks.lagged[k, 2]
                change += P[i, k] * (path[other, then] - path[other, then - 1])
            path[row, t] = path[row, t - 1] + change

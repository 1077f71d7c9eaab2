"""Where the kernels find things.

The variables are ordered with the lagged ones, s, first; the rate and the wedge lead them. The
solution off the bound is a matrix, the `rule`, with a row for each variable and these columns:

    s[t-1], phi[t+1], a[t], the baseline impulse, the scenario impulse, the bound.

Of the variables f that appear with a lead, phi[t] = f[t] - X s[t-1] is the part that is due to the
wedge's innovations from quarter t on. Those f that the wedge cannot move come first.
"""

from typing import NamedTuple

import numpy as np

from elbpeg._simd.matrices import new_matrix, padded
from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.solver.linear.equations import Equations

P_B, P_S, LOWER_BOUND, BASELINE_SIZE, SCENARIO_SIZE = range(-6, -1)
"""A member's values are those that `Shape` lists, then these, and last a 1."""

RATE, WEDGE = range(2)
"""The first rows."""

BASELINE, SCENARIO, BOUND = range(1, 4)
"""The last columns, counted from that of a."""

LAGGED, FORWARD, SCALE = range(3)
"""The rows of the `masks`: 1 in the columns of s, 1 in those of phi, and `UNIT_ROOT`'s scale."""

UNIT_ROOT = 1 + 1e-6
"""A root counts as stable up to this modulus, as in Dynare, so that a price level may drift."""


class Pattern(NamedTuple):
    """Where a model has terms and its rule has responses, whatever the parameters."""

    terms: Ints  # (terms, 4): equation, row or column of the rule, shift, source
    signs: Floats
    inputs: Ints  # the equations that a and the two impulses enter
    forward: Ints  # the rows of f
    lagged: int  # how many s there are
    moved: int  # the column of the first phi that the wedge can move
    possible: Floats  # like the rule: 0 where the equations' structure allows no response
    masks: Floats
    reported: Ints  # the rows whose paths are wanted
    initial: Ints  # (conditions, 2): the row of an s, and the source of its value last quarter


def pattern_of(
    equations: Equations,
    depends: Bools,
    *,
    rate: int,
    inputs: tuple[int, int, int],
    reported: Ints,
    initial: dict[int, int],
) -> Pattern:
    """`inputs` are the wedge and the two shocks, each of which has the equation of its number.

    `initial` has the source of last quarter's value for each variable that has one.
    """
    variable, shift, wedge = equations.variable, equations.shift, inputs[0]
    lagged = list(dict.fromkeys([rate, wedge, *np.unique(variable[shift < 0]).tolist()]))
    forward = np.unique(variable[shift > 0])
    forward = forward[np.argsort(depends[forward, wedge], kind="stable")]
    order = np.array(list(dict.fromkeys([*lagged, *range(equations.size)])))
    row, column = np.argsort(order), np.zeros(equations.size, np.int64)
    column[forward] = len(lagged) + np.arange(len(forward))
    place = np.where(shift > 0, column[variable], row[variable])

    a = len(lagged) + len(forward)
    possible, masks = new_matrix(equations.size, a + BOUND + 1), new_matrix(3, a + BOUND + 1)
    possible[:, : a + BOUND] = depends[order][:, [*lagged, *forward.tolist(), *inputs]]
    masks[LAGGED, : len(lagged)] = masks[FORWARD, len(lagged) : a] = 1.0
    masks[SCALE] = masks[LAGGED] / UNIT_ROOT + masks[FORWARD] * UNIT_ROOT
    conditions = [(row[x], source) for x, source in initial.items() if x in lagged]
    return Pattern(
        terms=np.column_stack([equations.equation, place, shift, equations.source]),
        signs=equations.signs,
        inputs=np.array(inputs),
        forward=row[forward],
        lagged=len(lagged),
        moved=a - int(depends[forward, wedge].sum()),
        possible=possible,
        masks=masks,
        reported=row[reported],
        initial=np.array(conditions, np.int64).reshape(-1, 2),
    )


class Solved(NamedTuple):
    """The solution off the bound, and the memory in which it is found."""

    rule: Floats
    guess: Floats  # X, before it is known
    table: Floats  # the equations, beside their right-hand sides
    scales: Floats  # of each equation
    doubled: Floats
    products: Floats
    small: Floats  # a system with a row for each f, beside its right-hand sides
    kept: Floats  # a large model's rule, from one call to the next; otherwise empty
    moved: Ints  # one entry: what went with that rule, or 0 until there is one


def new_solved(size: int, lagged: int, forward: int) -> Solved:
    width = padded(lagged + forward + BOUND + 1)
    return Solved(
        rule=new_matrix(size, width),
        guess=new_matrix(forward, width),
        table=new_matrix(size, width + size),
        scales=np.zeros(size),
        doubled=new_matrix(lagged + forward, width),
        products=new_matrix(lagged + forward + 1, width),
        small=new_matrix(forward, width + padded(lagged + forward)),
        kept=new_matrix(0, width),
        moved=np.zeros(1, np.int64),
    )

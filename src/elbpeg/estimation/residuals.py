"""The search's view of the objective: residuals at WIDTH points of the unit box at once.

The rows are the weighted gaps to the forecasts, the weighted non-linear errors, the miss of a
required multiplier, and last the HINGES conditions on the duration, which count only where
positive.
"""

from typing import NamedTuple

from elbpeg.models.tape import run
from elbpeg.solver.algebra import exp
from elbpeg.solver.compiled import kernel
from elbpeg.solver.lanes import Floats, Ints, Lanes, lanes, larger, spread, table_at
from elbpeg.solver.recursion import SCENARIO, Shocks, build_rules, excess, simulate

HINGES = 4


class Layout(NamedTuple):
    """Where things are in the tape's memory, and the room to solve in."""

    scalars: Ints
    series: Ints
    sources: Ints  # (estimated, 3): parameter, coordinate, 1 on a log scale
    spans: Floats  # (estimated, 2): offset and slope of the coordinate
    stretch: float  # see `Box`
    table: Ints  # addresses of the coefficients
    shocks: Ints
    multiplier: Ints  # addresses of the output multiplier's weights
    observed: Ints  # (targets, 2): first address, and quarters to add up
    factors: Floats  # (targets, 2): on that sum, and on its gap to the target
    errors: Ints  # first address of each non-linear error
    error_quarters: int
    error_factor: float
    path: int
    quarters: int
    peg: bool
    memory: Floats
    equations: Floats
    regimes: Floats
    rules: Floats
    pivots: Floats


class Pressure(NamedTuple):
    """How hard the constraints push."""

    hinge: float
    margin: float
    goal: float  # 0 leaves the multiplier free
    through_poles: bool  # multiply the multiplier's miss by the pivots, so that it has no pole


@kernel
def _solve(layout: Layout, point: Lanes) -> tuple[Shocks, Lanes, Lanes]:
    memory, equations = lanes(layout.memory), lanes(layout.equations)
    for i in range(len(layout.sources)):
        u, offset, slope = point[layout.sources[i, 1]], layout.spans[i, 0], layout.spans[i, 1]
        logarithmic = layout.sources[i, 2]
        value = exp(offset + slope * u if logarithmic else layout.stretch * (1.0 - 2.0 * u))
        memory[layout.sources[i, 0]] = value if logarithmic else offset + slope / (1.0 + value)
    run(layout.scalars, memory)
    for i in range(equations.shape[0]):
        for j in range(equations.shape[1]):
            equations[i, j] = memory[layout.table[i, j]]
    at = layout.shocks
    shocks = Shocks(memory[at[0]], memory[at[1]], memory[at[2]], memory[at[3]], memory[at[4]])
    regimes, rules = lanes(layout.regimes), lanes(layout.rules)
    q = build_rules(equations, shocks, layout.peg, regimes, rules, lanes(layout.pivots))
    path = table_at(memory, layout.path, rules.shape[1] + 2, layout.quarters)
    simulate(rules, regimes.shape[2] - 4, shocks, layout.peg, path)
    run(layout.series, memory)
    return shocks, q, path


@kernel
def evaluate(layout: Layout, pressure: Pressure, point: Lanes, targets: Lanes, out: Lanes) -> None:
    """Fill `out`, with a nan where the model is not determinate. The last target is the goal."""
    shocks, q, path = _solve(layout, point)
    memory, rules, pivots = lanes(layout.memory), lanes(layout.rules), lanes(layout.pivots)
    row = len(layout.observed)
    for i in range(row):
        total = spread(0.0)
        for t in range(layout.observed[i, 1]):
            total += memory[layout.observed[i, 0] + t]
        out[i] = (total * layout.factors[i, 0] - targets[i]) * layout.factors[i, 1]
    for first in layout.errors:
        for t in range(layout.error_quarters):
            out[row] = memory[first + t] * layout.error_factor
            row += 1

    n, end = layout.regimes.shape[2] - 4, len(rules) - 1
    miss = spread(0.0)
    if pressure.goal > 0:
        miss = memory[layout.multiplier[-1]] - targets[len(targets) - 1]
        for i in range(rules.shape[1]):
            miss += memory[layout.multiplier[i]] * rules[end, i, SCENARIO]
        if pressure.through_poles:
            for left in range(1, end + 1):
                miss *= pivots[left]
    out[row] = miss * pressure.goal + 0.0 * q

    # The quarters on either side of the exit bind most often, so each has a row to itself.
    edges = (0, end - 1, end, end + 1, layout.quarters - 1)
    for k in range(HINGES):
        worst = excess(path, n, shocks.bound, k < 2, edges[k], edges[k + 1])
        out[row + 1 + k] = (larger(worst, -1e6) + pressure.margin) * pressure.hinge

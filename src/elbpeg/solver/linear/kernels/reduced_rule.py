"""Solve several members of a reduced model off the bound at once, as `doubling` solves one.

All members take the same steps, so no rows are exchanged. A member for which that is not accurate
is marked as unsure, and is left to `doubling`.
"""

import math
from typing import NamedTuple

import numpy as np

from elbpeg._simd.algebra import dot, eliminate_in_order, product
from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import Lanes, allocate, anywhere, lanes, larger, smaller, spread, where
from elbpeg.arrays import Floats
from elbpeg.solver.linear.kernels.doubling import DOUBLINGS, GOOD
from elbpeg.solver.linear.kernels.pattern import UNIT_ROOT
from elbpeg.solver.linear.reduction import Reduction

SMALL_PIVOT = 1e-5
"""A pivot below this share of its usual size may cost too many digits."""


class RuleMemory(NamedTuple):
    cells: Floats
    today: Floats  # the reduction's table
    rule: Floats  # the same, with phi[t+1] in place of f[t+1], as in `pattern`
    link: Floats  # [[E, Y], [X, A]]
    products: Floats
    small: Floats  # a system with a row for each f, behind its right-hand sides


def new_rule_memory(model: Reduction) -> RuleMemory:
    size, width = model.states + model.forward, model.table.shape[1]
    return RuleMemory(
        cells=allocate(model.cells),
        today=allocate(*model.table.shape),
        rule=allocate(*model.table.shape),
        link=allocate(size, size),
        products=allocate(size + 1, size),
        small=allocate(model.forward, width + model.forward),
    )


@kernel
def _eliminate(model: Reduction, values: Lanes, cells: Lanes, today: Lanes) -> Lanes:
    """Fill `today`, and return the smallest ratio of a pivot to the typical member's."""
    loads, updates, line, smallest = model.loads, model.updates, 0, spread(math.inf)
    for k in range(len(loads)):
        cells[np.uint64(loads[k, 0])] = spread(0.0)
    for k in range(len(loads)):
        cells[np.uint64(loads[k, 0])] += model.signs[k] * values[np.uint64(loads[k, 1])]
    for k in range(len(model.pivots)):
        pivot, end = model.pivots[k, 0], model.pivots[k, 1]
        smallest = smaller(smallest, abs(cells[pivot]) * (1.0 / model.typical[k]))
        cells[pivot] = -1.0 / cells[pivot]
        for i in range(np.uint64(line), np.uint64(end)):
            change = cells[np.uint64(updates[i, 2])] * cells[np.uint64(updates[i, 3])]
            cells[np.uint64(updates[i, 0])] = cells[np.uint64(updates[i, 1])] - change
        line = end
    for i in range(today.shape[0]):
        for j in range(today.shape[1]):
            today[i, j] = cells[np.uint64(model.table[i, j])]
    return smallest


@kernel
def _size(link: Lanes, first: int, end: int) -> Lanes:
    """The sum of the moduli in a diagonal block."""
    total = spread(0.0)
    for i in range(np.uint64(first), np.uint64(end)):
        row = spread(0.0)
        for j in range(np.uint64(first), np.uint64(end)):
            row += abs(link[i, j])
        total += row
    return total


@kernel
def _double(
    link: Lanes, s: int, products: Lanes, small: Lanes, wanted: Lanes
) -> tuple[Lanes, Lanes]:
    """Double the link until X has settled. Return where it has, and where E or A alone explodes."""
    size = len(link)
    settled = explodes = wanted & ~wanted
    for _ in range(DOUBLINGS):
        backward, forward = _size(link, 0, s), _size(link, s, size)
        least, most = smaller(backward, forward), larger(backward, forward)
        settled |= wanted & (most < 1e-1) & (backward * forward < 1e-13)
        explodes |= wanted & (most > 1e30) & (least < 1e-2)
        wanted &= ~settled & (backward + forward <= 1e30)
        if not anywhere(wanted):
            break
        product(products[:size], link, 0, link[:s], size, False)
        for i in range(s):
            for j in range(s):
                link[i, j] = products[i, j]
        for i in range(s, size):
            for j in range(s):  # where X has settled it stays, whatever else is in the batch
                small[i - s, j] = where(wanted, products[i, j], 0.0)
            for j in range(s, size):
                small[i - s, j], small[i - s, size + j - s] = link[i, j], -products[i, j]
                products[i, j], link[i, j] = link[i, j], spread(0.0)
            small[i - s, size + i - s] += 1.0
        eliminate_in_order(small, size)  # to (I - XY)^-1 [XE, A]
        product(link, products, s, small, size, True)
    return settled, explodes


@kernel
def _fill_rule(model: Reduction, work: RuleMemory) -> Lanes:
    """Substitute f[t+1] = X s[t] + phi[t+1] into today's values. Return where X is a solution."""
    today, rule, link, small = (
        lanes(work.today),
        lanes(work.rule),
        lanes(work.link),
        lanes(work.small),
    )
    s, f, width = model.states, model.forward, today.shape[1]
    ahead = s + model.processes
    product(small, link[s:], 0, today[:s], width, False)
    for i in range(f):
        for j in range(f):
            small[i, width + j], small[i, ahead + j] = -small[i, ahead + j], spread(0.0)
        small[i, width + i] += 1.0
        small[i, ahead + i] = spread(1.0)
    accurate = eliminate_in_order(small, width) > SMALL_PIVOT
    for i in range(len(rule)):
        for j in range(width):
            rule[i, j] = spread(0.0) if ahead <= j < ahead + f else today[i, j]
    product(rule, today, ahead, small, width, True)
    error, size = spread(0.0), spread(1.0)
    for i in range(f):
        for j in range(s):
            error += abs(rule[len(rule) - f + i, j] - link[s + i, j])
            size += abs(link[s + i, j])
    return accurate & (error <= GOOD * size)


@kernel
def _add_processes(model: Reduction, work: RuleMemory) -> Lanes:
    """Add what each process does through the expectation of its decay. Return the least pivot."""
    rule, small, response = lanes(work.rule), lanes(work.small), lanes(work.products)
    f, ahead, smallest = model.forward, model.states + model.processes, spread(math.inf)
    expected = rule[len(rule) - f :]
    for k in range(model.states, ahead):
        root = rule[k, k]
        for i in range(f):
            small[i, 0] = expected[i, k]
            for j in range(f):
                small[i, 1 + j] = -root * expected[i, ahead + j]
            small[i, 1 + i] += 1.0
        smallest = smaller(smallest, eliminate_in_order(small, 1))
        for i in range(f):
            response[0, i] = small[i, 0]
        innovation, impulse = rule[k, ahead + f], rule[k, ahead + f + 1]
        for i in range(len(rule)):
            effect = dot(rule, i, ahead, response, 0, f)
            rule[i, k] += effect * root
            rule[i, ahead + f] += effect * innovation
            rule[i, ahead + f + 1] += effect * impulse
    return smallest


@kernel
def solve_rule(
    model: Reduction, values: Lanes, work: RuleMemory, wanted: Lanes
) -> tuple[Lanes, Lanes]:
    """Fill `work.rule`. Return which of the `wanted` members are determinate, and which unsure."""
    cells, today, link = lanes(work.cells), lanes(work.today), lanes(work.link)
    s, ahead, size = model.states, model.states + model.processes, len(link)
    regular = _eliminate(model, values, cells, today) > SMALL_PIVOT
    stable = regular
    for cell in model.idle:
        stable &= abs(cells[cell]) < UNIT_ROOT
    for k in range(s, ahead):
        stable &= abs(today[k, k]) < UNIT_ROOT
    for i in range(size):
        row = i if i < s else len(today) - size + i
        for j in range(s):
            link[i, j] = today[row, j] * (1.0 / UNIT_ROOT)
        for j in range(s, size):
            link[i, j] = today[row, ahead + j - s] * UNIT_ROOT
    settled, explodes = _double(link, s, lanes(work.products), lanes(work.small), wanted & stable)
    for i in range(s, size):
        for j in range(s):
            link[i, j] *= UNIT_ROOT
    settled &= _fill_rule(model, work)
    settled &= _add_processes(model, work) > SMALL_PIVOT
    return settled, wanted & ~settled & ~explodes

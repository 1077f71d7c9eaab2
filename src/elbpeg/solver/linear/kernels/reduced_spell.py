"""The path of several members of a reduced model at once, in a given spell from impact.

The rate's responses to the L innovations of the wedge form an L by L system, which is solved at
once. That is ten times as quick as the backward `recursion`, but loses a digit every few quarters.
A member whose innovations are so large that this could show is marked as unsure.
"""

import math
from typing import NamedTuple

from elbpeg._simd.algebra import dot, eliminate_in_order, product
from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import Lanes, allocate, lanes, smaller, spread
from elbpeg.arrays import Floats, Ints
from elbpeg.solver.interface import CHECKED_QUARTERS
from elbpeg.solver.linear.kernels.pattern import RATE, WEDGE
from elbpeg.solver.linear.kernels.reduced_rule import SMALL_PIVOT
from elbpeg.solver.linear.reduction import Reduction

_SQUARINGS = 4
_STRIDE = 2**_SQUARINGS
"""After the exit, the state is followed in strides of so many quarters."""

_LARGE_WEDGE = 1e6


class SpellMemory(NamedTuple):
    """P is the states' transition, the processes among them."""

    quarter_0: Floats  # the rule's last column: for the initial conditions, and for the impulses
    ahead: Floats  # row d: the rate's response to the states of d + 1 quarters before
    powers: Floats  # (2, states, states): P squared again and again
    news: Floats  # row j: phi's response to an innovation j quarters later
    direct: Floats  # the states' and the rate's, by j; then their values in quarter 0
    system: Floats  # the rate's shortfall, and its responses to the innovations
    inputs: Floats  # row t: what the rule's columns multiply
    strides: Floats  # (states, strides)
    rates: Floats  # (a stride's quarters, strides)


def new_spell_memory(model: Reduction, duration: int, quarters: int) -> SpellMemory:
    states, strides = model.states + model.processes, -(-CHECKED_QUARTERS // _STRIDE)
    return SpellMemory(
        quarter_0=allocate(2, len(model.table)),
        ahead=allocate(max(duration, _STRIDE), states),
        powers=allocate(2, states, states),
        news=allocate(duration + 1, model.forward + 2),
        direct=allocate(states + 1, duration + 1),
        system=allocate(duration, duration + 1),
        inputs=allocate(max(quarters, duration + 1) + 1, model.table.shape[1]),
        strides=allocate(states, strides),
        rates=allocate(_STRIDE, strides),
    )


@kernel
def _look_ahead(model: Reduction, rule: Lanes, work: SpellMemory) -> None:
    """Fill `ahead`, and leave P to the power of a stride first among the `powers`."""
    ahead, powers, s = lanes(work.ahead), lanes(work.powers), model.states
    states = s + model.processes
    for j in range(states):
        ahead[0, j] = rule[states + RATE, j]
    power = rule[:states]
    for k in range(_SQUARINGS):
        product(ahead[1 << k : 2 << k], ahead, 0, power, states, False)
        squared = powers[(_SQUARINGS - 1 - k) % 2]
        product(squared[:s], power, 0, power, states, False)
        for i in range(s, states):
            squared[i, i] = power[i, i] * power[i, i]
        power = squared
    for first in range(_STRIDE, len(ahead), _STRIDE):
        product(ahead[first : first + _STRIDE], ahead[first - _STRIDE :], 0, power, states, False)


@kernel
def prepare_spell(model: Reduction, values: Lanes, rule: Lanes, work: SpellMemory) -> None:
    """Do all that does not depend on the size of the impulses."""
    quarter_0, news, direct = lanes(work.quarter_0), lanes(work.news), lanes(work.direct)
    states, f = model.states + model.processes, model.forward
    for i in range(len(rule)):
        quarter_0[0, i], quarter_0[1, i] = spread(0.0), rule[i, states + f + 1]
        for k in range(len(model.initial)):
            quarter_0[0, i] += rule[i, model.initial[k, 0]] * values[model.initial[k, 1]]
    _look_ahead(model, rule, work)
    news[0, f] = spread(1.0)
    for j in range(len(work.system)):
        for i in range(f):
            news[j + 1, i] = dot(rule, len(rule) - f + i, states, news, j, f + 1)
        for i in range(states + 1):
            direct[i, 1 + j] = dot(rule, i, states, news, j, f + 1)


@kernel
def _innovations(model: Reduction, rule: Lanes, bound: Lanes, work: SpellMemory) -> Lanes:
    """Leave those that put the rate at the bound in the system's first column.

    Return where they are accurate.
    """
    direct, system = lanes(work.direct), lanes(work.system)
    states, f, duration = model.states + model.processes, model.forward, len(system)
    for i in range(states + 1):
        direct[i, 0] = rule[i, states + f + 1]
    for j in range(duration + 1):
        system[0, j] = direct[states + RATE, j]
    product(system[1:], lanes(work.ahead), 0, direct[:states], duration + 1, False)
    for t in range(duration):
        system[t, 0] = bound - system[t, 0]
        for j in range(2, duration + 1 if t else 0):
            system[t, j] += system[t - 1, j - 1]
    accurate, size = eliminate_in_order(system, 1) > SMALL_PIVOT, spread(0.0)
    for t in range(duration):
        size += abs(system[t, 0])
    return accurate & (size < _LARGE_WEDGE * abs(bound))


@kernel
def lowest_rate_after(work: SpellMemory) -> Lanes:
    """After the spell that was followed last."""
    strides, rates = lanes(work.strides), lanes(work.rates)
    state = lanes(work.inputs)[len(work.system) :]
    states, power, lowest = len(strides), lanes(work.powers)[0], spread(math.inf)
    for k in range(strides.shape[1]):
        for i in range(states):
            strides[i, k] = state[0, i]
        for i in range(states):
            state[1, i] = dot(power, i, 0, state, 0, states)
        for i in range(states):
            state[0, i] = state[1, i]
    product(rates, lanes(work.ahead), 0, strides, strides.shape[1], False)
    for later in range(CHECKED_QUARTERS):
        lowest = smaller(lowest, rates[later % _STRIDE, later // _STRIDE])
    return lowest


@kernel
def follow_spell(
    model: Reduction,
    rule: Lanes,
    multiple: Lanes,
    bound: Lanes,
    work: SpellMemory,
    rows: Ints,
    path: Lanes,
) -> tuple[Lanes, Lanes]:
    """Fill those `rows` of `path` from its second column on, after that `multiple` of the impulses.

    Return where the bound binds throughout the spell, and where the path is accurate.
    """
    inputs, innovations, quarter_0 = lanes(work.inputs), lanes(work.system), lanes(work.quarter_0)
    states, f, duration = model.states + model.processes, model.forward, len(innovations)
    width, expected = states + f + 2, len(rule) - f
    for i in range(len(rule)):
        rule[i, width - 1] = quarter_0[0, i] + multiple * quarter_0[1, i]
    accurate = _innovations(model, rule, bound, work)

    for t in range(duration - 1, -1, -1):
        inputs[t, states + f] = innovations[t, 0]
        for i in range(f if t else 0):
            total = spread(0.0)
            for j in range(states, states + f + 1):
                total += rule[expected + i, j] * inputs[t, j]
            inputs[t - 1, states + i] = total
    inputs[0, width - 1], binds = spread(1.0), accurate
    for t in range(len(inputs) - 1):
        count = width if t < duration else states
        for i in range(states):
            inputs[t + 1, i] = dot(rule, i, 0, inputs, t, count)
        for i in range(len(rows) if t + 1 < path.shape[1] else 0):
            path[rows[i], t + 1] = dot(rule, states + 2 + i, 0, inputs, t, count)
        if t < duration:
            binds &= dot(rule, states + WEDGE, 0, inputs, t, count) >= 0.0
    return binds, accurate

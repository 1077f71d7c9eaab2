"""How much is spent after an impulse of 1 to the scenario shock, and what that adds to output."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from elbpeg.analysis.meaning.units import level_of
from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats

SPENDING_NAME = r"g_?(t|y|c|s|cr|hat|tilde)?|(hat|log|ln|l)_?g|gov\w*|gex\w*|fis(c|pol)\w*"
"""What government spending is usually called."""

_ALIKE = 0.02
"""A share that is typed beside a Dynare file is seldom exact."""


class Impulse(NamedTuple):
    """What an impulse of 1 does, for each member.

    It moves the variable `spending` by `size`. The output multiplier's expression is per unit of
    something that the impulse moves by `scale`: the shock itself, spending or its logarithm.
    `direct` is what the impulse adds to that expression through the resource constraint,
    `equation`, with all else held; None if there is no such equation.
    """

    spending: str
    size: Floats
    scale: Floats
    direct: Floats | None
    equation: int | None
    evident: bool  # whether that equation leaves no doubt that it is the resource constraint

    @property
    def is_spending(self) -> bool:
        """Whether the scenario is spending, as far as its name tells."""
        return bool(re.fullmatch(SPENDING_NAME, self.spending, re.IGNORECASE))


def alike(a: Floats, b: Floats | float) -> bool:
    return bool(np.allclose(a, b, rtol=_ALIKE, atol=0))


def impulse_of(model: Model, batch: Floats, coefficients: Floats, output: Floats) -> Impulse:
    """`output` (members, rows) has the weights of the output multiplier's expression."""
    chain, one = model.chain, np.ones(len(batch))
    size, sizes = one, dict[str, Floats]()
    with np.errstate(all="ignore"):
        for link in chain.links:
            driven, own = (
                coefficients[:, link.driven[max(link.driven)]],
                coefficients[:, link.own[0]],
            )
            size = sizes[model.variables[link.variable]] = -size * driven / own
        ratios = {i: -coefficients[:, g] / coefficients[:, y] for i, g, y in chain.accounts}
    spending = next(reversed(sizes), model.scenario)
    weight = output.sum(axis=1)  # that of the one variable, wherever there are accounts
    equation, evident = _resource_constraint(model, ratios)
    direct = None if equation is None else weight * ratios[equation] * size
    if all(np.allclose(each, 1, rtol=1e-12) for each in sizes.values()):
        return Impulse(spending, size, one, direct, equation, evident)

    levels = {name: level_of(model, batch, name) for name in sizes}
    relative = {name: sizes[name] / level for name, level in levels.items() if level is not None}
    readings = (one, *sizes.values(), *relative.values())
    scale = next((each for each in readings if direct is not None and alike(direct, each)), None)
    if scale is None:
        lagged = [model.variables[link.variable] for link in chain.links if len(link.own) > 1]
        name = next(iter(lagged), spending)
        scale = sizes[name] if alike(sizes[name], 1) else relative.get(name, sizes[name])
        if direct is None and alike(weight * scale, 1):  # the expression has undone it
            scale = one
    scale = one if np.allclose(scale, 1, rtol=1e-9) else scale
    return Impulse(spending, size, scale, direct, equation, evident)


def _resource_constraint(model: Model, ratios: Mapping[int, Floats]) -> tuple[int | None, bool]:
    """Of the equations with spending beside output, the one that defines output, if any does.

    Else it is that in which spending weighs most: in marginal cost, say, hours dilute it.
    """
    incidence = model.incidence
    output = {incidence.names[variable] for variable in incidence.output}
    defining = [i for i in ratios if incidence.defined[i] in output]
    best = max(defining or ratios, key=lambda i: abs(ratios[i][0]), default=None)
    if best is None:
        return None, False
    static = all(max(shifts) <= 0 for shifts in incidence.terms[best].values())
    return best, static and len(defining or ratios) == 1

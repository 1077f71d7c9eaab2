"""How much is spent after an impulse of 1 to the scenario shock, and what that adds to output."""

from typing import NamedTuple

import numpy as np

from elbpeg.analysis.meaning.units import level_of, lone_variable
from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.language.model_file.chain import Account
from elbpeg.language.model_file.names import CONSUMPTION, SPENDING, is_like
from elbpeg.solver.interface import System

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
        return is_like(self.spending, SPENDING)


def is_accounted_for(model: Model, batch: Floats, output: Floats, impulse: Impulse) -> bool:
    """Whether `direct` gives the unit of spending. That of a Phillips curve or a budget does not.

    An equation of an unknown kind counts if spending adds one for one to output, or to its log.
    """
    if impulse.direct is None:
        return False
    lone = lone_variable(model, output)
    level = level_of(model, batch, lone[0]) if lone else None
    in_logs = level is not None and alike(impulse.direct / level, impulse.scale)
    defining = any(each.defines_output for each in model.chain.accounts)
    return impulse.evident or defining or in_logs or alike(impulse.direct, impulse.scale)


def alike(a: Floats, b: Floats | float) -> bool:
    return bool(np.allclose(a, b, rtol=_ALIKE, atol=0))


def near(a: Floats, b: Floats) -> bool:
    """Imports and taxes may take a part of what is spent, but a wrong unit takes more."""
    return bool((np.abs(a - b) <= 0.25 * np.maximum(np.abs(a), np.abs(b))).all())


def impulse_of(model: Model, batch: Floats, system: System, output: Floats) -> Impulse:
    """`system` is the general solver's. `output` (members, rows) has the multiplier's weights."""
    chain, coefficients = model.chain, system.coefficients
    one, *moved = chain.sizes(coefficients)
    sizes = {model.variables[link.variable]: x for link, x in zip(chain.links, moved, strict=True)}
    size = [one, *moved][-1]
    spending = next(reversed(sizes), model.scenario)
    weight = output.sum(axis=1)  # that of the one variable, wherever there are accounts
    account, evident = _resource_constraint(model, coefficients)
    direct = weight * account.effect(coefficients) * size if account else None
    equation = account.equation if account else None
    if all(np.allclose(each, 1, rtol=1e-12) for each in sizes.values()):
        return Impulse(spending, size, one, direct, equation, evident)

    levels = {name: level_of(model, batch, name) for name in sizes}
    relative = {name: sizes[name] / level for name, level in levels.items() if level is not None}
    readings = (one, *sizes.values(), *relative.values())
    scale = None
    if direct is not None:
        nearest = min(readings, key=lambda each: abs(each[0] - direct[0]) / (abs(each[0]) or 1))
        scale = one if near(direct, one) else nearest if near(direct, nearest) else None
    if scale is None:
        scale = size if alike(size, 1) else relative.get(spending, size)
        if alike(weight * scale, 1) or (not evident and _suits_impulse(system, output, scale)):
            scale = one
    scale = one if np.allclose(scale, 1, rtol=1e-9) else scale
    return Impulse(spending, size, scale, direct, equation, evident)


def _suits_impulse(system: System, output: Floats, scale: Floats) -> bool:
    """Whether the multiplier with no bound is of a usual size per impulse, and not per `scale`."""
    responses = system.responses("taylor", 0).scenario[:, 0]
    per_impulse = np.einsum("mr,mr->m", responses, output[:, :-2]) + output[:, -1]
    with np.errstate(all="ignore"):
        usual = [((x > 0.25) & (x < 2.5)).mean() > 0.5 for x in (per_impulse, per_impulse / scale)]
    return usual == [True, False]


def _resource_constraint(model: Model, coefficients: Floats) -> tuple[Account | None, bool]:
    """Of the equations with spending beside output, the one that defines output, if any does.

    Else it is that in which spending weighs most: in marginal cost, say, hours dilute it.
    """
    accounts = [each for each in model.chain.accounts if each.defines_output]
    accounts = accounts or list(model.chain.accounts)
    best = max(accounts, key=lambda each: abs(each.effect(coefficients)[0]), default=None)
    if best is None:
        return None, False
    static = all(max(shifts) <= 0 for shifts in model.incidence.terms[best.equation].values())
    return best, static and len(accounts) == 1 and model.incidence.holds(best.equation, CONSUMPTION)

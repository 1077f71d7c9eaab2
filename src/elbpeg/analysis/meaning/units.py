"""Whether a model is in percent, in fractions or in levels, and whether its bound fits that."""

import math
import re
from collections.abc import Iterator

import numpy as np

from elbpeg.analysis.meaning.wedge import Wedge
from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.findings import Finding
from elbpeg.findings.model import bound_is_remote, implausible_bound, variable_in_levels
from elbpeg.language.expressions.grammar import NAME

_SMALLEST_IN_PERCENT = 0.1
"""A bound lies 0.25 to 8 percent below the steady state, as the rate is a quarter's or a year's."""

_LARGEST_EFFECT = 0.2
"""No economy loses or gains this share of its output by one quarter at the bound."""


def steady_state_of(model: Model, batch: Floats, name: str) -> Floats:
    steady_state = model.structure.steady_state
    if steady_state is None or name not in model.variables:
        return np.zeros(len(batch))
    values = steady_state(batch)[:, model.variables.index(name)]
    return np.where(np.abs(values) < 1e-12, 0.0, values)


def level_of(model: Model, batch: Floats, name: str) -> Floats | None:
    """The steady state of a variable that is a level; None for a deviation or a logarithm."""
    if not model.dynare or model.dynare.linear or name in model.dynare.logarithms:
        return None
    level = steady_state_of(model, batch, name)
    return level if (level > 0).all() else None


def lone_variable(model: Model, output: Floats) -> tuple[str, Floats] | None:
    """The one variable that has weights in `output` (members, rows), with those."""
    used = np.flatnonzero(output.any(axis=0))
    return (model.structure.rows[used[0]], output[:, used[0]]) if len(used) == 1 else None


def typical_bound(model: Model) -> float:
    return model.matrices(model.typical)[0].shocks().bound


def seems_in_fractions(model: Model) -> bool:
    """As stated, or else by the bound at the model's own values."""
    if model.file.units:
        return model.file.units == "fractions"
    return -_SMALLEST_IN_PERCENT < typical_bound(model) < 0


def _share_of_output(model: Model, batch: Floats, output: Floats, change: float) -> float:
    """A `change` in the output multiplier's expression as a share of output; nan if unknown."""
    if (lone := lone_variable(model, output)) is None or model.file.units == "percent":
        return math.nan
    name, change = lone[0], abs(change / lone[1][0])
    if (level := level_of(model, batch, name)) is not None:
        return float(change / level[0])
    if model.file.units == "fractions":
        return change
    return change * model.dynare.logarithms.get(name, math.nan) if model.dynare else math.nan


def judge_bound(
    model: Model, batch: Floats, bound: float, output: Floats, wedge: Wedge | None
) -> list[Finding]:
    """Warn if the rate's level at the bound is far from zero.

    A steady state of 1.01 may be a gross rate or one in percent. The response of output tells.
    """
    steady_state = float(steady_state_of(model, batch, model.rate)[0])
    effect = _share_of_output(model, batch, output, wedge.output * bound) if wedge else math.nan
    remote = effect > _LARGEST_EFFECT and bound < -_SMALLEST_IN_PERCENT
    gross = 1 < steady_state < 1.1 and (remote or bound > -0.2)
    net = steady_state - 1 if gross else steady_state
    far_below, hardly_below = bound < -3 * net < 0, 0.2 < net < 50 and bound > -0.05 * net
    if far_below or hardly_below:
        return [implausible_bound(model.rate, steady_state, round(steady_state + bound, 10), gross)]
    return [bound_is_remote(model.rate, bound, effect)] if remote else []


def taken_for_logs(model: Model, batch: Floats, entries: dict[str, str]) -> Iterator[Finding]:
    """The `entries` that use, undivided, a level which the Dynare file asks to have in logs."""
    if not model.dynare:
        return
    for entry, text in entries.items():
        for name in dict.fromkeys(re.findall(NAME, text)):
            logged = model.dynare.loglinear or name in model.dynare.logged
            if not logged or "steady_state" in text.lower():
                continue
            level = float(steady_state_of(model, batch, name)[0])
            if level > 0 and abs(level - 1) > 0.02:
                yield in_levels(entry, text, name, level)
                break


def in_levels(entry: str, text: str, name: str, level: float) -> Finding:
    relative = re.sub(
        NAME, lambda x: f"{name}/steady_state({name})" if x[0] == name else x[0], text
    )
    return variable_in_levels(f"{entry}: {text}", name, level, f"{entry}: {relative}")

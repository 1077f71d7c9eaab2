"""The warnings about a model's meaning, for each use that is made of the model."""

from collections.abc import Iterable, Mapping
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from elbpeg.analysis.meaning.accounts import Impulse, alike, impulse_of, near
from elbpeg.analysis.meaning.units import (
    in_levels,
    judge_bound,
    level_of,
    lone_variable,
    seems_in_fractions,
    taken_for_logs,
)
from elbpeg.analysis.meaning.wedge import Wedge, judge_rule, wedge_in
from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.findings import Finding
from elbpeg.findings.model import (
    impulse_is_scaled,
    not_per_unit_spent,
    observables_in_fractions,
    outcomes_not_used,
    spending_is_delayed,
)

Use = Literal["path", "package", "multipliers", "fit"]
"""Each rests on more of the model than the one before, and so has that one's warnings too."""

_judged: WeakKeyDictionary[Model, tuple[Wedge, list[Finding]]] = WeakKeyDictionary()


def doubts_about(
    model: Model, use: Use, values: Mapping[str, float] | None = None
) -> list[Finding]:
    """At `values`, or else at the model's own. Raises if the rule that was inferred is none.

    The shipped models have none, as a test shows, and are spared the time.
    """
    if model.shipped:
        return []
    batch = np.array([list(values.values())]) if values else model.typical
    return examine(model.from_steady_state, use, batch)


def unused_outcomes(model: Model, given: Iterable[str]) -> list[Finding]:
    """The warning, if any of the outcomes that a user has `given` plays no part in the model."""
    unused = [name for name in given if name not in model.initial.used]
    return [outcomes_not_used(model.name, unused)] if unused else []


def examine(model: Model, use: Use, batch: Floats) -> list[Finding]:
    if model not in _judged:
        for point in (model.typical, batch):
            if found := wedge_in(model, point):
                _judged[model] = found, judge_rule(model, point, found)
                break
    wedge, about_rule = _judged.get(model, (None, []))
    system, weights = model.matrices(batch, general=use != "path")
    output, bound = model.output_weights(weights), system.shocks().bound
    doubts = [*model.structure.doubts, *about_rule]
    doubts += judge_bound(model, batch, bound, output, wedge)
    if use != "path":
        impulse = impulse_of(model, batch, system, output)
        doubts += _about_multipliers(model, batch, output, impulse, use)
    if use in ("multipliers", "fit") and model.chain.delay > 0:
        doubts.append(spending_is_delayed(model.scenario, impulse.spending, model.chain.delay))
    if use == "fit":
        doubts += _about_observables(model, batch)
    return doubts


def _about_multipliers(
    model: Model, batch: Floats, output: Floats, impulse: Impulse, use: Use
) -> list[Finding]:
    """A package is measured by the spending itself, and `multipliers` by the impulse."""
    text, direct, lone = (
        model.file.multipliers["output"],
        impulse.direct,
        lone_variable(model, output),
    )
    per_unit_spent = direct is not None and alike(direct, impulse.scale)
    level = level_of(model, batch, lone[0]) if lone else None
    if lone and level is not None and not per_unit_spent:
        if direct is not None and alike(direct / level, impulse.scale):
            return [in_levels("output", text, lone[0], level[0])]
        relative = alike(lone[1] * level, 1) or alike(lone[1] * level, 100)
        if not relative and (logs := list(taken_for_logs(model, batch, {"output": text}))):
            return logs
    spends = use == "package" or impulse.is_spending
    constraint = model.describe(impulse.equation or 0)
    checked = spends and impulse.evident and direct is not None and direct[0] * impulse.scale[0] > 0
    if checked and direct is not None and not near(direct, impulse.scale):
        return [not_per_unit_spent(constraint, model.scenario, float(direct[0]), text)]
    if use != "package" and not alike(impulse.scale, 1):
        size, scale = float(impulse.size[0]), float(impulse.scale[0])
        return [impulse_is_scaled(model.scenario, impulse.spending, size, scale, text)]
    return []


def _about_observables(model: Model, batch: Floats) -> list[Finding]:
    observables = model.file.observables
    undivided = {name: text for name, text in observables.items() if "/" not in text}
    if logs := list(taken_for_logs(model, batch, undivided)):
        return logs[:1]
    plain = [(name, text) for name, text in observables.items() if text.strip() in model.variables]
    return [observables_in_fractions(*plain[0])] if plain and seems_in_fractions(model) else []

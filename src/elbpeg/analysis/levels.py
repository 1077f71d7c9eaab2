"""A model in levels: a Dynare file's own equations, or those of the twin that a model names."""

from typing import NamedTuple

import numpy as np

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.errors import InputError, ModelError
from elbpeg.findings import Finding, of_kind
from elbpeg.findings.levels import solved_twin, twin_differs
from elbpeg.findings.model import branch_fixed
from elbpeg.solver.nonlinear.system import NonlinearSystem

_SAME = 1e-6
"""A twin's linear path may differ from its model's by this share, as a steady state is rounded."""

_STEADY = 1e-4
"""A steady state's largest miss: ten times what the reader allows in the static equations."""


class InTwin(NamedTuple):
    """The model to solve in levels, with its parameters, and what to say about that choice."""

    model: Model
    batch: Floats
    notes: list[Finding]
    doubts: list[Finding]


def in_twin(model: Model, batch: Floats) -> InTwin:
    """The model itself, unless it names a twin.

    The twin takes the parameters and the initial outcomes by name, and the shocks in order.
    """
    if (twin := model.from_steady_state.twin) is None:
        return InTwin(model, batch, [], [])
    if len(twin.shocks) != len(model.shocks):
        raise ModelError(f"{model.place}: twin: {twin.place} must have as many further shocks.")
    shocks = dict(zip(model.shocks, twin.shocks, strict=True))
    given = {shocks.get(name, name): x for name, x in zip(model.parameters, batch.T, strict=True)}
    if lacking := [name for name in given if name not in twin.parameters]:
        raise ModelError(
            f"{model.place}: twin: {twin.place} has no parameter {', '.join(lacking)} that can be "
            "set. A twin takes every parameter by its name: add it there, or remove 'twin'."
        )
    own = twin.complete({name: float(values[0]) for name, values in given.items()})
    columns = np.column_stack([given.get(x, np.full(len(batch), own[x])) for x in own])
    twin = twin.starting_from(model.outcomes, twin.place)
    gap = 0.0 if model.shipped else linearisations_differ(model, batch, twin, columns)
    doubts = [] if gap <= _SAME else [twin_differs(model.name, twin.name, gap)]
    return InTwin(twin, columns, [solved_twin(model.name, twin.name)], doubts)


def linearisations_differ(model: Model, batch: Floats, twin: Model, columns: Floats) -> float:
    """In output, as a share of its largest response: to all shocks, and a short forced spell."""
    outputs = []
    for each, values in ((model, batch.copy()), (twin, columns.copy())):
        values[:, -1] += 1  # the scenario shock, which may have been zero
        system, weights = each.general_system(*each.inputs(values))
        paths = system.expected_paths("peg", 20, 2, forced=True).paths
        outputs.append(np.einsum("mr,mrq->mq", each.output_weights(weights), paths))
    first, second = np.nan_to_num(outputs)
    largest = np.maximum(np.abs(first), np.abs(second)).max(axis=1)
    return float((np.abs(first - second).max(axis=1) / np.where(largest, largest, 1)).max())


def is_linear(model: Model) -> bool:
    """But for its bound."""
    if (dynare := model.dynare) is None:
        return True
    return dynare.linear and set(dynare.fixed_branches) <= {model.structure.terms.rule}


def doubts_in_levels(model: Model, doubts: list[Finding]) -> list[Finding]:
    """Only the rule keeps its steady state's branch. The other equations switch as written."""
    rule = model.describe(model.structure.terms.rule)
    switching = [x for x in of_kind(doubts, branch_fixed) if x.values["equation"] != rule]
    return [doubt for doubt in doubts if doubt not in switching]


def nonlinear_system(model: Model, batch: Floats) -> NonlinearSystem:
    """That of a Dynare file at `batch` (members, parameters)."""
    structure, size = model.structure, len(model.variables) + 1
    assert structure.steady_state
    levels, (coefficients, inputs) = structure.levels(batch), model.inputs(batch)
    linear, _ = model.general_system(coefficients, inputs)
    stacked = model.from_steady_state.stacked
    still = np.stack([stacked.steady_path(len(structure.rows), 1)] * len(batch))
    misses = np.nan_to_num(np.abs(stacked.residuals.along(levels, still, 1)[0])).max(axis=(0, 2))
    if misses.max() > _STEADY:
        raise ModelError(
            f"{model.place}: the steady state misses {model.describe(int(misses.argmax()))} by "
            f"{misses.max():.3g}, so no path can return to it. Check its [static] version."
        )
    return NonlinearSystem(
        linear=linear,
        stacked=stacked,
        inputs=levels,
        steady_state=structure.steady_state(batch),
        bounds=_bounds_in_levels(model, levels, linear.bounds),
        initial=model.last_quarter(inputs)[:, :size].copy(),
        impulses=batch[:, -len(model.shocks) :],
    )


def _bounds_in_levels(model: Model, levels: Floats, linearised: Floats) -> Floats:
    """The rate's deviation that solves the file's own equation at the bound, such as exp(r) = 1."""
    if (binding := model.from_steady_state.binding) is None:
        return linearised
    paths = np.zeros((len(levels), len(model.structure.rows), 2))
    rate = paths[:, model.structure.terms.rate, 0]
    with np.errstate(all="ignore"):
        for _ in range(50):
            residuals, slopes = binding.along(levels, paths)
            rate -= (step := residuals[:, 0, 0] / slopes[:, 0, 0])
            if (settled := (np.abs(step) <= 1e-8 * np.abs(rate)) | np.isnan(linearised)).all():
                break
    if not (settled.all() and not (rate >= 0).any()):
        raise InputError(
            f"{model.place}: no value of {model.rate} below its steady state was found at which "
            "the file's bound holds. Give it as policy.bound, a deviation from the steady state."
        )
    return rate.copy()


def linear_residual(model: Model, batch: Floats, path: Floats) -> float:
    """The largest along one member's `path` (rows, quarters), as far as that covers the leads."""
    lead = max(1, int(model.residuals.terms[:, 2].max()))
    unknown = np.full((len(path), lead), np.nan)
    whole = np.hstack([model.last_quarter(model.inputs(batch)[1]).T, path, unknown])
    levels = np.repeat(model.structure.levels(batch), 2, axis=0)
    (own, steady), _ = model.residuals.along(levels, np.stack([whole, np.zeros_like(whole)]), 1)
    return float(np.nanmax(np.abs(own - steady), initial=0))

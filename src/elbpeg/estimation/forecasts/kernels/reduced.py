"""The fast back end for a model beyond the paper's class, if the solver can reduce it."""

from typing import NamedTuple

import numpy as np

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import Lanes, allocate, anywhere, lanes, table_at
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.language.expressions.kernels import new_memory, run
from elbpeg.language.expressions.tape import assemble
from elbpeg.solver.linear.kernels.pattern import LOWER_BOUND, P_B, P_S
from elbpeg.solver.linear.kernels.reduced_rule import RuleMemory, new_rule_memory, solve_rule
from elbpeg.solver.linear.kernels.reduced_spell import (
    SpellMemory,
    follow_spell,
    lowest_rate_after,
    new_spell_memory,
    prepare_spell,
)
from elbpeg.solver.linear.reduction import Reduction, reduce_model


class ReducedModel(NamedTuple):
    """The first fields are as in `CompiledModel`.

    In `memory`, the parameters are followed by what `linearised` gives for a Dynare file.
    """

    scalars: Ints
    series: Ints
    observed: Ints
    factors: Floats
    edges: Ints
    path: int
    quarters: int
    memory: Floats
    sources: Ints  # the address of each of a member's values
    rows: Ints  # of the path: those that the series need
    before: Ints  # the address of each one's initial condition
    reduction: Reduction
    values: Floats
    rule: RuleMemory
    spell: SpellMemory


def linearised(plan: Plan, batch: Floats) -> Floats:
    """A Dynare file's further inputs, and then its coefficients, for each member."""
    coefficients, inputs = plan.problem.model.inputs(batch)
    assert coefficients is not None
    return np.hstack([inputs[:, batch.shape[1] :], coefficients])


def compile_reduced(plan: Plan, typical: Floats, *, scenario: bool) -> ReducedModel | None:
    """None if the solver cannot reduce the model at the `typical` parameters."""
    problem, model = plan.problem, plan.problem.model
    structure, shape, graph = model.structure, model.shape, model.structure.graph
    used = {name for name, _ in graph.leaves(plan.series, "variable")}
    rows = [row for row, name in enumerate(structure.rows) if name in used]
    values = model.general_system(*model.inputs(typical[None]))[0].values[0]
    reported, peg = shape.reported[rows].tolist(), problem.exit == "peg"
    if (reduction := reduce_model(shape, peg, values, reported, scenario=scenario)) is None:
        return None
    groups = {
        "values": [*structure.coefficients, *model.beside_coefficients, graph.one],
        "before": [model.initial.nodes.get(structure.rows[row], graph.zero) for row in rows],
        "series": plan.series,
    }
    given = np.arange(shape.terms if model.dynare else 0) + structure.inputs
    sizes = {"quarters": plan.quarters + 1, "horizon": problem.horizon}
    tape = assemble(graph, groups, structure.inputs + len(given), **sizes)
    return ReducedModel(
        scalars=tape.scalars,
        series=tape.series,
        observed=tape.addresses_of("series")[plan.term_series] + plan.term_horizons,
        factors=plan.term_weights,
        edges=plan.edges,
        path=tape.path,
        quarters=tape.quarters,
        memory=new_memory(tape.initial),
        sources=np.append(given, tape.addresses_of("values")),
        rows=np.array(rows, np.int64),
        before=tape.addresses_of("before"),
        reduction=reduction,
        values=allocate(len(values)),
        rule=new_rule_memory(reduction),
        spell=new_spell_memory(reduction, problem.duration, plan.quarters),
    )


@kernel
def solve_reduced(model: ReducedModel, wanted: Lanes) -> tuple[Lanes, Lanes]:
    """Solve the model off the bound, at the parameters in memory.

    Return which of the `wanted` members are determinate, and which are left to the general solver.
    """
    memory, values = lanes(model.memory), lanes(model.values)
    run(model.scalars, memory)
    for k in range(len(values)):
        values[k] = memory[model.sources[k]]
    wanted &= values[LOWER_BOUND] < 0.0
    for k in (P_B, P_S):
        wanted &= (values[k] >= 0.0) & (values[k] < 1.0)
    determinate, unsure = solve_rule(model.reduction, values, model.rule, wanted)
    prepare_spell(model.reduction, values, lanes(model.rule.rule), model.spell)
    return determinate, unsure


@kernel
def compute_series(model: ReducedModel, multiple: Lanes) -> tuple[Lanes, Lanes]:
    """Those of the solved model, for that `multiple` of its impulses. Returns as `follow_spell`."""
    memory, bound = lanes(model.memory), lanes(model.values)[LOWER_BOUND]
    path = table_at(memory, model.path, model.rows[-1] + 1, model.quarters)
    for k in range(len(model.rows)):
        path[model.rows[k], 0] = memory[model.before[k]]
    rule = lanes(model.rule.rule)
    flags = follow_spell(model.reduction, rule, multiple, bound, model.spell, model.rows, path)
    run(model.series, memory)
    return flags


@kernel
def is_consistent(model: ReducedModel, binds: Lanes) -> Lanes:
    """Where the bound `binds` in the spell of the last series, and is not reached after it."""
    if anywhere(binds):
        binds &= lowest_rate_after(model.spell) >= lanes(model.values)[LOWER_BOUND]
    return binds

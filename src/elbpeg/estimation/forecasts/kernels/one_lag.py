"""The fast back end for a model in the paper's class."""

from typing import NamedTuple

import numpy as np

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import Lanes, allocate, lanes, spread, table_at
from elbpeg.arrays import Floats, Ints
from elbpeg.estimation.forecasts.plan import MULTIPLIER, Plan
from elbpeg.language.expressions.kernels import new_memory, run
from elbpeg.language.expressions.tape import assemble
from elbpeg.solver.interface import Shocks
from elbpeg.solver.one_lag.kernels.recursion import SCENARIO, build_rules, simulate


class CompiledModel(NamedTuple):
    """A model's tape, where its results are in `memory`, and the arrays to solve in."""

    scalars: Ints
    series: Ints
    coefficients: Ints  # addresses, in the shape of `equations`
    shocks: Ints
    multiplier: Ints  # addresses of the output multiplier's weights
    observed: Ints  # (terms,): the address of each term of each target's window
    factors: Floats  # (terms,): its weight
    edges: Ints  # (targets + 1,): where each target's terms start
    errors: Ints  # first address of each non-linear error
    path: int
    quarters: int
    peg: bool
    memory: Floats  # starts with the parameters
    equations: Floats
    regimes: Floats
    rules: Floats
    pivots: Floats


def compile_model(plan: Plan) -> CompiledModel:
    problem, structure = plan.problem, plan.problem.model.structure
    assert structure.table
    table = np.array(structure.table.nodes)
    groups = {
        "coefficients": table.ravel().tolist(),
        "shocks": structure.shocks,
        "multiplier": structure.multipliers[MULTIPLIER],
        "series": plan.series,
    }
    rows, n = len(table) + 1, table.shape[1] // 2 - 2
    sizes = {"quarters": plan.quarters + 1, "horizon": problem.horizon}
    tape = assemble(structure.graph, groups, len(problem.box.names), **sizes)
    return CompiledModel(
        scalars=tape.scalars,
        series=tape.series,
        coefficients=tape.addresses_of("coefficients").reshape(table.shape),
        shocks=tape.addresses_of("shocks"),
        multiplier=tape.addresses_of("multiplier"),
        observed=tape.addresses_of("series")[plan.term_series] + plan.term_horizons,
        factors=plan.term_weights,
        edges=plan.edges,
        errors=tape.addresses_of("series")[plan.errors],
        path=tape.path,
        quarters=tape.quarters,
        peg=problem.exit == "peg",
        memory=new_memory(tape.initial),
        equations=allocate(*table.shape),
        regimes=allocate(2, rows, n + 4),
        rules=allocate(problem.duration + 1, rows, 4),
        pivots=allocate(problem.duration + 1),
    )


@kernel
def solve(model: CompiledModel) -> tuple[Shocks, Lanes, Lanes]:
    """The shocks, q and the path at the parameters in memory. q is nan where not determinate."""
    memory, equations = lanes(model.memory), lanes(model.equations)
    run(model.scalars, memory)
    for i in range(equations.shape[0]):
        for j in range(equations.shape[1]):
            equations[i, j] = memory[model.coefficients[i, j]]
    at = model.shocks
    shocks = Shocks(memory[at[0]], memory[at[1]], memory[at[2]], memory[at[3]], memory[at[4]])
    regimes, rules = lanes(model.regimes), lanes(model.rules)
    q = build_rules(equations, shocks, model.peg, regimes, rules, lanes(model.pivots))
    path = table_at(memory, model.path, rules.shape[1] + 2, model.quarters)
    simulate(rules, regimes.shape[2] - 4, shocks, model.peg, path)
    run(model.series, memory)
    return shocks, q, path


@kernel
def forecast_gap(
    memory: Lanes, observed: Ints, factors: Floats, first: int, end: int, median: Lanes
) -> Lanes:
    """The sum of a window's terms minus the `median`: one entry of the paper's G."""
    total = spread(0.0)
    for term in range(first, end):
        total += memory[observed[term]] * factors[term]
    return total - median


@kernel
def multiplier_gap(memory: Lanes, weights: Ints, rule: Lanes, required: Lanes) -> Lanes:
    """The output multiplier under `rule`, minus the `required` one."""
    gap = memory[weights[-1]] - required
    for i in range(len(rule)):
        gap += memory[weights[i]] * rule[i, SCENARIO]
    return gap

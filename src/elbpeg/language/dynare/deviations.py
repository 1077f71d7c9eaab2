"""A Dynare file's own equations, as functions of paths of deviations from the steady state."""

from elbpeg.language.dynare.symbolic import KINKS, SymbolicModel
from elbpeg.language.expressions.formulas import formula
from elbpeg.language.expressions.graph import Node, Substitution, ValuedGraph
from elbpeg.language.expressions.operations import OPERATIONS


def in_deviations(model: SymbolicModel, rows: list[str]) -> Substitution:
    """Rewrites a residual for a path that has these `rows`.

    The inputs are the `parameters`, `steady_state` and `exogenous` of a linearisation, side by
    side. A shock that has no row stays at its steady state.
    """
    graph = model.graph
    graph.rows = rows
    names = [*model.assigned, *model.variables, *model.shocks]
    inputs = {name: graph.leaf("parameter", column) for column, name in enumerate(names)}

    def replace(leaf: Node) -> int | None:
        if leaf.op == "variable":
            deviation = graph.add(leaf) if leaf.key[0] in rows else graph.zero
            return graph.apply("+", inputs[leaf.key[0]], deviation)
        return inputs[leaf.key] if leaf.op in ("symbol", "steady") else None

    return Substitution(graph, replace)


def off_the_bound(graph: ValuedGraph, residual: int) -> int:
    """The residual with each max, min, abs, sign and comparison on its steady state's branch.

    Each of them is linear on a branch, and so equals its tangent there.
    """
    smooth = Substitution(graph, lambda _: None)
    steady = Substitution(
        graph, lambda leaf: graph.leaf("steady", leaf.key[0]) if leaf.op == "variable" else None
    )
    for index in graph.dated_ancestors(residual):
        op, a, b, _ = graph.nodes[index]
        if op not in KINKS:
            continue
        tangent, point = steady(index), {"a": steady(a), "b": steady(max(b, graph.zero))}
        for operand, slope in zip((a, b), OPERATIONS[op][1], strict=False):
            step = graph.apply("-", smooth(operand), steady(operand))
            rise = graph.apply("*", formula(graph, slope, **point), step)
            tangent = graph.apply("+", tangent, rise)
        smooth.done[index] = tangent
    return smooth(residual)

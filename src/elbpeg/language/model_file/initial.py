"""From last quarter's outcomes of the observables to last quarter's values of the variables."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple

from elbpeg.errors import InputError
from elbpeg.language.expressions.formulas import gradient
from elbpeg.language.expressions.graph import Graph, Node, Substitution
from elbpeg.language.model_file.entries import ModelEntries
from elbpeg.language.model_file.structure import Structure
from elbpeg.schema import suggest


class Initial(NamedTuple):
    """Each variable that was off its steady state last quarter, as a node of the model's graph.

    `used` names the outcomes that the first quarter's equations or series depend on.
    """

    nodes: dict[str, int]
    used: frozenset[str]


def checked_outcomes(
    outcomes: Mapping[str, float], file: ModelEntries, place: str
) -> dict[str, float]:
    place = f"{place}: initial" if place else "initial"
    if not hasattr(outcomes, "items"):
        raise InputError(f"{place}: must be a mapping, such as {{'output': -2.5}}.")
    for name, value in outcomes.items():
        if name not in file.observables:
            hint = suggest(str(name), file.observables) if file.observables else "It has none."
            raise InputError(
                f"{place}: {name!r:.60} is not an observable of the model '{file.name}'. {hint}"
            )
        if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < 1e6:
            raise InputError(
                f"{place}: {name} must be a gap in the observable's units, such as -1.5, not "
                f"{value!r:.40}."
            )
    return {name: float(value) for name, value in outcomes.items()}


def _inverse(graph: Graph, name: str, observable: int) -> tuple[str, int] | None:
    """The variable and its formula, if the observable is linear in one current variable."""
    slopes = gradient(graph, observable)
    if len(slopes) != 1 or graph.shifted[observable]:
        return None
    (((variable, _), slope),) = slopes.items()
    if graph.dated[slope]:
        return None
    steady = Substitution(graph, lambda leaf: graph.zero if leaf.op == "variable" else None)
    gap = graph.apply("-", graph.leaf("outcome", name), steady(observable))
    return variable, graph.apply("/", gap, slope)


def _lagged(structure: Structure, variables: Sequence[str]) -> set[str]:
    """Those with a lag in the equations, or in a series that is computed along a path."""
    graph, series = (
        structure.graph,
        (structure.observables, structure.residuals, structure.positive),
    )
    entries = structure.terms.entries
    lagged = {variables[x] for _, x, shift in entries if shift < 0 and x < len(variables)}
    for index in graph.ancestors(node for nodes in series for node in nodes.values()):
        op, operand, _, key = graph.nodes[index]
        if op == "variable" and key[1] < 0:
            lagged.add(key[0])
        elif op == "shift" and key < 0:
            lagged.update(name for name, _ in graph.variables(operand))
    return lagged & set(variables)


def initial_values(
    structure: Structure, variables: Sequence[str], outcomes: Mapping[str, float]
) -> Initial:
    """Of a variable's formulas, the first whose outcomes are all known is used.

    A variable that has none under 'initial' follows from an observable that measures it alone.
    If no outcome is used, the economy starts from its steady state.
    """
    graph, formulas = structure.graph, dict(structure.initial)
    for name in outcomes:
        if inverse := _inverse(graph, name, structure.observables[name]):
            formulas.setdefault(inverse[0], [inverse[1]])

    def number(leaf: Node) -> int | None:
        return graph.number(outcomes[leaf.key]) if leaf.op == "outcome" else None

    nodes, used, lagged = {}, set[str](), _lagged(structure, variables)
    for variable, alternatives in formulas.items():
        known = (x for x in alternatives if set(graph.leaves([x], "outcome")) <= outcomes.keys())
        if (formula := next(known, None)) is not None and variable in lagged:
            nodes[variable] = Substitution(graph, number)(formula)
            used.update(graph.leaves([formula], "outcome"))
    return Initial(nodes if used else {}, frozenset(used))

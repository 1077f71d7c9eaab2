"""Occasionally binding constraints: from OccBin's tags, complementarity conditions, max and min."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from elbpeg.errors import ModelError
from elbpeg.language.dynare.equations import Relation
from elbpeg.language.dynare.functions import gradient
from elbpeg.language.dynare.grammars import parse
from elbpeg.language.dynare.graph import Node, Substitution
from elbpeg.language.dynare.source import Refusal, at, excerpt
from elbpeg.language.dynare.system import Check, System, described

_SEVERAL = "Several equations change when it binds."
_NOT_PINNED = "Where it binds, the equation does not hold one current variable at a constant."
_TOGETHER = "It changes an equation only while another constraint binds too."
_BINDS = "It binds in the steady state. If there is another steady state, give that in initval."


class Constraint(NamedTuple):
    """`equation` gives way where it binds, and `variable` is then constant.

    `doubt` says why this is not simply variable = max(rule, constant), or min if not `lower`.
    """

    equation: int
    variable: str | None
    lower: bool
    place: str
    doubt: str | None


class Switch(NamedTuple):
    """A constraint before the steady state is known. Its conditions are nodes."""

    kind: str  # occbin, mcp, max or min
    equation: int
    place: str
    binding: int  # the equation's residual where it binds
    bind: int
    relax: int | None = None
    doubt: str | None = None


def _pinned(system: System, residual: int) -> str | None:
    inside = system.graph.variables(residual)
    alone = len(inside) == 1 and inside[0][1] == 0 and inside[0][0] in system.declared
    return inside[0][0] if alone and gradient(system.graph, residual) else None


def _conditions(system: System) -> dict[str, tuple[str, dict[str, int]]]:
    """The place and the conditions of each constraint in `occbin_constraints`."""
    found: dict[str, tuple[str, dict[str, int]]] = {}
    name = None
    for item in system.equations.structure.occbin_constraints:
        text = item.text.lstrip()
        word = next((x for x in ("name", "bind", "relax") if text.lower().startswith(x)), None)
        with at(item.place):
            if word == "name":
                name = text[4:].strip().strip("'\"")
                found[name] = item.place, {}
            elif word and name is not None:
                tree = item.parse("expression", text[len(word) :])
                found[name][1][word] = system.equations.node(tree, item.place)
            elif not text.lower().startswith("error_"):
                raise Refusal("a constraint has the form name '...'; bind ...; relax ...;")
    return found


def _from_occbin(system: System) -> Iterator[Switch]:
    conditions = _conditions(system)
    numbers = {x.equation.name: i for i, x in enumerate(system.equations.dynamic)}
    regimes: dict[str, list[Relation]] = {name: [] for name in conditions}
    for relation in system.equations.binding:
        equation = relation.equation
        names = [name.strip() for name in equation.tags["bind"].split(",")]
        if not set(names) <= set(conditions):
            raise ModelError(f"{equation.place}: its bind tag is not in occbin_constraints.")
        if equation.name is None or equation.name not in numbers:
            raise ModelError(f"{equation.place}: needs the name tag of the equation it replaces.")
        for name in names:
            regimes[name].append(relation)
    for name, (place, tests) in conditions.items():
        if "bind" not in tests or not regimes[name]:
            raise ModelError(
                f"{place}: the constraint {excerpt(name)} needs a bind condition, and an equation "
                "whose bind tag names it."
            )
        alone = [x for x in regimes[name] if "," not in x.equation.tags["bind"]]
        chosen = min(alone or regimes[name], key=lambda x: _pinned(system, x.residual) is None)
        number = numbers[chosen.equation.name]
        doubt = _SEVERAL if len(alone) > 1 else None if alone else _TOGETHER
        yield Switch(
            "occbin", number, place, chosen.residual, tests["bind"], tests.get("relax"), doubt
        )


def _from_complementarity(system: System) -> Iterator[Switch]:
    graph = system.graph
    for number, (equation, _, slack) in enumerate(system.equations.dynamic):
        with at(equation.place):
            if "mcp" in equation.tags:
                slack = system.equations.node(parse(equation.tags["mcp"]), equation.place)
            if slack is None:
                continue
            op, a, b, _ = graph.nodes[slack]
            if op not in ("<", "<="):
                raise Refusal("a complementarity condition has the form 'r > 0'.")
            sides = [(a, b)]
            if graph.nodes[a].op in ("<", "<="):  # low < r < high
                sides = [graph.nodes[a][1:3], (graph.nodes[a].b, b)]
            elif graph.nodes[b].op in ("<", "<="):  # high > r > low
                sides = [(a, graph.nodes[b].a), graph.nodes[b][1:3]]
            for low, high in sides:
                binding, bind = graph.apply("-", high, low), graph.apply("<", high, low)
                yield Switch("mcp", number, equation.place, binding, bind)


def _from_extremes(system: System) -> Iterator[Switch]:
    graph = system.graph
    found = [
        (number, relation, index)
        for number, relation in enumerate(system.equations.dynamic)
        for index in graph.dated_ancestors(relation.residual)
        if graph.nodes[index].op in ("max", "min")
    ]
    uses = Counter(index for _, _, index in found)
    for number, relation, index in found:
        op, a, b, _ = graph.nodes[index]
        options = []
        for bound, rule in ((b, a), (a, b)):
            replaced = Substitution(graph, lambda _: None)
            replaced.done[index] = bound
            residual = replaced(relation.residual)
            bind = graph.apply("<", *((rule, bound) if op == "max" else (bound, rule)))
            options.append((graph.dated[bound], _pinned(system, residual) is None, residual, bind))
        _, _, residual, bind = min(options)
        doubt = _SEVERAL if uses[index] > 1 else None
        yield Switch(op, number, relation.equation.place, residual, bind, None, doubt)


def find_switches(system: System) -> list[Switch]:
    """Find the constraints, and add their bounds to `system`."""
    graph = system.graph
    found = [*_from_occbin(system), *_from_complementarity(system), *_from_extremes(system)]
    found.sort(key=lambda switch: switch.equation)
    for switch in found:
        bound = graph.number(math.nan)
        if name := _pinned(system, switch.binding):
            slope = gradient(graph, switch.binding)[name, 0]
            bound = system.at_steady_state(graph.negative(graph.apply("/", switch.binding, slope)))
            cause = f"the bound on {name} is not a number, or the steady state of {name} is not."
            system.checks.append(Check(graph.apply("==", bound, bound), switch.place, cause))
        system.bounds.append(bound)
    return found


def _value(system: System, node: int) -> float:
    return system.graph.values[system.at_steady_state(node)]


def _slopes(system: System, node: int) -> dict[tuple[str, int], float]:
    values = {term: _value(system, x) for term, x in gradient(system.graph, node).items()}
    return {term: value for term, value in values.items() if value != 0}


def _moved(system: System, node: int, steps: dict[tuple[str, int], float]) -> int:
    """`node` with some variables held at `steps` from their steady state."""
    graph = system.graph

    def replace(leaf: Node) -> int | None:
        if leaf.op != "variable" or leaf.key not in steps:
            return None
        return graph.number(_value(system, graph.add(leaf)) + steps[leaf.key])

    return Substitution(graph, replace)(node)


def _turns_at(system: System, test: int, form: dict[tuple[str, int], float], bound: float) -> bool:
    """Whether the comparison `test` turns just where the linear `form` reaches `bound`."""
    op, a, b, _ = system.graph.nodes[test]
    if op not in ("<", "<="):
        return False
    gap = system.graph.apply("-", a, b)
    slopes, length = _slopes(system, gap), sum(x * x for x in form.values())
    if not form or slopes.keys() != form.keys() or not length > 0:
        return False
    ratios = [slopes[term] / form[term] for term in form]
    left = _value(system, _moved(system, gap, {x: bound * form[x] / length for x in form}))
    parallel = max(ratios) - min(ratios) <= 1e-8 * abs(ratios[0])
    return parallel and abs(left) <= 1e-4 * abs(_value(system, gap))


def _doubt(system: System, switch: Switch, name: str, bound: float) -> str | None:
    if math.isnan(bound):
        return "It cannot be checked at the file's own values, since a parameter is unset."
    slopes = _slopes(system, system.equations.dynamic[switch.equation].residual)
    own = slopes.pop((name, 0), 0.0)
    if not own:
        return f"The equation that it replaces does not hold {name}."
    if switch.kind != "occbin":
        # A complementarity condition wants a positive residual at a lower bound, else a negative.
        turned = switch.kind == "mcp" and bound > 0
        if (own * _slopes(system, switch.binding).get((name, 0), 0.0) > 0) != turned:
            return None
        return f"By its signs, it binds when the rule keeps {name} off the bound."
    rule = {term: -slope / own for term, slope in slopes.items() if slope / own != 0}

    def tests_the_bound(test: int) -> bool:
        held = _moved(system, test, {(name, 0): bound})  # as in 'relax shadow > r'
        forms = ((test, {(name, 0): 1.0}), (test, rule), (held, rule))
        return any(_turns_at(system, node, form, bound) for node, form in forms)

    if not tests_the_bound(switch.bind):
        return f"Its bind condition is not that {name}, or its rule, reaches the bound."
    if switch.relax is not None:
        slack = _value(system, _moved(system, switch.relax, {(name, 0): bound / 2})) == 1
        if not (slack and tests_the_bound(switch.relax)):
            return f"Its relax condition is not that {name}, or its rule, leaves the bound."
    return None


def judge(system: System, switches: list[Switch]) -> tuple[Constraint, ...]:
    """Describe each constraint at the file's own steady state."""
    graph, found = system.graph, []
    for switch, node in zip(switches, system.bounds, strict=True):
        name, bound = _pinned(system, switch.binding), graph.values[node]
        binds = _value(system, switch.bind) == 1 or bound == 0
        if name and not binds and not math.isnan(bound):
            lower = bound < 0
        elif switch.kind in ("max", "min"):
            lower = switch.kind == "max"
        else:
            lower = graph.dated[max(graph.nodes[switch.bind].a, graph.zero)]
        if switch.doubt or name is None:
            doubt: str | None = switch.doubt or _NOT_PINNED
        else:
            doubt = _BINDS if binds else _doubt(system, switch, name, bound)
        if name and not binds and switch.kind in ("max", "min"):
            # Otherwise the derivatives would silently become those of the binding regime.
            slack = graph.apply("-", graph.one, system.at_steady_state(switch.bind))
            where = described(switch.equation, system.equations.dynamic[switch.equation])
            cause = f"the {switch.kind} in {where} binds in the steady state."
            system.checks.append(Check(slack, switch.place, cause))
        found.append(Constraint(switch.equation, name, lower, switch.place, doubt))
    return tuple(found)

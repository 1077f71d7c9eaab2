"""Occasionally binding constraints: from OccBin's tags, complementarity conditions, max and min."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from elbpeg.errors import ModelError
from elbpeg.language.dynare.grammars import DynareParser
from elbpeg.language.dynare.source import Refusal, at, excerpt
from elbpeg.language.dynare.statements.equations import Equation
from elbpeg.language.dynare.symbolic import Check, SymbolicModel, described
from elbpeg.language.expressions.formulas import gradient
from elbpeg.language.expressions.graph import Node, Substitution, Term

_SEVERAL = "Several equations change when it binds."
_NOT_PINNED = "Where it binds, the equation does not hold one current variable at a constant."
_TOGETHER = "It changes an equation only while another constraint binds too."
_BINDS = "It binds in the steady state. If there is another steady state, give that in initval."


class Constraint(NamedTuple):
    """`equation` gives way where it binds, and `variable` is then constant.

    `doubt` says why this is not simply variable = max(rule, constant), or min if not `lower`.
    `others` are the places of further equations that change where it binds. If the equation does
    not hold the variable, `sign` is that of its residual where it binds, or 0 if that is open.
    """

    equation: int
    variable: str | None
    lower: bool
    place: str
    doubt: str | None
    others: tuple[str, ...] = ()
    sign: int = 0


class Switch(NamedTuple):
    """A constraint before the steady state is known. Its conditions are nodes."""

    kind: str  # occbin, mcp, max or min
    equation: int
    place: str
    binding: int  # the equation's residual where it binds
    bind: int
    relax: int | None = None
    doubt: str | None = None
    others: tuple[str, ...] = ()


def _pinned(model: SymbolicModel, residual: int) -> str | None:
    name = model.equations.only_variable(residual)
    return name if name and gradient(model.graph, residual) else None


def _conditions(model: SymbolicModel) -> dict[str, tuple[str, dict[str, int]]]:
    """The place and the conditions of each constraint in `occbin_constraints`."""
    conditions: dict[str, tuple[str, dict[str, int]]] = {}
    name = None
    for item in model.equations.declarations.occbin_constraints:
        text = item.text.lstrip()
        word = next((x for x in ("name", "bind", "relax") if text.lower().startswith(x)), None)
        with at(item.place):
            if word == "name":
                name = text[4:].strip().strip("'\"")
                conditions[name] = item.place, {}
            elif word and name is not None:
                tree = item.parse("expression", text[len(word) :])
                conditions[name][1][word] = model.equations.node(tree, item.place)
            elif not text.lower().startswith("error_"):
                raise Refusal("a constraint has the form name '...'; bind ...; relax ...;")
    return conditions


def _from_occbin(model: SymbolicModel) -> Iterator[Switch]:
    conditions = _conditions(model)
    numbers = {x.name: i for i, x in enumerate(model.equations.dynamic)}
    regimes: dict[str, list[Equation]] = {name: [] for name in conditions}
    for equation in model.equations.binding:
        names = [name.strip() for name in equation.tags["bind"].split(",")]
        if not set(names) <= set(conditions):
            raise ModelError(f"{equation.place}: its bind tag is not in occbin_constraints.")
        if equation.name is None or equation.name not in numbers:
            raise ModelError(f"{equation.place}: needs the name tag of the equation it replaces.")
        for name in names:
            regimes[name].append(equation)
    for name, (place, tests) in conditions.items():
        if "bind" not in tests or not regimes[name]:
            raise ModelError(
                f"{place}: the constraint {excerpt(name)} needs a bind condition, and an equation "
                "whose bind tag names it."
            )
        alone = [x for x in regimes[name] if "," not in x.tags["bind"]]
        relaxed = model.equations.dynamic
        alone = [x for x in alone if x.residual != relaxed[numbers[x.name]].residual] or alone
        chosen = min(alone or regimes[name], key=lambda x: _pinned(model, x.residual) is None)
        number = numbers[chosen.name]
        others = tuple(x.place for x in alone if x is not chosen)
        doubt = _SEVERAL if others else None if alone else _TOGETHER
        bind, relax = tests["bind"], tests.get("relax")
        yield Switch("occbin", number, place, chosen.residual, bind, relax, doubt, others)


def _from_complementarity(model: SymbolicModel) -> Iterator[Switch]:
    graph = model.graph
    for number, equation in enumerate(model.equations.dynamic):
        slack = equation.complement
        with at(equation.place):
            if "mcp" in equation.tags:
                condition = DynareParser.parse(equation.tags["mcp"])
                slack = model.equations.node(condition, equation.place)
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


def _from_extremes(model: SymbolicModel) -> Iterator[Switch]:
    graph = model.graph
    extremes = [
        (number, equation, index)
        for number, equation in enumerate(model.equations.dynamic)
        for index in graph.dated_ancestors(equation.residual)
        if graph.nodes[index].op in ("max", "min")
    ]
    uses = Counter(index for _, _, index in extremes)
    for number, equation, index in extremes:
        op, a, b, _ = graph.nodes[index]
        options = []
        for bound, rule in ((b, a), (a, b)):
            replaced = Substitution(graph, lambda _: None)
            replaced.done[index] = bound
            residual = replaced(equation.residual)
            bind = graph.apply("<", *((rule, bound) if op == "max" else (bound, rule)))
            options.append((graph.dated[bound], _pinned(model, residual) is None, residual, bind))
        _, _, residual, bind = min(options)
        doubt = _SEVERAL if uses[index] > 1 else None
        yield Switch(op, number, equation.place, residual, bind, None, doubt)


def find_switches(model: SymbolicModel) -> list[Switch]:
    """Find the constraints, and add their bounds to `model`."""
    graph = model.graph
    switches = [*_from_occbin(model), *_from_complementarity(model), *_from_extremes(model)]
    switches.sort(key=lambda switch: switch.equation)
    for switch in switches:
        bound = graph.number(math.nan)
        if name := _pinned(model, switch.binding):
            slope = gradient(graph, switch.binding)[name, 0]
            bound = model.at_steady_state(graph.negative(graph.apply("/", switch.binding, slope)))
            cause = f"the bound on {name} is not a number, or the steady state of {name} is not."
            model.checks.append(Check(graph.apply("==", bound, bound), switch.place, cause))
        model.bounds.append(bound)
    return switches


def _value(model: SymbolicModel, node: int) -> float:
    return model.graph.values[model.at_steady_state(node)]


def _slopes(model: SymbolicModel, node: int) -> dict[Term, float]:
    values = {term: _value(model, x) for term, x in gradient(model.graph, node).items()}
    return {term: value for term, value in values.items() if value != 0}


def _moved(model: SymbolicModel, node: int, steps: dict[Term, float]) -> int:
    """`node` with some variables held at `steps` from their steady state."""
    graph = model.graph

    def replace(leaf: Node) -> int | None:
        if leaf.op != "variable" or leaf.key not in steps:
            return None
        return graph.number(_value(model, graph.add(leaf)) + steps[leaf.key])

    return Substitution(graph, replace)(node)


def _turns_at(model: SymbolicModel, test: int, form: dict[Term, float], bound: float) -> bool:
    """Whether the comparison `test` turns just where the linear `form` reaches `bound`."""
    op, a, b, _ = model.graph.nodes[test]
    if op not in ("<", "<="):
        return False
    gap = model.graph.apply("-", a, b)
    slopes, length = _slopes(model, gap), sum(x * x for x in form.values())
    if not form or slopes.keys() != form.keys() or not length > 0:
        return False
    ratios = [slopes[term] / form[term] for term in form]
    left = _value(model, _moved(model, gap, {x: bound * form[x] / length for x in form}))
    parallel = max(ratios) - min(ratios) <= 1e-8 * abs(ratios[0])
    return parallel and abs(left) <= 1e-4 * abs(_value(model, gap))


def _sign(model: SymbolicModel, switch: Switch, name: str | None) -> int:
    """The `sign` of a `Constraint`. OccBin gives it by a relax condition on the residual itself."""
    slopes = _slopes(model, model.equations.dynamic[switch.equation].residual)
    if name is None or (name, 0) in slopes or not slopes:
        return 0
    if switch.kind != "occbin":
        return 1 if _slopes(model, switch.binding).get((name, 0), 0.0) > 0 else -1
    if switch.relax is None or model.graph.nodes[switch.relax].op not in ("<", "<="):
        return 0
    gap = model.graph.apply("-", *model.graph.nodes[switch.relax][1:3])
    tested = _slopes(model, gap)
    ratios = [tested.get(term, 0.0) / slope for term, slope in slopes.items()]
    parallel = tested.keys() == slopes.keys() and max(ratios) - min(ratios) <= 1e-8 * abs(ratios[0])
    if not (parallel and abs(_value(model, gap)) <= 1e-6):
        return 0
    return 1 if ratios[0] > 0 else -1


def _doubt(model: SymbolicModel, switch: Switch, name: str, bound: float) -> str | None:
    if math.isnan(bound):
        return "It cannot be checked at the file's own values, since a parameter is unset."
    slopes = _slopes(model, model.equations.dynamic[switch.equation].residual)
    own = slopes.pop((name, 0), 0.0)
    if not own:  # a targeting rule, or one with a multiplier on the bound
        if switch.kind == "occbin" and not _turns_at(model, switch.bind, {(name, 0): 1.0}, bound):
            return f"Its bind condition is not that {name} reaches the bound."
        if switch.relax is not None and not _sign(model, switch, name):
            return "Its relax condition is not on the equation that it replaces."
        return None
    if switch.kind != "occbin":
        # A complementarity condition wants a positive residual at a lower bound, else a negative.
        turned = switch.kind == "mcp" and bound > 0
        if (own * _slopes(model, switch.binding).get((name, 0), 0.0) > 0) != turned:
            return None
        return f"By its signs, it binds when the rule keeps {name} off the bound."
    rule = {term: -slope / own for term, slope in slopes.items() if slope / own != 0}

    def tests_the_bound(test: int) -> bool:
        held = _moved(model, test, {(name, 0): bound})  # as in 'relax shadow > r'
        forms = ((test, {(name, 0): 1.0}), (test, rule), (held, rule))
        return any(_turns_at(model, node, form, bound) for node, form in forms)

    if not tests_the_bound(switch.bind):
        return f"Its bind condition is not that {name}, or its rule, reaches the bound."
    if switch.relax is not None:
        slack = _value(model, _moved(model, switch.relax, {(name, 0): bound / 2})) == 1
        if not (slack and tests_the_bound(switch.relax)):
            return f"Its relax condition is not that {name}, or its rule, leaves the bound."
    return None


def judge(model: SymbolicModel, switches: list[Switch]) -> tuple[Constraint, ...]:
    """Describe each constraint at the file's own steady state."""
    graph, constraints = model.graph, []
    for switch, node in zip(switches, model.bounds, strict=True):
        name, bound = _pinned(model, switch.binding), graph.values[node]
        binds = _value(model, switch.bind) == 1 or bound == 0
        if name and not binds and not math.isnan(bound):
            lower = bound < 0
        elif switch.kind in ("max", "min"):
            lower = switch.kind == "max"
        else:
            lower = graph.dated[max(graph.nodes[switch.bind].a, graph.zero)]
        if switch.doubt or name is None:
            doubt: str | None = switch.doubt or _NOT_PINNED
        else:
            doubt = _BINDS if binds else _doubt(model, switch, name, bound)
        if name and not binds and switch.kind in ("max", "min"):
            # Otherwise the derivatives would silently become those of the binding regime.
            slack = graph.apply("-", graph.one, model.at_steady_state(switch.bind))
            where = described(switch.equation, model.equations.dynamic[switch.equation])
            cause = f"the {switch.kind} in {where} binds in the steady state."
            model.checks.append(Check(slack, switch.place, cause))
        about = switch.place, doubt, switch.others, _sign(model, switch, name)
        constraints.append(Constraint(switch.equation, name, lower, *about))
    return tuple(constraints)


def fixed_branches(model: SymbolicModel) -> tuple[int, ...]:
    """The equations that switch by a comparison, abs or sign, of which no constraint is made."""
    graph, switching = model.graph, ("<", "<=", "==", "abs", "sign")
    return tuple(
        number
        for number, equation in enumerate(model.equations.dynamic)
        if any(graph.nodes[x].op in switching for x in graph.dated_ancestors(equation.residual))
    )

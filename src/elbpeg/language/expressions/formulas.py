"""Formulas as nodes of a graph: parsed expressions, defined functions and exact derivatives."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from elbpeg.language.expressions.grammar import Parser, Refusal, Tree, fold, to_number
from elbpeg.language.expressions.graph import Graph, Term
from elbpeg.language.expressions.operations import DEFINITIONS, FUNCTIONS, MATLAB_ONLY, OPERATIONS


def build(
    graph: Graph, tree: Tree, name: Callable[[str], int], call: Callable[[str, list[int]], int]
) -> int:
    """`name` resolves a bare name, and `call` a name with arguments: a function, date or index."""

    def visit(rule: str, children: list[Any]) -> int:
        word, *operands = children
        if rule == "binary":
            return operate(graph, word, operands)
        if rule == "signed":
            return graph.negative(*operands) if word == "-" else operands[0]
        if rule == "number":
            return graph.number(to_number(word))
        if rule in ("name", "declared"):
            return name(word)
        if (rule == "expectation") != (word.lower() == "expectation"):
            raise Refusal(f"the brackets after {word} are out of place. Is a '*' missing?")
        return call(word, operands)

    return fold(tree, visit)


@cache
def _parsed(text: str) -> Tree:
    parser = Parser(text.replace("pi", repr(math.pi)))
    return parser.read(parser.expression())


def formula(graph: Graph, text: str, **nodes: int) -> int:
    """The node for one of our own formulas, in the `nodes` of those names."""
    if text in nodes or text == "1":  # most derivatives are no more than that
        return nodes.get(text, graph.one)
    return build(graph, _parsed(text), nodes.__getitem__, partial(operate, graph))


def operate(graph: Graph, name: str, operands: list[int]) -> int:
    """Apply one of the `OPERATIONS` or the `DEFINITIONS`."""
    if name in OPERATIONS:
        return graph.apply(name, *operands)
    return formula(graph, DEFINITIONS[name], **dict(zip("abc", operands, strict=False)))


def call_function(graph: Graph, name: str, arguments: list[int]) -> int:
    """One of the `FUNCTIONS`. A distribution is the standard one unless its moments are given."""
    if len(arguments) not in FUNCTIONS[name]:
        counts = " or ".join(map(str, FUNCTIONS[name]))
        raise Refusal(f"{name} takes {counts} argument(s), not {len(arguments)}.")
    if name in MATLAB_ONLY and any(graph.dated[index] for index in arguments):
        raise Refusal(f"{name} of a variable cannot be differentiated here.")
    if len(arguments) < max(FUNCTIONS[name]):
        arguments = [*arguments, graph.zero, graph.one]
    return operate(graph, name, arguments)


def gradient(graph: Graph, root: int) -> dict[Term, int]:
    """The derivatives of `root` that are not zero by their form, by reverse mode."""
    by_node: dict[int, int] = {root: graph.one}
    by_term: dict[Term, int] = {}

    def add(sums: dict[Any, int], key: object, outer: int, inner: int) -> None:
        term = outer if inner == graph.one else graph.apply("*", outer, inner)
        sums[key] = graph.apply("+", sums[key], term) if key in sums else term

    for index in reversed(graph.dated_ancestors(root)):
        op, a, b, key = graph.nodes[index]
        if index not in by_node:  # it is used only through a shift
            continue
        if op == "shift":
            for (name, date), slope in gradient(graph, a).items():
                add(by_term, (name, date + key), by_node[index], graph.shift(slope, key))
        elif op != "variable":
            for operand, text in zip((a, b), OPERATIONS[op][1], strict=False):
                if graph.dated[operand]:
                    add(by_node, operand, by_node[index], formula(graph, text, a=a, b=b, y=index))
    for index, slope in by_node.items():
        if graph.nodes[index].op == "variable":
            add(by_term, graph.nodes[index].key, slope, graph.one)
    return {term: slope for term, slope in by_term.items() if slope != graph.zero}

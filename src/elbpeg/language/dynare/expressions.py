"""Turn a parsed expression of Dynare's language into a node, whatever its names stand for."""

from collections.abc import Callable
from typing import Any

from lark import Tree

from elbpeg.language.dynare.functions import operator
from elbpeg.language.dynare.grammars import fold, number
from elbpeg.language.dynare.graph import Graph
from elbpeg.language.dynare.source import Refusal

CONSTANTS = ("inf", "nan")

BUILT_IN = frozenset(
    """exp log ln log10 sqrt cbrt sign abs sin cos tan asin acos atan sinh cosh tanh asinh acosh
    atanh max min normcdf normpdf erf erfc""".split()  # noqa: SIM905
)
"""Dynare's own functions, which it knows in any mix of cases."""


def build(
    graph: Graph, tree: Tree, name: Callable[[str], int], call: Callable[[str, list[int]], int]
) -> int:
    """`name` resolves a bare name, and `call` a name with arguments: a function, date or index."""

    def visit(rule: str, children: list[Any]) -> int:
        if rule == "binary":
            return operator(graph, str(children[1]), children[0], children[2])
        if rule == "signed":
            return graph.negative(children[1]) if children[0] == "-" else children[1]
        if rule == "number":
            return graph.number(number(children[0]))
        word = str(children[0])
        if rule in ("name", "declared"):
            return name(word)
        if (rule == "expectation") != (word.lower() == "expectation"):
            raise Refusal(f"the brackets after {word} are out of place. Is a '*' missing?")
        return call(word, children[1:])

    return fold(tree, visit)

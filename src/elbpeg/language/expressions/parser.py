"""Parse a model file's arithmetic into a graph. Nothing here is ever executed as Python."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from elbpeg.errors import ModelError

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
FUNCTIONS = ("exp", "log", "sqrt")
MAX_DEPTH = 50

_TOKEN = re.compile(
    rf"\s*(?:(?P<number>{NUMBER})|(?P<name>{NAME})|(?P<sign>\*\*|[-+*/^()])|(?P<other>\S))"
)
_ADVICE = {
    ",": "; write decimals with a point",
    **dict.fromkeys("–—", "; type a minus as -"),
    **dict.fromkeys("×·", "; type a product as *"),
    **dict.fromkeys("[]{}", "; use round brackets"),
}


class Node(NamedTuple):
    """An operation on earlier nodes `a` and `b`, or a leaf whose `value` says which."""

    op: str  # number, parameter, variable, shift, or an operation of the tape
    a: int = -1
    b: int = -1
    value: float = 0


class Graph:
    """Expressions as numbered nodes; equal sub-expressions are one node."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.dated: list[bool] = []  # depends on a variable
        self.shifted: list[bool] = []  # depends on another quarter
        self._numbers: dict[Node, int] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def add(self, node: Node) -> int:
        if node not in self._numbers:
            operands = [i for i in (node.a, node.b) if i >= 0]
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
            self.dated.append(node.op == "variable" or any(self.dated[i] for i in operands))
            self.shifted.append(node.op == "shift" or any(self.shifted[i] for i in operands))
        return self._numbers[node]

    def number(self, value: float) -> int:
        return self.add(Node("number", value=float(value)))

    def apply(self, op: str, a: int, b: int = -1) -> int:
        """The node for `a op b`, with zeros and ones folded away."""
        if op in "+*" and a > b:
            a, b = b, a  # brings a zero or a one to the front
        if (op, a) in (("+", self.zero), ("*", self.one)):
            return b
        if (op, b) in (("-", self.zero), ("/", self.one), ("^", self.one)):
            return a
        if (op, a) == ("*", self.zero):
            return self.zero
        if op == "/" and self.dated[a] and not self.dated[b]:  # divide once, not every quarter
            return self.apply("*", a, self.apply("/", self.one, b))
        if op == "-" and a == self.zero and self.nodes[b].op == "number":
            return self.number(-self.nodes[b].value)
        if op == "^":
            return self._power(a, b)
        if op == "log" and self.nodes[a].op == "exp":
            return self.nodes[a].a
        return self.add(Node(op, a, b))

    def _power(self, base: int, exponent: int) -> int:
        node = self.nodes[exponent]
        if node.op != "number" or node.value != int(node.value) or abs(node.value) > 64:
            return self.apply("exp", self.apply("*", exponent, self.apply("log", base)))
        product = self.one
        for _ in range(abs(int(node.value))):
            product = self.apply("*", product, base)
        return product if node.value >= 0 else self.apply("/", self.one, product)

    def ancestors(self, roots: list[int]) -> list[int]:
        """The nodes that `roots` are computed from, and they themselves, in order."""
        found: set[int] = set()
        pending = list(roots)
        while pending:
            index = pending.pop()
            if index >= 0 and index not in found:
                found.add(index)
                pending += self.nodes[index][1:3]
        return sorted(found)


def tokens(text: str) -> Iterator[tuple[str, str]]:
    """Each token's kind (number, name or sign) and text."""
    for match in _TOKEN.finditer(text.rstrip()):
        kind = str(match.lastgroup)
        if kind == "other":
            advice = _ADVICE.get(match[kind], "")
            raise ModelError(f"the character {match[kind]!r} has no meaning here{advice}")
        yield kind, "^" if match[kind] == "**" else match[kind]


class _Parser:
    def __init__(self, text: str, graph: Graph, resolve: Callable[[str, int], int]) -> None:
        self.pending = [("end", "the end"), *reversed(list(tokens(text)))]
        self.graph, self.resolve = graph, resolve

    def take(self, *signs: str) -> str | None:
        return self.pending.pop()[1] if self.pending[-1][1] in signs else None

    def unexpected(self, wanted: str) -> ModelError:
        kind, text = self.pending[-1]
        return ModelError(f"expected {wanted}, found {text if kind == 'end' else repr(text)}")

    def sum(self, depth: int) -> int:
        if depth > MAX_DEPTH:
            raise ModelError(f"brackets are nested more than {MAX_DEPTH} deep")
        total = self.product(depth)
        while op := self.take("+", "-"):
            total = self.graph.apply(op, total, self.product(depth))
        return total

    def product(self, depth: int) -> int:
        total = self.signed(self.power, depth)
        while op := self.take("*", "/"):
            total = self.graph.apply(op, total, self.signed(self.power, depth))
        return total

    def signed(self, operand: Callable[[int], int], depth: int) -> int:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        value = operand(depth)
        return self.graph.apply("-", self.graph.zero, value) if negative else value

    def power(self, depth: int) -> int:
        value = self.atom(depth)
        if self.take("^"):
            value = self.graph.apply("^", value, self.signed(self.atom, depth))
        if self.take("^"):
            raise ModelError("a^b^c is ambiguous; add brackets")
        return value

    def bracketed(self, depth: int) -> int:
        value = self.sum(depth + 1)
        if not self.take(")"):
            raise self.unexpected("an operator or ')'")
        return value

    def atom(self, depth: int) -> int:
        if self.take("("):
            return self.bracketed(depth)
        if self.pending[-1][0] not in ("number", "name"):
            raise self.unexpected("a number, a name or '('")
        kind, text = self.pending.pop()
        if kind == "number":
            if not math.isfinite(float(text)):
                raise ModelError(f"the number {text:.20} is too large")
            return self.graph.number(float(text))
        if not self.take("("):
            if text in FUNCTIONS:
                raise self.unexpected(f"'(' after {text}")
            return self.resolve(text, 0)
        if text in FUNCTIONS:
            return self.graph.apply(text, self.bracketed(depth))
        self.resolve(text, 0)
        sign = self.take("+", "-")
        digits = self.pending[-1][1]
        if not re.fullmatch("[0-9]{1,6}", digits) or self.pending[-2][1] != ")":
            raise ModelError(f"'{text}(' must be a date such as {text}(+1); is a '*' missing?")
        del self.pending[-2:]
        return self.resolve(text, -int(digits) if sign == "-" else int(digits))


def parse(text: str, graph: Graph, resolve: Callable[[str, int], int]) -> int:
    """Add `text` to the graph. `resolve(name, shift)` gives the node of a name."""
    parser = _Parser(text, graph, resolve)
    value = parser.sum(0)
    if len(parser.pending) > 1:
        raise parser.unexpected("an operator")
    return value

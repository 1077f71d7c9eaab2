"""Expressions as numbered nodes, each with its value at the file's own parameters."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from elbpeg.language.dynare.source import Refusal

MAX_NODES = 1_000_000


def _comparison(test: Callable[[float, float], Any]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if math.isnan(a) or math.isnan(b) else float(test(a, b))


_FROM_NUMPY = "exp log log10 sqrt cbrt sin cos tan sinh cosh tanh abs sign floor"
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": float.__add__,
    "-": float.__sub__,
    "*": float.__mul__,
    "/": np.divide,
    "^": np.power,
    "assigned": float,
    "max": np.maximum,
    "min": np.minimum,
    "<": _comparison(float.__lt__),
    "<=": _comparison(float.__le__),
    "==": _comparison(float.__eq__),
    **{name: getattr(np, name) for name in _FROM_NUMPY.split()},
    **{f"a{x}": getattr(np, f"arc{x}") for x in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "erf": math.erf,
    "erfc": math.erfc,
    "gamma": math.gamma,
    "norminv": NormalDist().inv_cdf,
}
"""The kernel numbers them in this order."""


class Node(NamedTuple):
    """An operation on the earlier nodes `a` and `b`, or a leaf.

    | `op`      | `key`         | Stands for                                                  |
    | number    | its value     |                                                             |
    | variable  | (name, shift) | an endogenous or exogenous variable in an equation          |
    | steady    | name          | STEADY_STATE(name) in an equation                           |
    | parameter | name          | a parameter in an equation                                  |
    | assigned  | a serial      | `a` as assigned to a parameter: where a change takes effect |
    | unset     | name          | a parameter that has no value yet                           |
    | unknown   | a sentence    | what only MATLAB could compute                              |
    | level     | name          | a steady-state value that Newton's method finds             |
    """

    op: str
    a: int = -1
    b: int = -1
    key: Any = None


class Graph:
    """Equal sub-expressions are one node, and every node comes after its operands."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.values: list[float] = []
        self.dated: list[bool] = []  # depends on a variable
        self._numbers: dict[Node, int] = {}
        self._work = 0
        self.zero, self.one = self.number(0), self.number(1)

    def _value(self, op: str, a: int, b: int) -> float:
        operands = (self.values[a],) if b < 0 else (self.values[a], self.values[b])
        if op in ("+", "-", "*"):
            return OPERATIONS[op](*operands)
        try:
            with np.errstate(all="ignore"):
                return float(OPERATIONS[op](*operands))
        except (ValueError, OverflowError):
            return math.nan

    def spend(self, work: int) -> None:
        """Count passes over nodes too, which model-local variables can multiply."""
        self._work += work
        if self._work > 10 * MAX_NODES or len(self.nodes) > MAX_NODES:
            raise Refusal(f"the file takes more than the limit of {MAX_NODES:,} operations.")

    def add(self, node: Node) -> int:
        if (index := self._numbers.get(node)) is None:
            self.spend(1)
            op, a, b, key = node
            index = self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
            if a < 0:
                self.values.append(key if op == "number" else math.nan)
                self.dated.append(op == "variable")
            else:
                self.values.append(self._value(op, a, b))
                self.dated.append(self.dated[a] or (b >= 0 and self.dated[b]))
        return index

    def leaf(self, op: str, key: Hashable) -> int:
        return self.add(Node(op, key=key))

    def number(self, value: float) -> int:
        return self.leaf("number", math.nan if math.isnan(value) else float(value))

    def is_number(self, index: int) -> bool:
        return self.nodes[index].op == "number"

    def apply(self, op: str, a: int, b: int = -1) -> int:
        """The node for `a op b`, with numbers, zeros and ones folded away."""
        if self.is_number(a) and (b < 0 or self.is_number(b)):
            return self.number(self._value(op, a, b))
        if op in ("+", "*") and a > b:
            a, b = b, a  # brings a zero or a one to the front
        if (op, a) in (("+", self.zero), ("*", self.one)):
            return b
        if (op, b) in (("-", self.zero), ("/", self.one), ("^", self.one)):
            return a
        if (op in ("*", "/") and a == self.zero) or (op == "-" and a == b):
            return self.zero
        if (op, b) == ("^", self.zero):
            return self.one
        if (op, a) == ("-", self.zero) and self.nodes[b][:2] == ("-", self.zero):
            return self.nodes[b].b
        return self.add(Node(op, a, b))

    def negative(self, a: int) -> int:
        return self.apply("-", self.zero, a)

    def ancestors(
        self, roots: Iterable[int], within: Callable[[int], object] = lambda _: True
    ) -> list[int]:
        """`roots` and the nodes that they come from, in order, as far as `within` holds."""
        found: set[int] = set()
        pending = list(roots)
        while pending:
            index = pending.pop()
            if index >= 0 and index not in found and within(index):
                found.add(index)
                pending += self.nodes[index][1:3]
        return sorted(found)

    def dated_ancestors(self, root: int) -> list[int]:
        found = self.ancestors([root], self.dated.__getitem__)
        self.spend(len(found))
        return found

    def variables(self, root: int) -> list[tuple[str, int]]:
        """The name and shift of each variable in `root`."""
        nodes = (self.nodes[index] for index in self.dated_ancestors(root))
        return [node.key for node in nodes if node.op == "variable"]

    def leaves(self, roots: Iterable[int], op: str) -> list[Any]:
        self.spend(len(found := self.ancestors(roots)))
        return [self.nodes[i].key for i in found if self.nodes[i].op == op]

    def settle(self, levels: Sequence[int], values: Iterable[float]) -> None:
        """Give the `levels` their values, and bring every later node up to date."""
        for index, value in zip(levels, values, strict=True):
            self.values[index] = float(value)
        for index in range(min(levels, default=len(self.nodes)), len(self.nodes)):
            op, a, b, _ = self.nodes[index]
            if a >= 0 and not self.dated[index]:
                self.values[index] = self._value(op, a, b)


class Substitution:
    """Rewrites expressions: `replace(leaf)` gives a leaf's new node, or None to keep it."""

    def __init__(self, graph: Graph, replace: Callable[[Node], int | None]) -> None:
        self.graph, self.replace = graph, replace
        self.done = {-1: -1}

    def __call__(self, root: int) -> int:
        graph, done = self.graph, self.done
        pending = graph.ancestors([root], lambda index: index not in done)
        graph.spend(len(pending))
        for index in pending:
            node = graph.nodes[index]
            if node.a < 0:
                new = self.replace(node)
                done[index] = index if new is None else new
            elif (done[node.a], done[node.b]) == (node.a, node.b):
                done[index] = index
            else:
                done[index] = graph.apply(node.op, done[node.a], done[node.b])
        return done[root]

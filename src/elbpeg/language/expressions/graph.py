"""Expressions as numbered nodes, and the rules by which each kind of file simplifies them."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from elbpeg.language.expressions.grammar import Refusal
from elbpeg.language.expressions.operations import OPERATIONS

MAX_NODES = 1_000_000

Term = tuple[str, int]
"""A variable and its date."""


class Node(NamedTuple):
    """One of the `OPERATIONS` on the earlier nodes `a` and `b`, or one of these.

    | `op`      | `key`      | Stands for                                                  |
    | number    | its value  |                                                             |
    | parameter | its column | a number that each member of a batch gives to a tape        |
    | variable  | a `Term`   | an endogenous or exogenous variable                         |
    | shift     | -1 or 1    | `a` a quarter earlier or later, which is computed only once |
    | outcome   | name       | last quarter's value of an observable, under 'initial'      |
    | steady    | name       | STEADY_STATE(name) in a Dynare equation                     |
    | symbol    | name       | a parameter in a Dynare equation                            |
    | assigned  | a serial   | `a` as assigned to a parameter: where a change takes effect |
    | unset     | name       | a parameter that has no value yet                           |
    | unknown   | place, why | what only MATLAB could compute                              |
    | level     | name       | a steady-state value that Newton's method finds             |
    """

    op: str
    a: int = -1
    b: int = -1
    key: Any = 0


class Graph:
    """Equal sub-expressions are one node, and every node comes after its operands.

    This is a model file's graph. It keeps to the operations that run on several members at once.
    """

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.dated: list[bool] = []  # depends on a variable
        self.shifted: list[bool] = []  # depends on another quarter
        self.rows: list[str] = []  # the variable in each row of a path
        self._numbers: dict[tuple[str, int, int, Any], int] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def spend(self, work: int) -> None:
        """A model file needs no limit on the work, as its texts are short."""

    def add(self, node: Node) -> int:
        if (index := self._numbers.get(node)) is None:
            index = self._numbers[node] = len(self.nodes)
            self._append(node)
        return index

    def _append(self, node: Node) -> None:
        op, a, b, key = node
        self.nodes.append(node)
        if a < 0:
            self.dated.append(op == "variable")
            self.shifted.append(op == "variable" and key[1] != 0)
        else:
            self.dated.append(self.dated[a] or (b >= 0 and self.dated[b]))
            self.shifted.append(op == "shift" or self.shifted[a] or (b >= 0 and self.shifted[b]))

    def leaf(self, op: str, key: Hashable) -> int:
        known = self._numbers.get((op, -1, -1, key))  # which is quicker to make than a Node
        return self.add(Node(op, key=key)) if known is None else known

    def number(self, value: float) -> int:
        return self.leaf("number", math.nan if math.isnan(value) else float(value))

    def is_number(self, index: int) -> bool:
        return self.nodes[index].op == "number"

    def negative(self, a: int) -> int:
        return self.apply("-", self.zero, a)

    def shift(self, a: int, quarters: int) -> int:
        """`a`, which depends on no other quarter than its own, so many quarters later."""
        if self.nodes[a].op == "variable":
            return self.leaf("variable", (self.nodes[a].key[0], quarters))
        return self.add(Node("shift", a, key=quarters)) if self.dated[a] else a

    def apply(self, op: str, a: int, b: int = -1) -> int:
        """The node for `a op b`, with zeros and ones folded away."""
        if op in ("+", "*") and a > b:
            a, b = b, a  # brings a zero or a one to the front
        if (op, a) in (("+", self.zero), ("*", self.one)):
            return b
        if (op, b) in (("-", self.zero), ("/", self.one), ("^", self.one)):
            return a
        return self.zero if (op, a) == ("*", self.zero) else self._simplified(op, a, b)

    def _simplified(self, op: str, a: int, b: int) -> int:
        if op == "/" and self.dated[a] and not self.dated[b]:  # divide once, not every quarter
            return self.apply("*", a, self.apply("/", self.one, b))
        if (op, a) == ("-", self.zero) and self.is_number(b):
            return self.number(-self.nodes[b].key)
        if op == "log" and self.nodes[a].op == "exp":
            return self.nodes[a].a
        return self._power(a, b) if op == "^" else self.add(Node(op, a, b))

    def _power(self, base: int, exponent: int) -> int:
        times = self.nodes[exponent].key
        if not self.is_number(exponent) or not times.is_integer() or abs(times) > 64:
            return self.apply("exp", self.apply("*", exponent, self.apply("log", base)))
        product = self.one
        for _ in range(abs(int(times))):
            product = self.apply("*", product, base)
        return product if times >= 0 else self.apply("/", self.one, product)

    def ancestors(
        self, roots: Iterable[int], within: Callable[[int], object] | None = None
    ) -> list[int]:
        """`roots` and the nodes that they come from, in order, as far as `within` holds."""
        seen, reached, nodes = {-1}, [], self.nodes
        for index in (queue := list(roots)):
            if index not in seen:
                seen.add(index)
                if within is None or within(index):
                    reached.append(index)
                    _, a, b, _ = nodes[index]
                    if a >= 0:
                        queue += a, b
        return sorted(reached)

    def dated_ancestors(self, root: int) -> list[int]:
        self.spend(len(reached := self.ancestors([root], self.dated.__getitem__)))
        return reached

    def variables(self, root: int) -> list[Term]:
        nodes = (self.nodes[index] for index in self.dated_ancestors(root))
        return [node.key for node in nodes if node.op == "variable"]

    def leaves(self, roots: Iterable[int], op: str) -> list[Any]:
        self.spend(len(reached := self.ancestors(roots)))
        return [self.nodes[i].key for i in reached if self.nodes[i].op == op]


class ValuedGraph(Graph):
    """A Dynare file's graph: it takes every operation, and knows each value at the file's own."""

    def __init__(self) -> None:
        self.values: list[float] = []
        self._work = 0
        super().__init__()

    def spend(self, work: int) -> None:
        """Count passes over nodes too, which model-local variables can multiply."""
        self._work += work
        if self._work > 10 * MAX_NODES or len(self.nodes) > MAX_NODES:
            raise Refusal(f"the file takes more than the limit of {MAX_NODES:,} operations.")

    def _append(self, node: Node) -> None:
        self.spend(1)
        super()._append(node)
        op, a, b, key = node
        self.values.append(self._value(op, a, b) if a >= 0 else key if op == "number" else math.nan)

    def _value(self, op: str, a: int, b: int) -> float:
        function, _ = OPERATIONS[op]
        operands = (self.values[a],) if b < 0 else (self.values[a], self.values[b])
        if op in ("+", "-", "*"):
            return function(*operands)
        try:
            with np.errstate(all="ignore"):
                return float(function(*operands))
        except (ValueError, OverflowError):
            return math.nan

    def apply(self, op: str, a: int, b: int = -1) -> int:
        """An operation on numbers is folded away too."""
        nodes = self.nodes
        if nodes[a][0] == "number" and (b < 0 or nodes[b][0] == "number"):
            return self.number(self._value(op, a, b))
        return super().apply(op, a, b)

    def _simplified(self, op: str, a: int, b: int) -> int:
        if (op, a) in (("/", self.zero), ("-", b)):
            return self.zero
        if (op, b) == ("^", self.zero):
            return self.one
        if (op, a) == ("-", self.zero) and self.nodes[b][:2] == ("-", self.zero):
            return self.nodes[b].b
        return self.add(Node(op, a, b))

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

"""Turn a graph into a list of instructions, so that no model needs compiling."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.language.expressions.graph import Graph
from elbpeg.language.expressions.operations import OPERATIONS

_CODES = {op: code for code, op in enumerate(OPERATIONS)}


class Tape(NamedTuple):
    """Memory holds the parameters, then numbers and other scalars, then the path, then series."""

    scalars: Ints  # instructions that need only the parameters
    series: Ints  # instructions that need the path
    initial: Floats  # memory, with the numbers in place
    path: int  # where the path (variables, quarters) starts; its first quarter is n = -lags
    quarters: int
    addresses: Ints  # of each result: for a series, of its quarter n = 0
    parts: dict[str, slice]  # where each named group of results is in `addresses`

    def addresses_of(self, group: str) -> Ints:
        return self.addresses[self.parts[group]]


def instruction(
    graph: Graph, index: int, address: Mapping[int, int] | range, first: int = 0, count: int = 1
) -> list[int]:
    """The line of code that computes a node, for `count` quarters from the `first`."""
    op, a, b, _ = graph.nodes[index]
    line = [_CODES[op], count, address[index] + first]
    for operand in (a, a if b < 0 else b):
        stride = int(graph.dated[operand])
        line += [address[operand] + first * stride, stride]
    return line


def assemble(
    graph: Graph,
    groups: Mapping[str, Sequence[int]],
    parameters: int,
    *,
    quarters: int = 0,
    horizon: int = 0,
    lags: int = 1,
) -> Tape:
    """Instructions that compute the nodes in `groups`; series for n = 0..horizon-1.

    The path has room for `quarters`, which must cover the `lags`, the horizon and the leads, and
    at least one quarter to either side.
    """
    results = [node for nodes in groups.values() for node in nodes]
    order = graph.ancestors(results)
    address: dict[int, int] = {}
    initial = [0.0] * parameters
    for index in order:
        node = graph.nodes[index]
        if node.op == "parameter":
            address[index] = node.key
        elif not graph.dated[index]:
            address[index] = len(initial)
            initial.append(node.key)
    path = len(initial)
    size = path + len(graph.rows) * quarters
    rows = {name: row for row, name in enumerate(graph.rows)}

    def owner(index: int) -> int:
        return graph.nodes[index].a if graph.nodes[index].op == "shift" else index

    last_use = {owner(i): index for index in order for i in graph.nodes[index][1:3] if i >= 0}
    last_use |= {owner(index): len(graph.nodes) for index in results}
    spare: list[int] = []  # series that are no longer needed: reusing them keeps to the cache
    code: tuple[list[list[int]], list[list[int]]] = ([], [])
    for index in order:
        node = graph.nodes[index]
        if node.op == "variable":
            address[index] = path + rows[node.key[0]] * quarters + lags + node.key[1]
        elif node.op == "shift":
            address[index] = address[node.a] + node.key
        elif node.op in OPERATIONS:
            first, count = 0, 1
            if graph.dated[index]:
                if not spare:
                    spare.append(size + 1)
                    size += horizon + 2
                address[index] = spare.pop()
                first, count = (0, horizon) if graph.shifted[index] else (-1, horizon + 2)
            code[graph.dated[index]].append(instruction(graph, index, address, first, count))
            for i in sorted({owner(i) for i in (node.a, node.b) if i >= 0}):
                if graph.dated[i] and graph.nodes[i].op != "variable" and last_use[i] == index:
                    spare.append(address[i])
    scalars, series = (np.array(lines, dtype=np.int64).reshape(-1, 7) for lines in code)
    addresses = np.array([address[index] for index in results], dtype=np.int64)
    ends = list(accumulate(map(len, groups.values()), initial=0))
    parts = dict(zip(groups, map(slice, ends, ends[1:]), strict=True))
    memory = np.pad(initial, (0, size - path))
    return Tape(scalars, series, memory, path, quarters, addresses, parts)

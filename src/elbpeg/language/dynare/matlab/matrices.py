"""MATLAB's matrix arithmetic, on small matrices whose entries are nodes of a graph."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from elbpeg.arrays import Ints
from elbpeg.language.dynare.source import Refusal
from elbpeg.language.expressions.formulas import operate
from elbpeg.language.expressions.graph import ValuedGraph

MAX_ENTRIES = 10_000


def scalar(node: int) -> Ints:
    return np.array([[node]])


def only_entry(matrix: Ints) -> int:
    if matrix.size != 1:
        raise Refusal("a matrix stands where a number must")
    return int(matrix[0, 0])


def filled(graph: ValuedGraph, rows: int, columns: int, node: int) -> Ints:
    if not (rows >= 0 and columns >= 0 and max(rows, columns, rows * columns) <= MAX_ENTRIES):
        raise Refusal(f"a matrix is beyond the limit of {MAX_ENTRIES:,} entries")
    graph.spend(rows * columns)
    return np.full((rows, columns), node)


def entrywise(graph: ValuedGraph, function: Callable[..., int], *matrices: Ints) -> Ints:
    shapes = {matrix.shape for matrix in matrices if matrix.size != 1} or {(1, 1)}
    if len(shapes) > 1:
        raise Refusal("the sizes of its matrices differ")
    rows, columns = shapes.pop()
    result = filled(graph, rows, columns, graph.zero)
    result.flat[:] = [function(*map(int, entries)) for entries in np.broadcast(*matrices)]
    return result


def joined(graph: ValuedGraph, matrices: list[Ints], axis: int) -> Ints:
    if len({matrix.shape[1 - axis] for matrix in matrices}) > 1:
        raise Refusal("the sizes of its matrices differ")
    filled(graph, sum(matrix.size for matrix in matrices), 1, graph.zero)
    return np.concatenate(matrices, axis)


def total(graph: ValuedGraph, op: str, nodes: list[int]) -> int:
    graph.spend(len(nodes))
    return reduce(lambda a, b: graph.apply(op, a, b), nodes)


def product(graph: ValuedGraph, a: Ints, b: Ints) -> Ints:
    if a.shape[1] != len(b) or not a.size:
        raise Refusal("the sizes of its matrices differ")
    result = filled(graph, len(a), b.shape[1], graph.zero)
    for i, j in np.ndindex(result.shape):
        pairs = zip(a[i].tolist(), b[:, j].tolist(), strict=True)
        result[i, j] = total(graph, "+", [graph.apply("*", x, y) for x, y in pairs])
    return result


def identity(graph: ValuedGraph, rows: int, columns: int) -> Ints:
    result = filled(graph, rows, columns, graph.zero)
    result[np.diag_indices(min(rows, columns))] = graph.one
    return result


def solve(graph: ValuedGraph, a: Ints, b: Ints) -> Ints:
    """a \\ b by Gauss-Jordan elimination, with the pivots that suit the file's own values."""
    size = len(a)
    if a.shape[1] != size or len(b) != size or not size:
        raise Refusal("it solves with a matrix that is not square")
    rows = np.hstack([a, b]).tolist()
    for column in range(size):
        graph.spend(size * len(rows[0]))
        heights = [abs(graph.values[row[column]]) for row in rows[column:]]
        best = column + int(np.argmax(heights))
        rows[column], rows[best] = rows[best], rows[column]
        pivot = [graph.apply("/", x, rows[column][column]) for x in rows[column]]
        rows = [
            [
                graph.apply("-", x, graph.apply("*", row[column], y))
                for x, y in zip(row, pivot, strict=True)
            ]
            for row in rows
        ]
        rows[column] = pivot
    return np.array(rows)[:, size:]


def binary(graph: ValuedGraph, sign: str, a: Ints, b: Ints) -> Ints:
    if sign == "*" and a.size != 1 and b.size != 1:
        return product(graph, a, b)
    if sign == "\\":
        return solve(graph, a, b)
    if (sign == "/" and b.size != 1) or (sign == "^" and (a.size, b.size) != (1, 1)):
        raise Refusal(f"it applies '{sign}' to a matrix")
    if sign[0] in "&|":
        a, b = (binary(graph, "!=", side, scalar(graph.zero)) for side in (a, b))
        sign = "min" if sign[0] == "&" else "max"
    return entrywise(graph, lambda x, y: operate(graph, sign.lstrip("."), [x, y]), a, b)

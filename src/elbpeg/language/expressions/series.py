"""Expressions along paths, and their exact derivatives there.

Paths are arrays (members, rows, quarters) of deviations from the steady state. The graph names the
rows, and `inputs` (members, columns) has the values of its parameter nodes.
"""

from functools import lru_cache, partial

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.language.expressions.formulas import gradient
from elbpeg.language.expressions.graph import Graph, ValuedGraph
from elbpeg.language.expressions.kernels import evaluate, run_member
from elbpeg.language.expressions.tape import assemble


class Series:
    """The `nodes` along paths of so many `quarters`, of which the first `past` precede n = 0.

    Earlier quarters are at the steady state. The series run from n = 0 for `horizon` quarters:
    they stop short of the path's end by the longest lead, and by one quarter at least.
    """

    def __init__(self, graph: Graph, nodes: list[int], quarters: int, past: int = 0) -> None:
        leaves = [graph.nodes[index] for index in graph.ancestors(nodes)]
        terms = [node.key for node in leaves if node.op == "variable"]
        lags = max([1, past, *(-shift for _, shift in terms)])
        horizon = quarters - past - max([1, *(shift for _, shift in terms)])
        if horizon < 0:
            raise ValueError(f"a path of {quarters} quarters does not cover the leads")
        self._inputs = np.array([node.key for node in leaves if node.op == "parameter"], np.int64)
        used = {name for name, _ in terms}
        self._rows = np.array([i for i, name in enumerate(graph.rows) if name in used], np.int64)
        columns, length = max(self._inputs.tolist(), default=-1) + 1, lags - past + quarters
        tape = assemble(graph, {"": nodes}, columns, quarters=length, horizon=horizon, lags=lags)
        path = tape.path + self._rows[:, None] * length + np.arange(lags - past, length)
        self._places = np.concatenate([self._inputs, path.ravel()])
        self._code, self._initial = np.concatenate([tape.scalars, tape.series]), tape.initial
        strides = np.array([graph.dated[node] for node in nodes], np.int64)
        self._addresses = tape.addresses[:, None] + strides[:, None] * np.arange(horizon)
        self._one_by_one = isinstance(graph, ValuedGraph)

    def __call__(self, inputs: Floats, paths: Floats) -> Floats:
        """The series (members, nodes, horizon)."""
        given = np.hstack([inputs[:, self._inputs], paths[:, self._rows].reshape(len(paths), -1)])
        if not self._one_by_one:
            out = evaluate(self._code, self._initial, self._places, given, self._addresses.ravel())
            return out.by_member(slice(None), *self._addresses.shape)
        series, memory = np.empty((len(paths), *self._addresses.shape)), self._initial.copy()
        for member, values in enumerate(given):
            memory[self._places] = values
            run_member(self._code, memory)
            series[member] = memory[self._addresses]
        return series


class Residuals:
    """Equations along paths, with what Newton's method on all quarters at once needs.

    Each row of `terms` says what one derivative is of: the equation, the path's row, and the shift.
    """

    def __init__(self, graph: Graph, equations: list[int]) -> None:
        rows = {name: row for row, name in enumerate(graph.rows)}
        slopes = {
            (number, rows[name], shift): slope
            for number, equation in enumerate(equations)
            for (name, shift), slope in gradient(graph, equation).items()
        }
        self.terms = np.array(list(slopes), np.int64).reshape(-1, 3)
        self._series = lru_cache(16)(partial(Series, graph, [*equations, *slopes.values()]))
        self._count = len(equations)

    def along(self, inputs: Floats, paths: Floats, past: int = 0) -> tuple[Floats, Floats]:
        """The residuals (members, equations, horizon), and derivatives (members, terms, horizon).

        `past` and the horizon are as in `Series`.
        """
        series = self._series(paths.shape[2], past)(inputs, paths)
        return series[:, : self._count], series[:, self._count :]

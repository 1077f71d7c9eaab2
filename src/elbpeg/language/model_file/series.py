"""A model file's expressions, such as its observables, computed along expected paths."""

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.language.expressions.kernels import evaluate
from elbpeg.language.expressions.tape import assemble
from elbpeg.language.model_file.structure import Structure


class Series:
    """The `nodes` of a structure's graph, along paths of so many `quarters`."""

    def __init__(self, structure: Structure, nodes: list[int], quarters: int) -> None:
        graph, self._shape = structure.graph, (len(nodes), quarters - 1)
        tape = assemble(
            graph,
            {"series": nodes},
            structure.inputs,
            variables=len(structure.rows),
            quarters=quarters + 1,
            horizon=quarters - 1,
        )
        leaves = [graph.nodes[index] for index in graph.ancestors(nodes)]
        self._inputs, self._rows = (
            np.array([node.value for node in leaves if node.op == op], np.int64)
            for op in ("parameter", "variable")
        )
        path = tape.path + self._rows[:, None] * tape.quarters + 1 + np.arange(quarters)
        self._places = np.concatenate([self._inputs, path.ravel()])
        self._code, self._initial = np.concatenate([tape.scalars, tape.series]), tape.initial
        self._addresses = (tape.addresses[:, None] + np.arange(quarters - 1)).ravel()

    def __call__(self, inputs: Floats, paths: Floats) -> Floats:
        """Series (members, nodes, quarters - 1) along paths (members, rows, quarters)."""
        given = np.hstack([inputs[:, self._inputs], paths[:, self._rows].reshape(len(paths), -1)])
        out = evaluate(self._code, self._initial, self._places, given, self._addresses)
        return out.by_member(slice(None), *self._shape)

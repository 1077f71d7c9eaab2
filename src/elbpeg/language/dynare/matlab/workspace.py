"""MATLAB's workspace, as far as our own arithmetic can follow it.

A value that it cannot follow is an `unknown` node, which is refused only if the model needs it.
"""

import math
import re
import sys
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from elbpeg.arrays import Ints
from elbpeg.language.dynare.grammars import MatlabParser, Unparsable
from elbpeg.language.dynare.matlab import matrices
from elbpeg.language.dynare.matlab.mat_files import Stored
from elbpeg.language.dynare.matlab.matrices import only_entry, scalar
from elbpeg.language.dynare.matlab.strings import spelt
from elbpeg.language.dynare.matlab.text import split
from elbpeg.language.dynare.source import Refusal, excerpt
from elbpeg.language.expressions.formulas import call_function
from elbpeg.language.expressions.grammar import fold, to_number
from elbpeg.language.expressions.graph import ValuedGraph
from elbpeg.language.expressions.operations import FUNCTIONS

_CONSTANTS = {"pi": math.pi, "eps": sys.float_info.epsilon, "true": 1, "false": 0}
_CONSTANTS |= {"Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_REDUCTIONS = {"sum": "+", "mean": "+", "prod": "*", "max": "max", "min": "min"}
_FIELD = re.compile(r"(?<![\w.])[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)+")
_IS_FIELD = re.compile(r"\bisfield\s*\(\s*(\w+)\s*,([^()]*(?:\([^()]*\)[^()]*)*)\)")
_BRACKET_OR_GAP = re.compile(r"[][()]|(?<=[\w)\]'.])\s+(?=[\w(\[]|\.\d|[-+~][^\s=])")


class Unknown(Refusal):
    """An expression needs the value of an `unknown` node."""

    def __init__(self, node: int) -> None:
        self.node = node


def _with_commas(text: str) -> str:
    """Directly inside square brackets, a space separates entries as a comma does."""
    opened = []

    def replace(match: re.Match[str]) -> str:
        if match[0] in "([":
            opened.append(match[0])
        elif match[0] in ")]":
            del opened[-1:]
        elif opened[-1:] == ["["]:
            return ","
        return match[0]

    tidy = re.sub(r"[\s,;]+", lambda x: ";" if ";" in x[0] else x[0], text)
    return _BRACKET_OR_GAP.sub(replace, tidy.replace("[;", "[").replace(";]", "]"))


class MatlabWorkspace:
    """`decisive` lists the nodes whose values chose a branch, a size or an index, with places.

    `parameters` is Dynare's M_.param_names. `folder` is the working one, or None once unknown.
    """

    def __init__(
        self, graph: ValuedGraph, shadowed: Container[str], parameters: Sequence[str], folder: str
    ) -> None:
        self.graph, self._shadowed, self._parameters = graph, shadowed, parameters
        self.folder: str | None = folder
        self.values: dict[str, Ints] = {}
        self.decisive: dict[int, str] = {}
        self.place = ""
        self._lost: int | None = None
        # A struct or a string counts for as long as `values` has the array that is kept with it.
        self._others: dict[str, tuple[Ints, Stored]] = {}

    def unknown(self, cause: Refusal | str) -> int:
        if isinstance(cause, Unknown):
            return cause.node
        return self.graph.leaf("unknown", (self.place, str(cause).rstrip(".")))

    def known(self, node: int) -> int:
        """`node`, unless it is unknown."""
        op, inner, _, _ = self.graph.nodes[node]
        source = inner if op == "assigned" else node
        if self.graph.nodes[source].op == "unknown":
            raise Unknown(source)
        return node

    def lose(self, unknown: int) -> None:
        """Any variable may have been set."""
        self.graph.spend(len(self.values))
        self.values, self._lost = dict.fromkeys(self.values, scalar(unknown)), unknown
        self.folder = None

    def store(self, name: str, value: Stored, file: str) -> None:
        """Set a variable to what a data file holds. A struct serves only through its fields."""
        self.values[name] = self._loaded(value, f"{name} in {file}")
        if isinstance(value, dict | list):
            self._others[name] = self.values[name], value

    def _other(self, name: str) -> Stored:
        """The struct or the strings that a variable still holds, if any."""
        kept, value = self._others.get(name, (None, None))
        return value if kept is self.values.get(name) else None

    def parameter_at(self, index: str) -> str:
        number = self._whole(only_entry(self.evaluate(index)))
        if not 1 <= number <= len(self._parameters):
            raise Refusal("an index is out of range")
        return self._parameters[number - 1]

    def string(self, text: str) -> str | None:
        """The string that `text` stands for, if it is one that can be followed."""

        def variable(name: str) -> str:
            if name in ("pwd", "pwd()") and "pwd" not in self.values and self.folder:
                return self.folder
            if not isinstance(rows := self._other(name), list) or len(rows) != 1:
                raise Refusal(f"{name} is not a string")
            return rows[0]

        try:
            return spelt(text, variable, self.parameter_at)
        except Refusal:
            return None

    def _is_field(self, match: re.Match[str]) -> str:
        struct, name = self._other(match[1]), self.string(match[2])
        return str(int(name in struct)) if name and isinstance(struct, dict) else match[0]

    def _loaded(self, value: Stored, what: str) -> Ints:
        if not isinstance(value, np.ndarray):
            limit = f"{matrices.MAX_ENTRIES:,}"
            return scalar(self.unknown(f"{what} is not a real matrix of up to {limit} entries"))
        nodes = matrices.filled(self.graph, len(value), value.shape[1], self.graph.zero)
        nodes.flat[:] = [self.graph.number(x) for x in value.ravel().tolist()]
        return nodes

    def _field(self, match: re.Match[str]) -> str:
        """A plain name for a field of a struct that was loaded, and has not been changed since."""
        name, *fields = match[0].split(".")
        if match[0] == "M_.param_nbr":
            return str(len(self._parameters))
        if not isinstance(value := self._other(name), dict):
            return match[0]
        for field in fields:
            value = value.get(field) if isinstance(value, dict) else None
        self.values[plain := match[0].replace(".", "__field__")] = self._loaded(value, match[0])
        return plain

    def decide(self, node: int) -> float:
        if not math.isfinite(value := self.graph.values[node]):
            raise Refusal("it depends on a value that is not a number")
        if not self.graph.is_number(node):
            self.decisive.setdefault(node, self.place)
        return value

    def evaluate(self, text: str) -> Ints:
        self.graph.spend(200 + 5 * len(text))
        plain = _FIELD.sub(self._field, _IS_FIELD.sub(self._is_field, text))
        try:
            return fold(MatlabParser.parse(_with_commas(plain)), self._visit)
        except Unparsable:
            raise Refusal(f"{excerpt(text)} is not plain arithmetic") from None

    def read(self, name: str) -> Ints:
        if name in self.values:
            for node in self.values[name].flat[:1]:
                self.known(int(node))
            return self.values[name]
        if self._lost is not None:
            raise Unknown(self._lost)
        if name not in _CONSTANTS:
            raise Refusal(f"{name} has no value there")
        return scalar(self.graph.number(_CONSTANTS[name]))

    def call(self, name: str, arguments: list[Ints]) -> Ints:
        graph, first = self.graph, arguments[0]
        if name in self.values:
            matrix = self.read(name)
            return matrix[self._positions(matrix, arguments)]
        if name in self._shadowed:
            raise Refusal(f"it calls {name}.m")
        if name in _REDUCTIONS and len(arguments) == 1 and min(first.shape) == 1:
            value = matrices.total(graph, _REDUCTIONS[name], first.ravel().tolist())
            divisor = graph.number(first.size) if name == "mean" else graph.one
            return scalar(graph.apply("/", value, divisor))
        if name in FUNCTIONS:
            return matrices.entrywise(
                graph, lambda *x: call_function(graph, name, [*x]), *arguments
            )
        if name in ("zeros", "ones", "eye") and len(arguments) <= 2:
            rows, columns = (self._whole(only_entry(x)) for x in (first, arguments[-1]))
            if name == "eye":
                return matrices.identity(graph, rows, columns)
            return matrices.filled(graph, rows, columns, graph.number(name == "ones"))
        if name == "inv" and len(arguments) == 1:
            return matrices.solve(graph, first, matrices.identity(graph, *first.shape))
        if name in ("length", "numel") and len(arguments) == 1 and first.size:
            return scalar(graph.number(max(first.shape) if name == "length" else first.size))
        raise Refusal(f"it calls {name}") if self._lost is None else Unknown(self._lost)

    def with_entries(self, name: str, indices: str, value: Ints) -> Ints:
        """The matrix `name` after `name(indices) = value`. A vector may grow, as in MATLAB."""
        graph = self.graph
        fresh = name not in self.values and self._lost is None
        old = matrices.filled(graph, 1, 0, graph.zero) if fresh else self.read(name)
        arguments = [scalar(only_entry(self.evaluate(x))) for x in split(indices, ",")]
        reach = [self._whole(only_entry(index)) for index in arguments]
        if len(reach) == 1:
            reach = [1, *reach] if len(old) == 1 else [*reach, 1] if old.shape[1] == 1 else [1, 1]
        rows, columns = max(len(old), reach[0]), max(old.shape[1], reach[1])
        new = matrices.filled(graph, rows, columns, graph.zero)
        new[: len(old), : old.shape[1]] = old
        new[self._positions(new, arguments)] = only_entry(value)
        return new

    def _whole(self, node: int) -> int:
        if not (value := self.decide(node)).is_integer():
            raise Refusal("a size or an index is not a whole number")
        return int(value)

    def _positions(self, matrix: Ints, indices: list[Ints]) -> tuple[Any, ...]:
        limits = (matrix.size,) if len(indices) == 1 else matrix.shape
        chosen = [[self._whole(int(node)) - 1 for node in index.T.flat] for index in indices]
        if len(indices) > 2 or not all(
            some and 0 <= min(some) <= max(some) < limit
            for some, limit in zip(chosen, limits, strict=True)
        ):
            raise Refusal("an index is out of range")
        matrices.filled(self.graph, math.prod(map(len, chosen)), 1, self.graph.zero)
        if len(indices) == 2:
            return np.ix_(*chosen)
        flat = np.reshape(chosen[0], indices[0].shape, order="F")
        if 1 in flat.shape and 1 in matrix.shape and matrix.size > 1:
            flat = flat.reshape((1, -1) if len(matrix) == 1 else (-1, 1))
        return np.unravel_index(flat, matrix.shape, order="F")

    def _range(self, *ends: Ints) -> Ints:
        start, *middle, stop = (self.decide(only_entry(end)) for end in ends)
        step = middle[0] if middle else 1
        span = min(max((stop - start) / step, -1), matrices.MAX_ENTRIES) if step else -1
        row = matrices.filled(self.graph, 1, math.floor(span + 1e-10) + 1, self.graph.zero)
        row[0] = [self.graph.number(start + k * step) for k in range(row.size)]
        return row

    def _visit(self, rule: str, children: list[Any]) -> Ints:
        graph, first = self.graph, children[0]
        if rule == "binary":
            return matrices.binary(graph, *children)
        if rule == "signed":
            sign = "==" if first in "~!" else first
            return matrices.binary(graph, sign, scalar(graph.zero), children[1])
        if rule == "number":
            return scalar(graph.number(to_number(first)))
        if rule == "name":
            return self.read(first)
        if rule == "call":
            return self.call(first, children[1:])
        if rule == "range":
            return self._range(*children)
        if rule == "transposed":
            return first.T
        return matrices.joined(graph, children, axis=int(rule == "row"))

"""The names in a model file, and its expressions as nodes of a graph and as linear forms."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from elbpeg.errors import ModelError
from elbpeg.language.expressions.grammar import NAME
from elbpeg.language.expressions.graph import Graph, Term
from elbpeg.language.model_file.entries import ModelEntries
from elbpeg.language.model_file.parser import FUNCTIONS, parse
from elbpeg.schema import suggest

Form = dict[Term, int]
"""A linear expression: each term's coefficient."""

_CONSTANT: Term = ("", 0)
_RESERVED = (*FUNCTIONS, "n", "shadow", "state", "format_version")


@dataclass(frozen=True)
class Reported:
    """What is computed from a solution, as nodes of the `graph`."""

    graph: Graph
    rows: list[
        str
    ]  # of a path: the variables and the shadow rate, any further shocks, then the two
    multipliers: dict[str, list[int]]  # weights on the rows' impact responses
    observables: dict[str, int]
    residuals: dict[str, int]
    positive: dict[str, int]
    discount: int | None
    initial: dict[str, list[int]]  # each variable's formulas, in which outcomes are leaves


class Reader:
    """Knows the names in a model file, and turns its expressions into nodes and linear forms."""

    def __init__(self, file: ModelEntries, place: str, variables: Sequence[str]) -> None:
        self.graph, self.place, self.file = Graph(), place, file
        self.shocks = [file.shocks.baseline.name, file.shocks.scenario.name]
        self.variables = [*variables, *self.shocks]
        self.further = [shock.name for shock in file.shocks.further]
        self.names: dict[str, int] = {}
        numbers = range(len(file.parameters), len(file.parameters) + len(self.further) + 2)
        sizes = [self.graph.leaf("parameter", number) for number in numbers]
        self.further_sizes, self.sizes = sizes[:-2], sizes[-2:]

    def declare_all(self, key: str, op: str, names: Sequence[str]) -> None:
        with self.at(key):
            for number, name in enumerate(names):
                self.declare(name, self.graph.leaf(op, (name, 0) if op == "variable" else number))

    def derive(self) -> None:
        """Declare the formulas under 'derived'."""
        for name, text in self.file.derived.items():
            node = self.scalar(f"derived.{name}", text)
            with self.at("derived"):
                self.declare(name, node)

    @contextmanager
    def at(self, key: str, text: str = "") -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            where = " ".join((f"{key:.100} ({text.strip():.200})" if text else key).split())
            stop = "" if str(error).endswith((".", "?")) else "."
            raise ModelError(f"{self.place}: {where}: {error}{stop}") from None

    def declare(self, name: str, node: int) -> None:
        if not re.fullmatch(NAME, name) or name in _RESERVED:
            raise ModelError(
                f"{name!r} cannot be a name; use letters, digits and _, "
                f"and none of {', '.join(_RESERVED)}"
            )
        if name in self.names:
            raise ModelError(f"'{name}' is declared twice")
        self.names[name] = node

    def resolve(self, name: str, shift: int) -> int:
        if name not in self.names:
            if name in self.file.derived or name in self.file.nonlinear.levels:
                key = "derived" if name in self.file.derived else "nonlinear.levels"
                raise ModelError(f"'{name}' is used before its line under '{key}' defines it")
            raise ModelError(f"unknown name '{name}'. {suggest(name, [*self.names, *FUNCTIONS])}")
        node = self.names[name]
        if shift == 0:
            return node
        if not self.graph.dated[node]:
            raise ModelError(f"'{name}' is a parameter and has no date; is a '*' missing?")
        return self.graph.shift(node, shift)

    def nearby(self, name: str, shift: int) -> int:
        """`resolve` for what is computed along a path, which sees a quarter to either side."""
        if abs(shift) > 1 or (shift and self.graph.shifted[self.resolve(name, 0)]):
            raise ModelError(
                f"{name}({shift:+}) reaches too far; here only (+1) and (-1) are allowed, so "
                "define a variable for it among the equations"
            )
        return self.resolve(name, shift)

    def parse(self, text: str, resolve: Callable[[str, int], int]) -> int:
        return parse(text, self.graph, resolve)

    def scalar(self, key: str, text: str) -> int:
        with self.at(key, text):
            node = self.parse(text, self.resolve)
            if self.graph.dated[node]:
                raise ModelError("may hold only numbers and parameters")
        return node

    def series(self, key: str, texts: dict[str, str], *, declare: bool = False) -> dict[str, int]:
        nodes = {}
        for name, text in texts.items():
            with self.at(f"{key}.{name}", text):
                nodes[name] = self.parse(text, self.nearby)
                if declare:
                    self.declare(name, nodes[name])
                elif not self.graph.dated[nodes[name]]:
                    raise ModelError("holds no variable")
        return nodes

    def scaled(self, form: Form, op: str, factor: int) -> Form:
        return {term: self.graph.apply(op, node, factor) for term, node in form.items()}

    def combined(self, left: Form, op: str, right: Form) -> Form:
        zero = self.graph.zero
        return {
            term: self.graph.apply(op, left.get(term, zero), right.get(term, zero))
            for term in left | right
        }

    def linear(self, text: str) -> Form:
        root = self.parse(text, self.resolve)
        forms: dict[int, Form] = {}
        for index in self.graph.ancestors([root]):
            op, a, b, key = self.graph.nodes[index]
            if not self.graph.dated[index]:
                forms[index] = {_CONSTANT: index}
            elif op == "variable":
                forms[index] = {key: self.graph.one}
            elif op in "+-":
                forms[index] = self.combined(forms[a], op, forms[b])
            elif op == "*" and not (self.graph.dated[a] and self.graph.dated[b]):
                a, b = (a, b) if self.graph.dated[a] else (b, a)
                forms[index] = self.scaled(forms[a], op, b)
            else:
                names = {name for i in (a, b) if i >= 0 for name, _ in forms[i] if name}
                raise ModelError(f"has a non-linear term in {' and '.join(sorted(names))}")
        form = {term: node for term, node in forms[root].items() if node != self.graph.zero}
        if _CONSTANT in form:
            raise ModelError("has a constant term; write it in deviations from the steady state")
        return form

    def _discount(self) -> int | None:
        """The discount factor of present values: as given, or else the model's beta."""
        if self.file.discount is not None:
            return self.scalar("discount", self.file.discount)
        for name in ("beta", "betta", "β", "BETA", "BETTA"):
            with suppress(ModelError):
                return self.scalar("discount", name)
        return None

    def _initial(self) -> dict[str, list[int]]:
        """The formulas under 'initial'. There, an observable stands for last quarter's outcome."""
        file, formulas = self.file, dict[str, list[int]]()

        def resolve(name: str, shift: int) -> int:
            if shift:
                raise ModelError(f"'{name}' takes no date here: every outcome is last quarter's")
            if name in file.observables:
                return self.graph.leaf("outcome", name)
            if name not in self.names or self.graph.dated[self.names[name]]:
                known = [x for x, node in self.names.items() if not self.graph.dated[node]]
                hint = suggest(name, [*file.observables, *known])
                raise ModelError(f"'{name}' is neither an observable nor a parameter. {hint}")
            return self.names[name]

        for name, texts in file.initial.items():
            with self.at("initial"):
                if name not in (variables := self.variables[:-2]):
                    raise ModelError(f"'{name}' is not a variable. {suggest(name, variables):.300}")
            formulas[name] = []
            for text in texts:
                with self.at(f"initial.{name}", text):
                    formulas[name].append(self.parse(text, resolve))
        return formulas

    def reported(self, rows: list[str]) -> Reported:
        """Read what is computed from a solution, whose path has these `rows`. This comes last."""
        file, graph, multipliers, initial = self.file, self.graph, {}, self._initial()
        for name, text in file.multipliers.items():
            with self.at(f"multipliers.{name}", text):
                form = self.linear(text)
                if any(shift for _, shift in form):
                    raise ModelError("an impact multiplier holds only current variables")
                if any(name in self.further for name, _ in form):
                    raise ModelError("holds a further baseline shock, which no scenario moves")
            multipliers[name] = [form.get((row, 0), graph.zero) for row in rows]
        self.series("nonlinear.levels", file.nonlinear.levels, declare=True)
        graph.rows = rows
        return Reported(
            graph=graph,
            rows=rows,
            multipliers=multipliers,
            observables=self.series("observables", file.observables),
            residuals=self.series("nonlinear.residuals", file.nonlinear.residuals),
            positive=self.series("nonlinear.positive", file.nonlinear.positive),
            discount=self._discount(),
            initial=initial,
        )

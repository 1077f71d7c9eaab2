"""The model block as nodes of a graph: local variables resolved, in end-of-period timing."""

from collections.abc import Mapping
from typing import NamedTuple

from elbpeg.errors import ModelError
from elbpeg.language.dynare.source import Refusal, at, listing
from elbpeg.language.dynare.statements.declarations import PARAMETER, Declarations, Written
from elbpeg.language.expressions.formulas import build, call_function
from elbpeg.language.expressions.grammar import Tree
from elbpeg.language.expressions.graph import Node, Substitution, ValuedGraph
from elbpeg.language.expressions.operations import CONSTANTS, is_function

MAX_SHIFT = 1000


class Equation(NamedTuple):
    """An equation as the file has it, and as nodes of the graph."""

    name: str | None
    tags: Mapping[str, str]
    place: str
    text: str
    defines: str | None  # the left side's `only_variable`
    residual: int  # the left side less the right
    complement: int | None = None  # the condition after ⟂


class ModelBlock:
    """`dynamic` and `static` hold off any bound, and `binding` only where a constraint binds.

    EXPECTATION(k)(x) is a(k) for a new variable a = x(-k). `expectations` maps each such a to that
    right side, and their equations come last in `dynamic`.
    """

    def __init__(self, declarations: Declarations, graph: ValuedGraph) -> None:
        self.declarations, self.graph = declarations, graph
        self.dynamic: list[Equation] = []
        self.static: list[Equation] = []
        self.binding: list[Equation] = []
        self.expectations: dict[str, int] = {}
        self.locals: dict[str, int] = {}
        self._auxiliary: list[Equation] = []
        for written in declarations.written:
            with at(written.place):
                self._add(written)
        self._count()
        self.dynamic += self._auxiliary

    def node(self, tree: Tree, place: str) -> int:
        self._place = place
        return build(self.graph, tree, self._name, self._call)

    def only_variable(self, node: int) -> str | None:
        """The declared variable, at the current date, that `node` is a function of alone."""
        match self.graph.variables(node):
            case [(name, 0)] if name in self.declarations.variables:
                return name
        return None

    def _add(self, written: Written) -> None:
        graph, tags = self.graph, written.tags
        if written.tree.rule == "local":
            name, value = written.tree.children
            if name in self.declarations.kinds or name in self.locals:
                raise Refusal(f"the name {name} is taken. Rename this model-local variable.")
            self.locals[name] = self.node(value, written.place)
            return
        left, right, complement = (
            self.node(tree, written.place) if tree else None for tree in written.tree.children
        )
        assert left is not None
        defines = self.only_variable(left)
        residual, name = graph.apply("-", left, right or graph.zero), tags.get("name")
        equation = Equation(name, tags, written.place, written.text, defines, residual, complement)
        if "bind" in tags:
            self.binding.append(equation)
            return
        if "static" not in tags:
            self.dynamic.append(equation)
        if "dynamic" not in tags:
            self.static.append(equation)

    def _count(self) -> None:
        variables, place = self.declarations.variables, self.declarations.written[0].place
        roots = [equation.residual for equation in self.dynamic + self._auxiliary]
        used = {name for name, _ in self.graph.leaves(roots, "variable")}
        if unused := [name for name in variables if name not in used]:
            raise ModelError(
                f"{place}: no equation holds {listing(unused)}. Remove from 'var' what is unused."
            )
        if len(self.dynamic) != len(variables):
            raise ModelError(
                f"{place}: the model has {len(self.dynamic)} equations for {len(variables)} "
                "variables. Give one equation for each."
            )
        if len(self.static) != len(self.dynamic):
            raise ModelError(f"{place}: each [static] equation needs one that is [dynamic].")

    def _name(self, name: str) -> int:
        if name in self.locals:
            return self.locals[name]
        if name not in self.declarations.kinds and name.lower() in CONSTANTS:
            return self.graph.number(float(name))
        if name not in self.declarations.kinds:
            raise Refusal(f"{name} is not declared. Add it to var, varexo or parameters.")
        if self.declarations.kinds[name] == PARAMETER:
            return self.graph.leaf("symbol", name)
        return self.graph.leaf("variable", (name, -(name in self.declarations.predetermined)))

    def _call(self, name: str, arguments: list[int]) -> int:
        graph, word = self.graph, name.lower()
        if name in self.locals:
            raise Refusal(f"the model-local variable {name} takes no date. Is a '*' missing?")
        if name in self.declarations.kinds:
            return self._shifted(self._name(name), self._date(name, arguments))
        if word == "expectation":
            return self._expectation(self._date(name, arguments[:1]), arguments[1])
        if word == "steady_state" and len(arguments) == 1:
            return Substitution(graph, self._at_steady_state)(arguments[0])
        if word == "diff" and len(arguments) == 1:
            return graph.apply("-", arguments[0], self._shifted(arguments[0], -1))
        if is_function(name, self.declarations.neighbours):
            return call_function(graph, word, arguments)
        raise Refusal(
            f"{name} is neither declared nor a built-in function, and an external function is "
            "never run. Declare it, or write its formula in the equation."
        )

    def _date(self, name: str, arguments: list[int]) -> int:
        value = self.graph.values[arguments[0]]
        if len(arguments) > 1 or not self.graph.is_number(arguments[0]) or not value.is_integer():
            raise Refusal(f"'{name}(' must be a date such as {name}(+1). Is a '*' missing?")
        return int(value)

    def _at_steady_state(self, leaf: Node) -> int | None:
        return self.graph.leaf("steady", leaf.key[0]) if leaf.op == "variable" else None

    def _shifted(self, root: int, shift: int) -> int:
        def moved(leaf: Node) -> int | None:
            if leaf.op != "variable":
                return None
            name, date = leaf.key
            if abs(date + shift) > MAX_SHIFT:
                raise Refusal(f"a lead or lag of {name} is beyond the limit of {MAX_SHIFT:,}.")
            return self.graph.leaf("variable", (name, date + shift))

        return Substitution(self.graph, moved)(root)

    def _expectation(self, date: int, root: int) -> int:
        if date == 0 or not self.graph.dated[root]:
            return root
        value = self._shifted(root, -date)
        name = next((x for x, node in self.expectations.items() if node == value), None)
        if name is None:
            self.graph.spend(10 * len(self.expectations))
            name = f"AUX_EXPECT_{len(self.expectations) + 1}"
            while name in self.declarations.kinds:
                name += "_"
            self.expectations[name] = value
            residual = self.graph.apply("-", self.graph.leaf("variable", (name, 0)), value)
            text = f"{name} = the argument of EXPECTATION({date}), shifted by {-date}"
            self._auxiliary.append(Equation(None, {}, self._place, text, name, residual))
        return self._shifted(self.graph.leaf("variable", (name, 0)), date)

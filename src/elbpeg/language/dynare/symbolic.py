"""A model's steady state, derivatives and conditions of validity, in terms of its parameters."""

import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.language.dynare.source import at, excerpt, listing
from elbpeg.language.dynare.statements.calibration import Calibration
from elbpeg.language.dynare.statements.equations import Equation, ModelBlock
from elbpeg.language.expressions.formulas import formula, gradient
from elbpeg.language.expressions.graph import Node, Substitution

RESIDUAL_TOLERANCE = 1e-5
"""How far Dynare lets a given steady state miss an equation."""

KINKS = ("max", "min", "abs", "sign", "<", "<=", "==")
_OFF_THE_KINK = "abs(a - b) - 1e-9 * (1 + min(abs(a), abs(b)))"
_UNCHANGED = "1e-10 * (1 + abs(b)) - abs(a - b)"


class Check(NamedTuple):
    """The linearisation holds only where `node` is positive. `{}` shows the value of `shown`."""

    node: int
    place: str
    cause: str
    shown: int = 0


def described(number: int, equation: Equation) -> str:
    return f"equation {number + 1} ({excerpt(equation.name or equation.text)})"


class SymbolicModel:
    """Every list of nodes is evaluated at the steady state.

    Without `steady_state_model`, the steady state is the `levels` that solve `residuals` = 0 from
    `starts`. Row i of `jacobian` maps the position of each level in residual i to the derivative,
    even if that is zero.
    """

    def __init__(self, calibration: Calibration, equations: ModelBlock, unchecked: bool) -> None:
        declarations, graph = calibration.declarations, calibration.graph
        self.graph, self.path, self.equations = graph, declarations.path, equations
        self.declared = declarations.variables
        self.variables = [*self.declared, *equations.expectations]
        self.shocks = declarations.shocks
        self.assigned = calibration.parameters
        self.checks: list[Check] = []
        self.bounds: list[int] = []
        self.levels: list[int] = []
        self.starts: list[int] = []
        self.computed: dict[str, str] = {}  # where steady_state_model sets a parameter
        self._values = calibration.parameters | calibration.initial
        self.at_steady_state = Substitution(graph, self._steady_leaf)
        if declarations.steady_state_model:
            self._use_closed_form(calibration)
        else:
            self.levels = [graph.leaf("level", name) for name in self.declared]
            self.starts = [calibration.initial[name] for name in self.declared]
            self._values |= zip(self.declared, self.levels, strict=True)
        for name, node in equations.expectations.items():
            self._values[name] = self.at_steady_state(node)
        self.steady_state = [self._values[name] for name in self.variables]
        self.exogenous = [self._values[name] for name in self.shocks]
        self.parameters = [self._values[name] for name in self.assigned]
        self.constants = {
            name: self.at_steady_state(node)
            for name, node in equations.locals.items()
            if not graph.dated[node]
        }
        dated = {node.op for node, dated in zip(graph.nodes, graph.dated, strict=True) if dated}
        self._arithmetic = dated <= {"variable", "+", "-", "*", "/"}  # so that nothing has a kink
        self._differentiate()
        self.residuals = [self.at_steady_state(x.residual) for x in equations.static]
        self.jacobian = (self._summed_slopes() or self._static_jacobian()) if self.levels else []
        if self.linear:
            self.starts = [graph.zero if graph.leaves([x], "unknown") else x for x in self.starts]
        if not self.levels and not (unchecked and self.linear):
            self._check_residuals()

    def _steady_leaf(self, leaf: Node) -> int | None:
        if leaf.op == "variable":
            return self._values[leaf.key[0]]
        return self._values[leaf.key] if leaf.op in ("steady", "symbol") else None

    def _use_closed_form(self, calibration: Calibration) -> None:
        first, places = calibration.closed_form(self._values)
        self.computed = {x: place for x, place in places.items() if x in self.assigned}
        self._values = {name: first[name] for name in self._values}
        # Dynare runs the block anew for each command, from the parameters that it last left.
        again, _ = calibration.closed_form(self._values | calibration.initial)
        for name, value in self._values.items():
            if again[name] != value:
                node = formula(self.graph, _UNCHANGED, a=again[name], b=value)
                cause = (
                    f"{name} changes each time that steady_state_model runs, because the block "
                    "uses a parameter before it sets it. Set the parameter first."
                )
                self.checks.append(Check(node, places[name], cause))

    def _differentiate(self) -> None:
        graph = self.graph
        columns = {name: i for i, name in enumerate(self.variables + self.shocks)}
        terms, slopes, self.coefficients = [], [], []
        for number, equation in enumerate(self.equations.dynamic):
            with at(equation.place):
                derivatives = gradient(graph, equation.residual)
                for name, shift in sorted(derivatives, key=lambda x: (columns[x[0]], x[1])):
                    slopes.append(derivatives[name, shift])
                    if (node := self.at_steady_state(slopes[-1])) != graph.zero:
                        terms.append((number, columns[name], shift))
                        self.coefficients.append(node)
                self._check_kinks(number, equation)
            if not derivatives:
                raise ModelError(
                    f"{equation.place}: {described(number, equation)} holds no variable."
                )
        self.terms = np.array(terms, dtype=np.int64).reshape(-1, 3)
        self.terms.flags.writeable = False
        self.linear = not (graph.leaves(slopes, "variable") or graph.leaves(slopes, "steady"))
        smooth = graph.ancestors(slopes, lambda index: graph.nodes[index].op not in KINKS)
        self.piecewise_linear = all(graph.nodes[x].op not in ("variable", "steady") for x in smooth)

    def _check_kinks(self, number: int, equation: Equation) -> None:
        graph = self.graph
        for index in graph.dated_ancestors(equation.residual) if not self._arithmetic else ():
            op, *operands, _ = graph.nodes[index]
            if op in KINKS:
                a, b = (self.at_steady_state(max(x, graph.zero)) for x in operands)
                cause = (
                    f"{op if op.isalpha() else 'a comparison'} in {described(number, equation)} "
                    "has its kink at the steady state, where there is no derivative. Write the "
                    "branch that should hold."
                )
                node = formula(graph, _OFF_THE_KINK, a=a, b=b)
                self.checks.append(Check(node, equation.place, cause))

    def _summed_slopes(self) -> list[dict[int, int]] | None:
        """The static Jacobian of a plainly linear model, which needs no further derivative."""
        graph, equations = self.graph, self.equations
        plain = (
            self.linear
            and self._arithmetic
            and not equations.expectations
            and equations.static == equations.dynamic
        )
        if not plain or any(node.op == "steady" for node in graph.nodes):
            return None
        rows: list[dict[int, int]] = [{} for _ in equations.static]
        for (i, j, _), slope in zip(self.terms.tolist(), self.coefficients, strict=True):
            if j < len(self.declared):
                rows[i][j] = graph.apply("+", rows[i].get(j, graph.zero), slope)
        return rows

    def _static_jacobian(self) -> list[dict[int, int]]:
        graph = self.graph
        expectations: dict[str, int] = {}

        def undated(leaf: Node) -> int | None:
            if leaf.op not in ("variable", "steady"):
                return None
            name = leaf.key[0] if leaf.op == "variable" else leaf.key
            return expectations[name] if name in expectations else graph.leaf("variable", (name, 0))

        static = Substitution(graph, undated)
        for name, node in self.equations.expectations.items():
            expectations[name] = static(node)
        columns = {name: i for i, name in enumerate(self.declared)}
        rows = []
        for equation in self.equations.static:
            residual = static(equation.residual)
            slopes = gradient(graph, residual)
            rows.append(
                {
                    columns[name]: self.at_steady_state(slopes.get((name, 0), graph.zero))
                    for name, _ in graph.variables(residual)
                    if name in columns
                }
            )
        return rows

    def _check_residuals(self) -> None:
        graph = self.graph
        for number, equation in enumerate(self.equations.static):
            residual = self.residuals[number]
            node = graph.apply("-", graph.number(RESIDUAL_TOLERANCE), graph.apply("abs", residual))
            cause = (
                f"the values of steady_state_model leave a residual of {{}} in "
                f"{described(number, equation)}. Correct the block, or give initval instead."
            )
            self.checks.append(Check(node, equation.place, cause, residual))

    def logarithms(self) -> dict[str, float]:
        """As `DynareModel.logarithms`."""
        graph, factors = self.graph, dict[str, float]()
        for index in graph.ancestors([equation.residual for equation in self.equations.dynamic]):
            if graph.nodes[index].op == "exp" and graph.dated[index]:
                for (name, _), slope in gradient(graph, graph.nodes[index].a).items():
                    if (factor := abs(graph.values[self.at_steady_state(slope)])) > 0:
                        factors[name] = min(factor, factors.get(name, factor))
        for equation in self.equations.dynamic:
            outside = graph.ancestors([equation.residual], lambda x: graph.nodes[x].op != "log")
            names = {graph.nodes[x].key[0] for x in outside if graph.nodes[x].op == "variable"}
            ops = {graph.nodes[x].op for x in graph.dated_ancestors(equation.residual)}
            if "log" in ops and "exp" not in ops and names == {equation.defines}:
                factors.setdefault(str(equation.defines), math.nan)
        return factors

    def needed(self) -> list[int]:
        """The nodes without which there is no linearisation."""
        given = self.steady_state + self.starts + self.residuals + self.coefficients + self.bounds
        return given + [check.node for check in self.checks]

    def _named(self) -> dict[str, int]:
        """The node of each parameter, and of each variable's steady state or initial value."""
        parameters = dict(zip(self.assigned, self.parameters, strict=True))
        values = self.starts or self.steady_state[: len(self.declared)]
        return parameters | dict(zip(self.declared, values, strict=True))

    def refuse_unknown(self) -> None:
        """Refuse a model that needs a value which only MATLAB could compute."""
        graph = self.graph
        needed = graph.ancestors(self.needed())
        source = next((index for index in needed if graph.nodes[index].op == "unknown"), None)
        if source is None:
            return
        affected = {source}
        for index in needed:
            if not affected.isdisjoint(graph.nodes[index][1:3]):
                affected.add(index)
        names = listing((name for name, node in self._named().items() if node in affected), 4)
        place, cause = graph.nodes[source].key
        raise ModelError(
            f"{place}: {names or 'the steady state'} cannot be known without MATLAB, which is "
            f"never run: {cause}. In place of that statement, assign the values as numbers or "
            "plain arithmetic, here or in a file that @#include names."
        )

    def refuse_unset(self, inputs: Container[int]) -> None:
        """Refuse a model that needs a parameter which is unset and not among the `inputs`."""
        graph = self.graph
        reached = graph.ancestors(self.needed(), lambda index: index not in inputs)
        unset = {graph.nodes[i].key: i for i in reached if graph.nodes[i].op == "unset"}
        if never := [name for name, node in unset.items() if self.assigned[name] == node]:
            raise ModelError(
                f"{self.path}: gives no value to {listing(never)}, which the model uses. "
                "Assign it in the file, or give it with the other parameters."
            )
        if unset:
            raise ModelError(
                f"{self.path}: uses {listing(unset)} before giving it a value. Move its "
                "assignment above the first line that needs it."
            )

    def not_a_number(self, memory: Floats) -> str | None:
        """Name the first value that is needed and is nan in `memory`, which holds every node's."""
        needed = set(self.graph.ancestors(self.needed()))
        for name, node in sorted(self._named().items(), key=lambda item: item[1]):
            if node in needed and math.isnan(memory[node]):
                return (
                    f"{self.computed.get(name, self.path)}: {name} is not a real number at these "
                    "parameters. Check the formula that gives it."
                )
        return None

    def failed_check(self, memory: Floats) -> str | None:
        """Name the first condition that fails, or derivative that is not finite, in `memory`."""
        for check in self.checks:
            if not memory[check.node] > 0:
                shown = f"{memory[check.shown]:.3g}"
                return f"{check.place}: {check.cause.replace('{}', shown, 1)}"
        for number, column, shift in self.terms[~np.isfinite(memory[self.coefficients])]:
            equation = self.equations.dynamic[number]
            term = (self.variables + self.shocks)[column] + (f"({shift:+})" if shift else "")
            return (
                f"{equation.place}: {described(number, equation)} has no finite derivative "
                f"with respect to {term} at the steady state. Look for a division by zero, or a "
                "root or a log of zero."
            )
        return None

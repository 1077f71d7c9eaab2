"""A model's steady state, derivatives and conditions of validity, in terms of its parameters."""

from typing import NamedTuple

import numpy as np

from elbpeg.errors import ModelError
from elbpeg.language.dynare.source import at, excerpt
from elbpeg.language.dynare.statements.calibration import Calibration
from elbpeg.language.dynare.statements.equations import Equation, Equations
from elbpeg.language.dynare.steady_state import closed_form
from elbpeg.language.expressions.formulas import formula, gradient
from elbpeg.language.expressions.graph import Node, Substitution

RESIDUAL_TOLERANCE = 1e-5
"""How far Dynare lets a given steady state miss an equation."""

_KINKS = ("max", "min", "abs", "sign", "<", "<=", "==")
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

    def __init__(self, calibration: Calibration, equations: Equations, unchecked: bool) -> None:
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
        self._differentiate()
        self.residuals = [self.at_steady_state(x.residual) for x in equations.static]
        self.jacobian = self._static_jacobian() if self.levels else []
        if self.linear:
            unknown = [bool(graph.leaves([start], "unknown")) for start in self.starts]
            self.starts = [
                graph.zero if x else y for x, y in zip(unknown, self.starts, strict=True)
            ]
        if not self.levels and not (unchecked and self.linear):
            self._check_residuals()

    def _steady_leaf(self, leaf: Node) -> int | None:
        if leaf.op == "variable":
            return self._values[leaf.key[0]]
        return self._values[leaf.key] if leaf.op in ("steady", "symbol") else None

    def _use_closed_form(self, calibration: Calibration) -> None:
        first, places = closed_form.evaluate(calibration, self._values)
        self.computed = {x: place for x, place in places.items() if x in self.assigned}
        self._values = {name: first[name] for name in self._values}
        # Dynare runs the block anew for each command, from the parameters that it last left.
        again, _ = closed_form.evaluate(calibration, self._values | calibration.initial)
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

    def _check_kinks(self, number: int, equation: Equation) -> None:
        graph = self.graph
        for index in graph.dated_ancestors(equation.residual):
            op, *operands, _ = graph.nodes[index]
            if op in _KINKS:
                a, b = (self.at_steady_state(max(x, graph.zero)) for x in operands)
                cause = (
                    f"{op if op.isalpha() else 'a comparison'} in {described(number, equation)} "
                    "has its kink at the steady state, where there is no derivative. Write the "
                    "branch that should hold."
                )
                node = formula(graph, _OFF_THE_KINK, a=a, b=b)
                self.checks.append(Check(node, equation.place, cause))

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

    def needed(self) -> list[int]:
        """The nodes without which there is no linearisation."""
        given = self.steady_state + self.starts + self.residuals + self.coefficients + self.bounds
        return given + [check.node for check in self.checks]

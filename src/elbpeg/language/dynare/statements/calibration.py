"""The values that parameters and variables are given, and what Dynare's statements do to them."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.matlab.matrices import only_entry, scalar
from elbpeg.language.dynare.matlab.workspace import MatlabWorkspace
from elbpeg.language.dynare.source import Refusal, at, excerpt
from elbpeg.language.dynare.statements.declarations import Declarations
from elbpeg.language.dynare.statements.scanner import Statement
from elbpeg.language.expressions.formulas import build, call_function
from elbpeg.language.expressions.graph import Node, ValuedGraph
from elbpeg.language.expressions.operations import BUILT_IN, CONSTANTS, is_function

_ASSIGNMENT = re.compile(rf"\s*({NAME})\s*=(?!=)(.*)", re.DOTALL)


def _assignment(statement: Statement) -> tuple[str, str]:
    """The name and the right side of `name = expression`."""
    if not (match := _ASSIGNMENT.fullmatch(statement.text)):
        raise Refusal(f"{excerpt(statement.text)} must have the form 'name = expression;'.")
    return match[1], match[2]


class Calibration:
    """`parameters` is Dynare's M_.params, which MATLAB variables of the same names only mirror.

    `initial` holds what initval and endval give. While `uncertain` is an unknown node, it is not
    known whether a statement runs, so that whatever it sets is unknown too.
    """

    def __init__(self, declarations: Declarations, graph: ValuedGraph) -> None:
        self.declarations, self.graph = declarations, graph
        names, folder = declarations.parameters, os.path.abspath(declarations.path.parent)
        self.workspace = MatlabWorkspace(graph, declarations.neighbours, names, folder)
        self.parameters = {name: graph.leaf("unset", name) for name in declarations.parameters}
        self.initial = dict.fromkeys(declarations.variables + declarations.shocks, graph.zero)
        self.after_model = False
        self.data_files: list[Path] = []  # from which numbers were taken
        self.uncertain: int | None = None
        self._computed: dict[str, int] = {}  # what `steady` has overwritten
        targets = (item.text.partition("=")[0] for item in declarations.steady_state_model)
        self._steady_targets = {*re.findall(NAME, " ".join(targets)), *declarations.variables}

    def attempt(self, evaluate: Callable[[], int]) -> int:
        try:
            return evaluate() if self.uncertain is None else self.uncertain
        except Refusal as refusal:
            return self.workspace.unknown(refusal)

    def set_parameter(self, name: str, value: int, *, mirrored: bool = True) -> None:
        self.parameters[name] = self.graph.add(Node("assigned", value, key=len(self.graph.nodes)))
        if mirrored:
            self.workspace.values[name] = scalar(self.parameters[name])
        self._computed.pop(name, None)

    def lose(self, cause: str) -> None:
        """Anything may have been set. Above the model block, that is not an initial value."""
        unknown = self.workspace.unknown(cause)
        self.workspace.lose(unknown)
        for name in self.parameters:
            self.set_parameter(name, unknown)
        if self.after_model:
            self.lose_initial(unknown)

    def lose_initial(self, unknown: int) -> None:
        self.graph.spend(len(self.initial))
        self.initial = dict.fromkeys(self.initial, unknown)

    def assign(self, statement: Statement) -> None:
        name, text = _assignment(statement)
        if name not in self.parameters:
            if name not in self.declarations.kinds:  # removed by var_remove
                return
            raise Refusal(f"{name} is not a parameter. Give a variable its value in initval.")
        self.set_parameter(name, self.value(statement, text))

    def initialise(self, block: Statement) -> None:
        for item in block.items:
            self.workspace.place = item.place
            with at(item.place):
                name, text = _assignment(item)
                if self.declarations.nostrict and name not in self.declarations.kinds:
                    continue
                if name not in self.initial:
                    raise Refusal(f"{name} is not a variable, so {block.keyword} cannot set it.")
                self.initial[name] = self.value(item, text)
                self._computed.pop(name, None)

    def compute_steady_state(self, command: str) -> None:
        unknown = self.workspace.unknown(f"it uses a result of '{command}'")
        self.graph.spend(len(self._steady_targets))
        self._computed = dict.fromkeys(self._steady_targets, unknown)

    def closed_form(self, before: dict[str, int]) -> tuple[dict[str, int], dict[str, str]]:
        """Each name's node after `steady_state_model`, and where that block sets which."""
        graph, values, places = self.graph, dict(before), {}

        def name(word: str) -> int:
            if word not in values and word.lower() in CONSTANTS:
                return graph.number(float(word))
            if word not in values:
                raise Refusal(f"{word} has no value yet in steady_state_model. Set it first.")
            return values[word]

        def call(word: str, arguments: list[int]) -> int:
            if word in values:
                raise Refusal(f"{word} takes no date in steady_state_model. Is a '*' missing?")
            if is_function(word, self.declarations.neighbours):
                return call_function(graph, word.lower(), arguments)
            return graph.leaf("unknown", (item.place, f"it calls {word}"))

        for item in self.declarations.steady_state_model:
            with at(item.place):
                if several := re.match(r"\s*\[([\w\s,]*)\]\s*=", item.text):
                    cause = f"{excerpt(item.text)} calls a function"
                    targets = re.findall(NAME, several[1])
                    value = graph.leaf("unknown", (item.place, cause))
                else:
                    target, text = _assignment(item)
                    targets = [target]
                    value = build(graph, item.parse("expression", text), name, call)
                for target in targets:
                    if target in self.declarations.shocks:
                        raise Refusal(f"{target} is exogenous. Give its value in initval.")
                    values[target], places[target] = value, item.place
        return values, places

    def value(self, statement: Statement, text: str) -> int:
        if "[" in text or re.search(r"[A-Za-z_]\.[A-Za-z_]|'", text):  # early versions let these by
            return self.attempt(lambda: only_entry(self.workspace.evaluate(text)))
        tree = statement.parse("expression", text)
        return self.attempt(lambda: build(self.graph, tree, self._name, self._call))

    def _name(self, name: str) -> int:
        for values in (self._computed, self.parameters, self.initial):
            if name in values and name in self.declarations.kinds:
                return self.workspace.known(values[name])
        return only_entry(self.workspace.read(name))

    def _call(self, name: str, arguments: list[int]) -> int:
        if name in self.declarations.kinds:
            raise Refusal(f"{name} takes no argument")
        if name.lower() in BUILT_IN and name not in self.workspace.values:
            return call_function(self.graph, name.lower(), arguments)
        if self.declarations.neighbours.may_set_anything(name):
            self.lose(f"{name}.m may set any parameter")
        return only_entry(self.workspace.call(name, [scalar(node) for node in arguments]))

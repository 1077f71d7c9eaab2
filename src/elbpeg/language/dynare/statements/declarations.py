"""What holds for the whole file: the declarations, and the text of the equations."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from elbpeg.errors import ModelError
from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.matlab.neighbours import Neighbours
from elbpeg.language.dynare.source import Refusal, SourceLine, at, excerpt, listing
from elbpeg.language.dynare.statements import keywords
from elbpeg.language.dynare.statements.scanner import Statement, statements
from elbpeg.language.expressions.grammar import Tree, postorder
from elbpeg.language.expressions.operations import CONSTANTS

MAX_VARIABLES = 2000
MAX_REMOVALS = 5_000_000
"""The equations and characters that model_remove and model_replace may look through."""

ENDOGENOUS, PARAMETER, EXOGENOUS = "var", "parameters", ("varexo", "varexo_det")
_ON_THE_FLY = {"endogenous": ENDOGENOUS, "exogenous": "varexo", "parameter": PARAMETER}
_SUFFIXES = {"e": ENDOGENOUS, "x": "varexo", "p": PARAMETER}
_TAGS = re.compile(r"""\s*(?:\[(?:'[^']*'|"[^"]*"|[^]'"])*+\]\s*)*+""")
_TRENDS = (
    "trend variables and deflators are not read. Write the model in stationary variables, "
    "as write_latex_dynamic_model prints it."
)

_Options = dict[str, str]


class Written(NamedTuple):
    """An equation, or a model-local variable, as parsed."""

    tags: dict[str, str]
    tree: Tree
    text: str
    place: str


def _names(tree: Tree) -> list[str]:
    named = ("name", "declared", "call", "expectation", "local")
    return [branch.children[0] for branch in postorder(tree) if branch.rule in named]


class Declarations:
    """Dynare's preprocessor gathers these before MATLAB runs a line of the `program`."""

    def __init__(self, path: Path, lines: list[SourceLine], nostrict: bool = False) -> None:
        self.path, self.nostrict, self.notes = path, nostrict, list[str]()
        self.kinds: dict[str, str] = {}
        self.long_names: dict[str, str] = {}
        self.logged: list[str] = []
        self.written: list[Written] = []
        self.predetermined: set[str] = set()
        self.steady_state_model: list[Statement] = []
        self.occbin_constraints: list[Statement] = []
        self.program: list[Statement] = []
        self._searched = 0
        for statement in statements(lines, self.kinds):
            with at(statement.place):
                self._read(statement)
            self.program.append(statement)
        if nostrict:
            self._tolerate()
        self.variables, self.shocks = self._named(ENDOGENOUS), self._named(*EXOGENOUS)
        self.parameters = self._named(PARAMETER)
        if not self.written or not self.variables:
            raise ModelError(
                f"{path}: has no 'var' declaration with a 'model' block. If another file includes "
                "this one, give that file."
            )
        if len(self.variables + self.shocks) > MAX_VARIABLES:
            raise ModelError(f"{path}: has more than the limit of {MAX_VARIABLES:,} variables.")
        self.neighbours = Neighbours(path)

    def _tolerate(self) -> None:
        """As Dynare does under `nostrict`: drop unused variables, and take new names for shocks."""
        branches = [branch for written in self.written for branch in postorder(written.tree)]
        used = {name for written in self.written for name in _names(written.tree)}
        local = {branch.children[0] for branch in branches if branch.rule == "local"}
        plain = dict.fromkeys(branch.children[0] for branch in branches if branch.rule == "name")
        new = [x for x in plain if x not in (*self.kinds, *local) and x.lower() not in CONSTANTS]
        if unused := [name for name in self._named(ENDOGENOUS) if name not in used]:
            self.notes.append(
                f"Under nostrict, {listing(unused)} is in no equation and is dropped."
            )
        if new:
            self.notes.append(f"Under nostrict, {listing(new)} is not declared and so is a shock.")
        self.kinds = {name: kind for name, kind in self.kinds.items() if name not in unused}
        self.kinds |= dict.fromkeys(new, EXOGENOUS[0])

    def _named(self, *kinds: str) -> list[str]:
        return [name for kind in kinds for name, its in self.kinds.items() if its == kind]

    def _read(self, statement: Statement) -> None:
        keyword = statement.keyword
        if keyword in keywords.OPTIMAL_POLICY:
            raise Refusal(
                f"{keyword} derives the policy from an objective, which is not done here. "
                "Give a rule for the rate, or the planner's first-order conditions, as equations."
            )
        if keyword in ("trend_var", "log_trend_var"):
            raise Refusal(_TRENDS)
        if keyword in keywords.DECLARATIONS:
            names, options = self._declaration(statement)
            if {"deflator", "log_deflator"} & set(options):
                raise Refusal(_TRENDS)
            if set(options) - {"log"}:
                raise Refusal(f"{keyword} has no option but 'log' here. Remove the others.")
            for name in names if keyword != "model_local_variable" else ():
                self._declare(name, keyword)
                if long_name := names[name].get("long_name"):
                    self.long_names[name] = long_name
                if "log" in options:
                    self.logged.append(name)
        elif keyword in ("change_type", "predetermined_variables", "var_remove"):
            self._redeclare(keyword, *self._declaration(statement))
        elif keyword in ("model_replace", "model_remove"):
            self._remove(statement)
        elif keyword == "steady_state_model":
            self.steady_state_model += statement.items
        elif keyword == "occbin_constraints":
            self.occbin_constraints += statement.items
        for item in statement.items if keyword in ("model", "model_replace") else ():
            with at(item.place):
                self._add(item)

    def _declaration(self, statement: Statement) -> tuple[dict[str, _Options], _Options]:
        names, options = statement.parse("declaration")
        for name in names:
            if name in ("var", "varexo", "varexo_det", "parameters", "model"):
                raise Refusal(f"a ';' is missing before '{name}'.")
        return names, options

    def _declare(self, name: str, kind: str) -> None:
        if not re.fullmatch(NAME, name):
            raise Refusal(f"{excerpt(name)} is not a name.")
        if self.kinds.setdefault(name, kind) != kind:
            raise Refusal(f"{name} is declared by both {self.kinds[name]} and {kind}. Keep one.")

    def _redeclare(self, keyword: str, names: Iterable[str], options: _Options) -> None:
        for name in names:
            if name not in self.kinds:
                raise Refusal(f"{name} is not declared. Declare it before {keyword}.")
            if keyword == "var_remove":
                del self.kinds[name]
            elif keyword == "change_type":
                if len(options) != 1 or set(options) - {ENDOGENOUS, PARAMETER, *EXOGENOUS}:
                    raise Refusal("change_type takes one of var, varexo, varexo_det, parameters.")
                (self.kinds[name],) = options
            elif self.kinds[name] == ENDOGENOUS:
                self.predetermined.add(name)
            else:
                raise Refusal(f"{name} is predetermined, so it must be declared by var.")

    def _add(self, item: Statement) -> None:
        tags, tree = item.parse("equation")
        for tag in tags:
            if tag in _ON_THE_FLY:
                self._declare(tags[tag], _ON_THE_FLY[tag])
        for branch in postorder(tree) if "|" in item.text else ():
            if branch.rule == "declared":
                name, suffix = branch.children
                self._declare(name, _SUFFIXES[suffix[-1]])
        prefix = _TAGS.findall(item.text)[0]
        place = item.lines[min(prefix.count("\n"), len(item.lines) - 1)].place
        self.written.append(Written(tags, tree, " ".join(item.text[len(prefix) :].split()), place))

    def _remove(self, statement: Statement) -> None:
        removed: dict[int, Written] = {}
        for wanted in statement.parse("selection"):
            self._search(len(self.written))
            matching = {
                i: x for i, x in enumerate(self.written) if wanted.items() <= x.tags.items()
            }
            if not matching:
                raise Refusal(f"no equation has the tag {excerpt(', '.join(wanted.values()))}.")
            removed |= matching
        self.written = [x for i, x in enumerate(self.written) if i not in removed]
        if statement.keyword == "model_replace":
            return
        self._search(sum(len(written.text) for written in self.written))
        used = {name for written in self.written for name in _names(written.tree)}
        for name in dict.fromkeys(map(self._owner, removed.values())):
            if name in used:
                self.kinds[name] = "varexo"
            else:
                self.kinds.pop(name, None)

    def _search(self, work: int) -> None:
        self._searched += work
        if self._searched > MAX_REMOVALS:
            raise Refusal("too many equations are removed one by one. Remove them all at once.")

    def _owner(self, written: Written) -> str:
        """The variable that stops being endogenous when `model_remove` takes its equation."""
        if "endogenous" in written.tags:
            return written.tags["endogenous"]
        left = _names(written.tree.children[0]) if written.tree.rule == "sides" else []
        names = {name for name in left if self.kinds.get(name) == ENDOGENOUS}
        if len(names) != 1:
            raise Refusal(f"the equation at {written.place} needs a tag [endogenous='name'].")
        return names.pop()

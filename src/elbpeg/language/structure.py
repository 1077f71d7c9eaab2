"""From a model file's equations to the solver's coefficient table, as nodes of a graph."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from elbpeg.errors import ModelError
from elbpeg.language.expressions import FUNCTIONS, NAME, Graph, Node, parse
from elbpeg.language.model_file import ModelFile
from elbpeg.schema import suggest

MAX_CORE_VARIABLES = 16
"""Beyond this the characteristic polynomial no longer gives q to full precision."""

Term = tuple[str, int]
"""A variable and its date."""
Form = dict[Term, int]
"""A linear expression: each term's coefficient."""

_CONSTANT: Term = ("", 0)
_RESERVED = (*FUNCTIONS, "n", "shadow", "state", "format_version")


@dataclass(frozen=True)
class Structure:
    graph: Graph
    rows: list[str]  # the solver's rows, then the two shocks
    equations: list[str]  # the name of each row of `table`
    table: list[list[int]]
    shocks: list[int]
    multipliers: dict[str, list[int]]  # weights on the rows' impact responses
    observables: dict[str, int]
    residuals: dict[str, int]
    positive: dict[str, int]


class _Reader:
    """Knows the names in a model file, and turns its expressions into nodes and linear forms."""

    def __init__(self, file: ModelFile, place: str) -> None:
        self.graph, self.place = Graph(), place
        self.shocks = [file.shocks.baseline.name, file.shocks.scenario.name]
        self.variables = [*file.variables, *self.shocks]
        self.names: dict[str, int] = {}
        self.formulas = {"derived": file.derived, "nonlinear.levels": file.nonlinear.levels}
        for key, op, names in (
            ("variables and shocks", "variable", self.variables),
            ("parameters", "parameter", list(file.parameters)),
        ):
            with self.at(key):
                for number, name in enumerate(names):
                    self.declare(name, self.graph.add(Node(op, value=number)))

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
            for key, formulas in self.formulas.items():
                if name in formulas:
                    raise ModelError(f"'{name}' is used before its line under '{key}' defines it")
            raise ModelError(f"unknown name '{name}'. {suggest(name, [*self.names, *FUNCTIONS])}")
        node = self.names[name]
        if shift == 0:
            return node
        if not self.graph.dated[node]:
            raise ModelError(f"'{name}' is a parameter and has no date; is a '*' missing?")
        if abs(shift) > 1 or self.graph.shifted[node]:
            raise ModelError(f"{name}({shift:+}) reaches too far; only (+1) and (-1) are allowed")
        return self.graph.add(Node("shift", node, value=shift))

    def scalar(self, key: str, text: str) -> int:
        with self.at(key, text):
            node = parse(text, self.graph, self.resolve)
            if self.graph.dated[node]:
                raise ModelError("may hold only numbers and parameters")
        return node

    def series(self, key: str, texts: dict[str, str], *, declare: bool = False) -> dict[str, int]:
        nodes = {}
        for name, text in texts.items():
            with self.at(f"{key}.{name}", text):
                nodes[name] = parse(text, self.graph, self.resolve)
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
        root = parse(text, self.graph, self.resolve)
        forms: dict[int, Form] = {}
        for index in self.graph.ancestors([root]):
            op, a, b, value = self.graph.nodes[index]
            if not self.graph.dated[index]:
                forms[index] = {_CONSTANT: index}
            elif op == "variable":
                forms[index] = {(self.variables[int(value)], 0): self.graph.one}
            elif op == "shift":
                forms[index] = {(name, int(value)): c for (name, _), c in forms[a].items()}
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


class _Dynamics:
    """The linear block: checks that it is in the paper's class, and substitutes definitions out."""

    def __init__(self, reader: _Reader, file: ModelFile, persistence: list[int]) -> None:
        self.reader, self.rate, self.persistence = reader, file.policy.rate, persistence
        self.lagged: str | None = None
        self.equations: dict[str, Form] = {}
        self.definitions: dict[str, Form] = {}
        explicit = {}
        for name, text in file.equations.items():
            with reader.at(f"equations.{name}", text):
                if text.count("=") != 1:
                    raise ModelError("needs exactly one '='")
                left, right = (self.read(side) for side in text.rstrip().rstrip(";").split("="))
                form = self.equations[name] = reader.combined(left, "-", right)
                if list(left.values()) == [reader.graph.one]:
                    explicit[name] = next(iter(left))
                backward = {(self.lagged, 0), (self.lagged, -1), (self.rate, 0)} <= form.keys()
                defines_another = name in explicit and explicit[name][0] != self.lagged
                if backward and not defines_another and all(shift < 1 for _, shift in form):
                    raise ModelError(
                        f"the rate '{self.rate}' is in the backward equation, "
                        "which must be the same at the bound and off it"
                    )
        with reader.at("policy.rule", file.policy.rule):
            self.rule = self.read(file.policy.rule.rpartition("=")[2])
            if "=" in file.policy.rule or (self.rate, 0) in self.rule:
                raise ModelError("give only the right-hand side, without the rate itself")
        self.core = [name for name in file.variables if name != self.rate]
        with reader.at("equations"):
            self.check_count()
        # With no lagged variable the first stands in for it, with a coefficient of zero.
        self.core.sort(key=lambda name: name != self.lagged)
        kept = (file.diagram.demand, file.diagram.supply) if file.diagram else ()
        for name, (variable, shift) in explicit.items():
            if shift == 0 and variable in self.core[1:] and name not in kept:
                self.substitute(name, variable)

    def read(self, text: str) -> Form:
        reader, form = self.reader, self.reader.linear(text)
        for name, shift in form:
            if shift and name == self.rate:
                raise ModelError(f"the rate '{name}' may appear only at the current date")
            if shift < 0 and name in reader.shocks:
                raise ModelError(f"the shock '{name}' cannot be lagged")
            if shift < 0 and self.lagged not in (None, name):
                raise ModelError(
                    f"two lagged variables, '{self.lagged}' and '{name}'; the method allows one"
                )
            if shift < 0:
                self.lagged = name
        return self.without_expected_shocks(form)

    def without_expected_shocks(self, form: Form) -> Form:
        form = dict(form)
        for shock, persistence in zip(self.reader.shocks, self.persistence, strict=True):
            if (shock, 1) in form:
                today = self.reader.scaled({(shock, 0): form.pop((shock, 1))}, "*", persistence)
                form = self.reader.combined(form, "+", today)
        return form

    def check_count(self) -> None:
        if len(self.equations) != len(self.core):
            raise ModelError(
                f"there are {len(self.equations)} equations for the {len(self.core)} variables "
                f"other than the rate ({', '.join(self.core)}); the policy rule is not counted"
            )
        used = {name for form in self.equations.values() for name, _ in form}
        for name in (*self.core, self.rate):
            if name not in used:
                raise ModelError(f"the variable '{name}' is in no equation")

    def substitute(self, equation: str, variable: str) -> None:
        """Drop `variable = ...` from the system where the result is still in the class."""
        reader, form = self.reader, dict(self.equations[equation])
        if form.pop((variable, 0), None) != reader.graph.one:
            return
        today = reader.combined({}, "-", form)
        users = [self.rule, *self.equations.values(), *self.definitions.values()]
        leads = any((variable, 1) in user for user in users)
        if any(shift > 0 or (leads and name == self.rate) for name, shift in today):
            return
        tomorrow = {(name, shift + 1): node for (name, shift), node in today.items()}
        tomorrow = self.without_expected_shocks(tomorrow)
        for user in users:
            for shift, value in enumerate((today, tomorrow)):
                if (variable, shift) in user:
                    part = reader.scaled(value, "*", user.pop((variable, shift)))
                    user.update(reader.combined(user, "+", part))
        del self.equations[equation]
        self.core.remove(variable)
        self.definitions[variable] = today


def derive(file: ModelFile, place: str) -> Structure:
    """Work out the matrices, or raise a `ModelError` with the equation and the reason."""
    reader = _Reader(file, place)
    graph, rate = reader.graph, file.policy.rate
    with reader.at("policy.rate"):
        if rate not in file.variables:
            raise ModelError(f"'{rate}' is not among the variables")
    for name, text in file.derived.items():
        node = reader.scalar(f"derived.{name}", text)
        with reader.at("derived"):
            reader.declare(name, node)
    persistence = [
        reader.scalar(f"shocks.{role}.persistence", shock.persistence)
        for role, shock in file.shocks
    ]
    sizes = [graph.add(Node("parameter", value=len(file.parameters) + i)) for i in range(2)]
    dynamics = _Dynamics(reader, file, persistence)
    core = dynamics.core
    with reader.at("variables"):
        if len(core) > MAX_CORE_VARIABLES:
            raise ModelError(
                f"{len(core)} remain once definitions such as 'y = ...' are substituted out, "
                f"and the limit is {MAX_CORE_VARIABLES}"
            )
    columns = [(name, shift) for shift in (1, 0) for name in core]
    columns += [(rate, 0), (core[0], -1), *((name, 0) for name in reader.shocks)]
    forms = [*dynamics.equations.values(), dynamics.rule, *dynamics.definitions.values()]
    rows = [*core, rate, "shadow", *dynamics.definitions, *reader.shocks]

    multipliers = {}
    for name, text in file.multipliers.items():
        with reader.at(f"multipliers.{name}", text):
            form = reader.linear(text)
            if any(shift for _, shift in form):
                raise ModelError("an impact multiplier holds only current variables")
        multipliers[name] = [form.get((row, 0), graph.zero) for row in rows]
    for role, name in file.diagram or ():
        known = list(file.equations if role in ("demand", "supply") else file.variables)
        with reader.at(f"diagram.{role}"):
            if name not in known:
                raise ModelError(f"unknown name '{name}'. {suggest(name, known)}")
    bound = reader.scalar("policy.bound", file.policy.bound)
    reader.series("nonlinear.levels", file.nonlinear.levels, declare=True)
    structure = Structure(
        graph=graph,
        rows=rows,
        equations=[*dynamics.equations, "policy.rule", *dynamics.definitions],
        table=[[form.get(term, graph.zero) for term in columns] for form in forms],
        shocks=[*persistence, bound, *sizes],
        multipliers=multipliers,
        observables=reader.series("observables", file.observables),
        residuals=reader.series("nonlinear.residuals", file.nonlinear.residuals),
        positive=reader.series("nonlinear.positive", file.nonlinear.positive),
    )
    # From here on a variable's number is its row in the solver's path.
    for name in reader.variables:
        graph.nodes[reader.names[name]] = Node("variable", value=rows.index(name))
    return structure

"""From a model file's equations to the solvers' coefficients, as nodes of a graph."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.findings import Finding
from elbpeg.language.expressions.graph import Graph
from elbpeg.language.model_file.chain import Chain
from elbpeg.language.model_file.entries import ModelFile
from elbpeg.language.model_file.paper_class import FastTable, Sides, fast_table
from elbpeg.language.model_file.reader import Form, Reader, Reported
from elbpeg.language.model_file.values import MAX_VARIABLES
from elbpeg.schema import suggest


class Terms(NamedTuple):
    """The equations as they are written, in the declared variables and then the two shocks."""

    equations: list[str]  # their names
    entries: list[tuple[int, int, int]]  # each term's equation, variable and shift
    rule: int
    rate: int
    persistent: bool  # whether the shocks decay at their persistence, or are impulses
    sign: int = 0  # of the residual at the bound, if the rule lacks the rate and the file says


class FurtherShock(NamedTuple):
    """A further baseline shock. Its terms are not among `Terms`, since no scenario moves it."""

    name: str
    size: int
    persistence: int
    terms: dict[tuple[int, int], int]  # its coefficient, by the equation and the shift


@dataclass(frozen=True)
class Structure(Reported):
    """The graph's `parameter` nodes number the model's parameters, and then any further inputs."""

    table: FastTable | None  # for the fast solver
    terms: Terms  # for the general one
    coefficients: list[int]  # of the terms, unless `linearise` gives them
    shocks: list[int]  # the persistences, the bound and the sizes
    further: list[FurtherShock]
    inputs: int
    equations: Callable[[], tuple[Graph, list[int]]]  # of `terms` as written, but with no bound
    levels: Callable[[Floats], Floats] = np.asarray  # the inputs of those, at a batch
    binding: Callable[[], tuple[Graph, list[int]]] | None = None  # a Dynare file's own bound
    linearise: Callable[[Floats], tuple[Floats, Floats]] | None = None  # coefficients and inputs
    notes: tuple[str, ...] = ()  # on how a Dynare file was read, and what in it plays no part
    doubts: tuple[Finding, ...] = ()  # warnings that hold at any parameters
    chain: Chain | None = None  # from a Dynare file's scenario shock to its spending
    steady_state: Callable[[Floats], Floats] | None = None  # of its variables, at a batch


def check_size(
    variables: int,
    entries: Iterable[tuple[int, int, int]],
    place: str,
    further: Sequence[FurtherShock] = (),
) -> None:
    """Each quarter of a lag or a lead beyond the first costs the solver a variable."""
    reach: dict[tuple[int, bool], int] = {}
    shocks = ((i, -k, shift) for k, shock in enumerate(further, 1) for i, shift in shock.terms)
    variables += len(further)
    for _, variable, shift in (*entries, *shocks):
        reach[variable, shift > 0] = max(reach.get((variable, shift > 0), 1), abs(shift))
    if (size := variables + sum(reach.values()) - len(reach)) > MAX_VARIABLES:
        raise ModelError(
            f"{place}: has {size:,} variables, counting one for each quarter of a lag or a lead "
            f"beyond the first, and the limit is {MAX_VARIABLES:,}."
        )


def _read_equations(reader: Reader, file: ModelFile) -> tuple[Sides, Form]:
    sides, rate = {}, file.policy.rate
    for name, text in file.equations.items():
        with reader.at(f"equations.{name}", text):
            if text.count("=") != 1:
                raise ModelError("needs exactly one '='")
            left, right = map(reader.linear, text.rstrip().rstrip(";").split("="))
            sides[name] = left, right
    with reader.at("policy.rule", file.policy.rule):
        rule = reader.linear(file.policy.rule.rpartition("=")[2])
        if "=" in file.policy.rule or (rate, 0) in rule:
            raise ModelError("give only the right-hand side, without the rate itself")
    others = [name for name in file.variables if name != rate]
    with reader.at("equations"):
        if len(sides) != len(others):
            raise ModelError(
                f"there are {len(sides)} equations for the {len(others)} variables other than the "
                f"rate ({', '.join(others):.300}); the policy rule is not counted"
            )
        used = {name for left, right in sides.values() for name, _ in left | right}
        for name in (*others, rate):
            if name not in used:
                raise ModelError(f"the variable '{name}' is in no equation")
    return sides, rule


def _residuals(graph: Graph, forms: list[Form]) -> tuple[Graph, list[int]]:
    sums = [graph.zero for _ in forms]
    for i, form in enumerate(forms):
        for term, coefficient in form.items():
            product = graph.apply("*", coefficient, graph.leaf("variable", term))
            sums[i] = graph.apply("+", sums[i], product)
    return graph, sums


def derive(file: ModelFile, place: str) -> Structure:
    """Work out the matrices, or raise a `ModelError` with the equation and the reason."""
    reader = Reader(file, place, file.variables)
    graph, rate, variables = reader.graph, file.policy.rate, reader.variables
    reader.declare_all("variables and shocks", "variable", [*variables, *reader.further])
    reader.declare_all("parameters", "parameter", list(file.parameters))
    with reader.at("policy.rate"):
        if rate not in file.variables:
            raise ModelError(f"'{rate}' is not among the variables")
    reader.derive()
    persistence = [
        reader.scalar(f"shocks.{role}.persistence", shock.persistence)
        for role, shock in file.shocks.pair.items()
    ]
    sides, rule = _read_equations(reader, file)
    table = None if reader.further else fast_table(reader, file, sides, rule, persistence)
    rows = table.rows if table else [*file.variables, "shadow", *reader.further, *reader.shocks]

    both = [*sides.values(), ({(rate, 0): graph.one}, rule)]
    forms = [reader.combined(left, "-", right) for left, right in both]
    number = {name: i for i, name in enumerate(variables)}
    nodes = {(i, *term): node for i, form in enumerate(forms) for term, node in form.items()}
    own = {(i, number[x], shift): node for (i, x, shift), node in nodes.items() if x in number}
    entries, further = list(own), []
    for shock, size in zip(file.shocks.further, reader.further_sizes, strict=True):
        terms = {(i, shift): node for (i, x, shift), node in nodes.items() if x == shock.name}
        with reader.at("shocks.further"):
            if not terms:
                raise ModelError(f"'{shock.name}' is in no equation")
        decay = reader.scalar(f"shocks.further.{shock.name}.persistence", shock.persistence)
        further.append(FurtherShock(shock.name, size, decay, terms))
    check_size(len(variables), entries, place, further)
    for role, name in file.diagram or ():
        known = list(file.equations if role in ("demand", "supply") else file.variables)
        with reader.at(f"diagram.{role}"):
            if name not in known:
                raise ModelError(f"unknown name '{name}'. {suggest(name, known)}")
    return Structure(
        table=table,
        terms=Terms([*sides, "policy.rule"], entries, len(sides), number[rate], persistent=True),
        coefficients=list(own.values()),
        shocks=[*persistence, reader.scalar("policy.bound", file.policy.bound), *reader.sizes],
        further=further,
        inputs=len(file.all_parameters),
        equations=partial(_residuals, graph, forms),
        **vars(reader.reported(rows)),
    )

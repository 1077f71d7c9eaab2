"""A policy rule as the data base's 33 coefficients, from their list or from an equation."""

import math
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from elbpeg.errors import InputError, ModelError
from elbpeg.files import MAX_YAML_BYTES, decode, read_bytes
from elbpeg.language.dynare.grammars import DynareParser
from elbpeg.language.dynare.source import Refusal, at, excerpt
from elbpeg.language.expressions.formulas import build, gradient
from elbpeg.language.expressions.graph import Term, ValuedGraph
from elbpeg.language.mmb.database import OUTPUT, RATE, Database, Described
from elbpeg.schema import suggest

OWN = "own"
"""The name of a model's own rule."""


def _terms(today: str, stem: str, variable: str) -> dict[str, Term]:
    lags = {f"{stem}b{k}": (variable, -k) for k in range(1, 5)}
    return {today: (variable, 0)} | lags | {f"{stem}f{k}": (variable, k) for k in range(1, 5)}


TERMS = (
    {f"cofintintb{k}": (RATE, -k) for k in range(1, 5)}
    | _terms("cofintinf0", "cofintinf", "inflationq")
    | _terms("cofintout", "cofintout", "outputgap")
    | _terms("cofintoutp", "cofintoutp", OUTPUT)
)
"""What each coefficient multiplies, in the data base's order."""

_SHOCK_SIZES = {"std_r_": 1.0, "std_r_quart": 0.25}
_VARIABLES = (RATE, "inflationq", "inflation", "outputgap", OUTPUT)
_EXAMPLE = "'interest = 0.8*interest(-1) + 0.3*inflationq + 0.1*outputgap'"


class _RuleFile(Described):
    coefficients: list[Any]


@lru_cache(maxsize=256)  # every model reads the same few texts
def _linear(text: str, variables: tuple[str, ...]) -> tuple[float, dict[Term, float]]:
    """The value of an expression without variables, or else its slopes."""
    graph = ValuedGraph()

    def dated(name: str, dates: list[int] | None = None) -> int:
        if name not in variables:
            hint = suggest(name, variables) if variables else "Write plain arithmetic."
            raise Refusal(f"unknown name '{name}'. {hint}")
        date, *others = (graph.values[node] for node in dates or [graph.zero])
        if others or not date.is_integer():
            raise Refusal(f"'{name}(' must be a date such as {name}(-1). Is a '*' missing?")
        if name != "inflation":
            return graph.leaf("variable", (name, int(date)))
        total = graph.zero  # inflation over a year is the mean of its four quarters'
        for lag in range(4):
            total = graph.apply("+", total, graph.leaf("variable", ("inflationq", int(date) - lag)))
        return graph.apply("/", total, graph.number(4))

    root = build(graph, DynareParser.parse(text.replace("−", "-")), dated, dated)
    slopes = {term: graph.values[node] for term, node in gradient(graph, root).items()}
    if not all(map(math.isfinite, slopes.values() or [graph.values[root]])):
        raise Refusal(f"{excerpt(text)} is not linear, or is not a finite number.")
    return graph.values[root], slopes


def from_list(listed: list[Any], place: str) -> dict[str, float]:
    names, coefficients = [*TERMS, *_SHOCK_SIZES], {}
    if len(listed) != len(names):
        raise ModelError(f"{place}: has {len(listed)} coefficients, and a rule has {len(names)}.")
    for number, (name, text) in enumerate(zip(names, listed, strict=True), 1):
        with at(f"{place}: coefficient {number} ({name})"):
            coefficients[name], _ = _linear(str(text), ())
    return coefficients


def from_equation(text: str, place: str) -> dict[str, float]:
    """A constant plays no part, since the models are in deviations from the steady state."""
    left, _, right = re.sub(r"(#|%|//).*", "", text).strip().rstrip(";").partition("=")
    with at(place):
        if left.strip() != RATE or "=" in right:
            raise Refusal(f"must be one equation for the rate, such as {_EXAMPLE}.")
        _, slopes = _linear(right, _VARIABLES)
        for name, date in slopes.keys() - TERMS.values():
            raise Refusal(
                f"{name}({date:+}) is beyond the data base's rules, which have four lags of the "
                "rate, and four lags and leads of inflationq, outputgap and output."
            )
    return {name: slopes.get(term, 0.0) for name, term in TERMS.items()} | _SHOCK_SIZES


def common_rule(database: Database, rule: str, folder: Path = Path()) -> dict[str, float]:
    """One of the data base's by its name, an equation, or a file in `folder` that holds either."""
    known = {name.casefold(): file for name, file in database.rules.items()}
    file = known.get(rule.casefold(), folder / rule)
    if "=" in rule and not file.is_file():
        return from_equation(rule, "rule")
    if rule.casefold() not in known and not file.is_file():
        raise ModelError(
            f"rule: '{rule:.80}' is neither a rule of {database.place}, nor a file, nor an "
            f"equation such as {_EXAMPLE}. {suggest(rule, [OWN, *database.rules])}"
        )
    if file.suffix.lower() == ".json":
        return from_list(_RuleFile.read(file).coefficients, str(file))
    try:
        text = decode(read_bytes(file, MAX_YAML_BYTES), str(file))
    except InputError as error:
        raise ModelError(str(error)) from None
    return from_equation(re.sub(r"\r\n?", "\n", text).replace("\u00a0", " "), str(file))

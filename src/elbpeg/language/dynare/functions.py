"""The functions and constants that a Dynare file may use."""

from collections.abc import Container

from elbpeg.language.dynare.source import Refusal
from elbpeg.language.expressions.formulas import operate
from elbpeg.language.expressions.graph import Graph

CONSTANTS = ("inf", "nan")

BUILT_IN = frozenset(
    """exp log ln log10 sqrt cbrt sign abs sin cos tan asin acos atan sinh cosh tanh asinh acosh
    atanh max min normcdf normpdf erf erfc""".split()  # noqa: SIM905
)
"""Dynare's own functions, which it knows in any mix of cases."""

MATLAB_ONLY = frozenset({"floor", "ceil", "round", "fix", "mod", "gamma"})
"""These have no derivative here, so they may apply to parameters alone."""

_DISTRIBUTIONS = ("normcdf", "normpdf", "norminv", "logncdf", "lognpdf")
_ARGUMENTS = {
    **dict.fromkeys([*BUILT_IN, *MATLAB_ONLY, "log2"], (1,)),
    **dict.fromkeys(("max", "min", "power", "mod"), (2,)),
    **dict.fromkeys(_DISTRIBUTIONS, (1, 3)),
}
FUNCTIONS = frozenset(_ARGUMENTS)


def is_known(name: str, shadowed: Container[str]) -> bool:
    """Whether `name` is Dynare's own function, or one of MATLAB's that no file has `shadowed`."""
    return name.lower() in BUILT_IN or (name in FUNCTIONS and name not in shadowed)


def call(graph: Graph, name: str, arguments: list[int]) -> int:
    """One of the `FUNCTIONS`."""
    if len(arguments) not in _ARGUMENTS[name]:
        counts = " or ".join(map(str, _ARGUMENTS[name]))
        raise Refusal(f"{name} takes {counts} argument(s), not {len(arguments)}.")
    if name in MATLAB_ONLY and any(graph.dated[index] for index in arguments):
        raise Refusal(f"{name} of a variable cannot be differentiated here.")
    if name in _DISTRIBUTIONS and len(arguments) == 1:
        arguments = [*arguments, graph.zero, graph.one]
    return operate(graph, name, arguments)

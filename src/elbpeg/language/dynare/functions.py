"""Operators and built-in functions as nodes of a graph, and their exact derivatives."""

import math

from elbpeg.language.dynare.graph import OPERATIONS, Graph
from elbpeg.language.dynare.source import Refusal

KINKS = ("max", "min", "abs", "sign", "<", "<=", "==")

_UNARY = {name for name in OPERATIONS if name.isalnum()} - {"assigned", "max", "min", "norminv"}
_DISTRIBUTIONS = ("normcdf", "normpdf", "norminv", "logncdf", "lognpdf")
_ARGUMENTS = {
    **dict.fromkeys([*_UNARY, "ln", "log2", "ceil", "round", "fix"], (1,)),
    **dict.fromkeys(("max", "min", "power", "mod"), (2,)),
    **dict.fromkeys(_DISTRIBUTIONS, (1, 3)),
}
FUNCTIONS = frozenset(_ARGUMENTS)
MATLAB_ONLY = frozenset({"floor", "ceil", "round", "fix", "mod", "gamma"})
"""These have no derivative here, so they may apply to parameters alone."""


def operator(graph: Graph, sign: str, a: int, b: int) -> int:
    if sign in (">", ">="):
        return graph.apply(sign.replace(">", "<"), b, a)
    if sign in ("!=", "~="):
        return graph.apply("-", graph.one, graph.apply("==", a, b))
    return graph.apply(sign, a, b)


def _density(graph: Graph, z: int) -> int:
    bell = graph.apply("exp", graph.apply("*", graph.number(-0.5), graph.apply("*", z, z)))
    return graph.apply("*", graph.number(1 / math.sqrt(2 * math.pi)), bell)


def _distribution(graph: Graph, name: str, x: int, mean: int, deviation: int) -> int:
    apply = graph.apply
    if name == "norminv":
        return apply("+", mean, apply("*", deviation, apply("norminv", x)))
    logarithmic = name.startswith("log")
    z = apply("/", apply("-", apply("log", x) if logarithmic else x, mean), deviation)
    if name.endswith("cdf"):
        tail = apply("erfc", apply("*", z, graph.number(-math.sqrt(0.5))))
        return apply("*", graph.number(0.5), tail)
    return apply("/", _density(graph, z), apply("*", deviation, x if logarithmic else graph.one))


def call(graph: Graph, name: str, arguments: list[int]) -> int:
    """One of the `FUNCTIONS`."""
    if len(arguments) not in _ARGUMENTS[name]:
        counts = " or ".join(map(str, _ARGUMENTS[name]))
        raise Refusal(f"{name} takes {counts} argument(s), not {len(arguments)}.")
    if name in MATLAB_ONLY and any(graph.dated[index] for index in arguments):
        raise Refusal(f"{name} of a variable cannot be differentiated here.")
    apply, x = graph.apply, arguments[0]
    if name in _DISTRIBUTIONS:
        return _distribution(graph, name, *[*arguments, graph.zero, graph.one][:3])
    if name == "log2":
        return apply("/", apply("log", x), graph.number(math.log(2)))
    if name == "ceil":
        return graph.negative(apply("floor", graph.negative(x)))
    if name in ("round", "fix"):
        size = apply("+", apply("abs", x), graph.number(0.5 * (name == "round")))
        return apply("*", apply("sign", x), apply("floor", size))
    if name == "mod":
        return apply("-", x, apply("*", arguments[1], apply("floor", apply("/", *arguments))))
    return apply({"ln": "log", "power": "^"}.get(name, name), *arguments)


def _slope(graph: Graph, index: int) -> int:
    """The derivative of a function of one argument."""
    op, x, _, _ = graph.nodes[index]
    apply, number, one = graph.apply, graph.number, graph.one

    def over(denominator: int, numerator: float = 1) -> int:
        return apply("/", number(numerator), denominator)

    def square(a: int) -> int:
        return apply("*", a, a)

    def bell(height: float) -> int:
        return apply("*", number(height), apply("exp", graph.negative(square(x))))

    slopes = {
        "exp": lambda: index,
        "log": lambda: over(x),
        "log10": lambda: over(x, 1 / math.log(10)),
        "sqrt": lambda: over(index, 1 / 2),
        "cbrt": lambda: over(square(index), 1 / 3),
        "sin": lambda: apply("cos", x),
        "cos": lambda: graph.negative(apply("sin", x)),
        "tan": lambda: apply("+", one, square(index)),
        "sinh": lambda: apply("cosh", x),
        "cosh": lambda: apply("sinh", x),
        "tanh": lambda: apply("-", one, square(index)),
        "asin": lambda: over(apply("sqrt", apply("-", one, square(x)))),
        "acos": lambda: over(apply("sqrt", apply("-", one, square(x))), -1),
        "atan": lambda: over(apply("+", one, square(x))),
        "asinh": lambda: over(apply("sqrt", apply("+", one, square(x)))),
        "acosh": lambda: over(apply("sqrt", apply("-", square(x), one))),
        "atanh": lambda: over(apply("-", one, square(x))),
        "abs": lambda: apply("sign", x),
        "sign": lambda: graph.zero,
        "erf": lambda: bell(2 / math.sqrt(math.pi)),
        "erfc": lambda: bell(-2 / math.sqrt(math.pi)),
        "norminv": lambda: over(_density(graph, index)),
    }
    return slopes[op]()


def _partial(graph: Graph, index: int, second: bool) -> int:
    """The derivative of a node with respect to its first or its `second` operand."""
    op, a, b, _ = graph.nodes[index]
    apply = graph.apply
    if b < 0:
        return _slope(graph, index)
    if op in ("+", "-"):
        return graph.number(-1) if op == "-" and second else graph.one
    if op == "*":
        return a if second else b
    if op == "/":
        return graph.negative(apply("/", index, b)) if second else apply("/", graph.one, b)
    if op == "^" and second:
        return apply("*", index, apply("log", a))
    if op == "^":
        return apply("*", b, apply("^", a, apply("-", b, graph.one)))
    if op in ("max", "min"):
        low, high = (b, a) if op == "max" else (a, b)
        return apply("<", high, low) if second else apply("<=", low, high)
    return graph.zero


def derivatives(graph: Graph, root: int) -> dict[int, int]:
    """The derivative of `root` with respect to each node that holds a variable, by reverse mode."""
    found = {root: graph.one}
    for index in reversed(graph.dated_ancestors(root)):
        for second, operand in enumerate(graph.nodes[index][1:3]):
            if operand >= 0 and graph.dated[operand]:
                term = graph.apply("*", found[index], _partial(graph, index, bool(second)))
                found[operand] = graph.apply("+", found.get(operand, graph.zero), term)
    return found


def gradient(graph: Graph, root: int) -> dict[tuple[str, int], int]:
    """The derivatives of `root` that are not zero by their form, by variable and shift."""
    return {
        graph.nodes[index].key: slope
        for index, slope in derivatives(graph, root).items()
        if graph.nodes[index].op == "variable" and slope != graph.zero
    }

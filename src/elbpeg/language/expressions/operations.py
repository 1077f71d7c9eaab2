"""What a graph can compute, with the derivatives. Formulas are in Dynare's arithmetic.

In a formula a, b and c are the operands, y is the operation's own result, and pi is the number.
"""

import math
from collections.abc import Callable, Container
from typing import Any

import numpy as np


def _comparison(test: Callable[[float, float], Any]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if math.isnan(a) or math.isnan(b) else float(test(a, b))


def _quantile(probability: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(probability)


OPERATIONS: dict[str, tuple[Callable[..., Any], list[str]]] = {
    "+": (float.__add__, ["1", "1"]),
    "-": (float.__sub__, ["1", "-1"]),
    "*": (float.__mul__, ["b", "a"]),
    "/": (np.divide, ["1 / b", "-(y / b)"]),
    "^": (np.power, ["b * a^(b - 1)", "y * log(a)"]),
    "assigned": (float, []),
    "max": (np.maximum, ["b <= a", "a < b"]),
    "min": (np.minimum, ["a <= b", "b < a"]),
    "<": (_comparison(float.__lt__), ["0", "0"]),
    "<=": (_comparison(float.__le__), ["0", "0"]),
    "==": (_comparison(float.__eq__), ["0", "0"]),
    "exp": (np.exp, ["y"]),
    "log": (np.log, ["1 / a"]),
    "log10": (np.log10, ["1 / log(10) / a"]),
    "sqrt": (np.sqrt, ["0.5 / y"]),
    "cbrt": (np.cbrt, ["1 / 3 / (y * y)"]),
    "sin": (np.sin, ["cos(a)"]),
    "cos": (np.cos, ["-sin(a)"]),
    "tan": (np.tan, ["1 + y * y"]),
    "sinh": (np.sinh, ["cosh(a)"]),
    "cosh": (np.cosh, ["sinh(a)"]),
    "tanh": (np.tanh, ["1 - y * y"]),
    "abs": (np.abs, ["sign(a)"]),
    "sign": (np.sign, ["0"]),
    "floor": (np.floor, []),
    "asin": (np.arcsin, ["1 / sqrt(1 - a * a)"]),
    "acos": (np.arccos, ["-1 / sqrt(1 - a * a)"]),
    "atan": (np.arctan, ["1 / (1 + a * a)"]),
    "asinh": (np.arcsinh, ["1 / sqrt(1 + a * a)"]),
    "acosh": (np.arccosh, ["1 / sqrt(a * a - 1)"]),
    "atanh": (np.arctanh, ["1 / (1 - a * a)"]),
    "erf": (math.erf, ["2 / sqrt(pi) * exp(-(a * a))"]),
    "erfc": (math.erfc, ["-2 / sqrt(pi) * exp(-(a * a))"]),
    "gamma": (math.gamma, []),
    "quantile": (_quantile, ["1 / density(y)"]),
}
"""Each one's value, and its derivative by each operand. The kernels number them in this order."""

DEFINITIONS = {
    ">": "b < a",
    ">=": "b <= a",
    **dict.fromkeys(("!=", "~="), "1 - (a == b)"),
    "power": "a^b",
    "ln": "log(a)",
    "log2": "log(a) / log(2)",
    "ceil": "-floor(-a)",
    "round": "sign(a) * floor(abs(a) + 0.5)",
    "fix": "sign(a) * floor(abs(a))",
    "mod": "a - b * floor(a / b)",
    "density": "1 / sqrt(2 * pi) * exp(-0.5 * (a * a))",
    "normpdf": "density((a - b) / c) / c",
    "normcdf": "0.5 * erfc((a - b) / c * -sqrt(0.5))",
    "norminv": "b + c * quantile(a)",
    "lognpdf": "density((log(a) - b) / c) / (c * a)",
    "logncdf": "normcdf(log(a), b, c)",
}
"""The operators and functions that are written in terms of the operations."""

CONSTANTS = ("inf", "nan")

BUILT_IN = frozenset(
    """exp log ln log10 sqrt cbrt sign abs sin cos tan asin acos atan sinh cosh tanh asinh acosh
    atanh max min normcdf normpdf erf erfc""".split()  # noqa: SIM905
)
"""Dynare's own functions, which it knows in any mix of cases."""

MATLAB_ONLY = frozenset({"floor", "ceil", "round", "fix", "mod", "gamma"})
"""These have no derivative here, so they may apply to parameters alone."""

FUNCTIONS = {
    **dict.fromkeys([*BUILT_IN, *MATLAB_ONLY, "log2"], (1,)),
    **dict.fromkeys(("max", "min", "power", "mod"), (2,)),
    **dict.fromkeys(("normcdf", "normpdf", "norminv", "logncdf", "lognpdf"), (1, 3)),
}
"""What a Dynare file may call, and with how many arguments."""


def is_function(name: str, shadowed: Container[str]) -> bool:
    """Whether `name` is Dynare's own function, or one of MATLAB's that no file has `shadowed`."""
    return name.lower() in BUILT_IN or (name in FUNCTIONS and name not in shadowed)

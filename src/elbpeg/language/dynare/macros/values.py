"""The values of Dynare's macro language, and its operators and functions on them."""

import math
import operator
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

from elbpeg.language.dynare.source import Refusal, excerpt

Value = Any
"""A bool, a float, a str, a tuple, or a list for an array."""

MAX_LENGTH = 100_000

DEFINED = float("1")
"""This very object is what `@#define x` gives: 1 up to Dynare 5, and true from Dynare 6 on."""

CONSTANTS = {"true": True, "false": False, "inf": math.inf, "nan": math.nan}
"""In any case of letters."""

KINDS = {bool: "boolean", float: "real", str: "string", tuple: "tuple", list: "array"}
_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_FROM_MATH = "exp log10 sin cos tan asin acos atan sqrt cbrt floor ceil trunc erf erfc gamma lgamma"
_REAL_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _FROM_MATH.split()},
    **dict.fromkeys(("log", "ln"), lambda x: math.log(x)),
    "max": max,
    "min": min,
    "abs": abs,
    "mod": math.fmod,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normpdf": lambda x, mean=0, deviation=1: NormalDist(mean, deviation).pdf(x),
    "normcdf": lambda x, mean=0, deviation=1: NormalDist(mean, deviation).cdf(x),
}


def as_text(value: Value) -> str:
    if isinstance(value, list | tuple):
        inside = ", ".join(map(as_text, value))
        return f"[{inside}]" if isinstance(value, list) else f"({inside})"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.15g}"


def truth(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise Refusal(f"a condition must be a boolean or a real, not {excerpt(as_text(value))}.")
    return bool(value)


def _key(value: Value) -> tuple[Any, Any]:
    """Equal for equal values. Unlike in Python, true is not 1."""
    return type(value), tuple(map(_key, value)) if isinstance(value, list | tuple) else value


def _check_length(length: float) -> None:
    if length > MAX_LENGTH:
        raise Refusal(f"a macro value is longer than the limit of {MAX_LENGTH:,}.")


def _mismatch(what: str, *values: Value) -> Refusal:
    kinds = " and ".join(KINDS[type(value)] for value in values) or "no argument"
    return Refusal(f"the macro language cannot apply {what} to {kinds}.")


def _real(what: str, function: Callable[..., float], *arguments: Value) -> float:
    if any(type(argument) is not float for argument in arguments):
        raise _mismatch(what, *arguments)
    try:
        return float(function(*arguments))
    except TypeError:
        raise _mismatch(what, *arguments) from None
    except (ArithmeticError, ValueError):
        raise Refusal(f"{what} has no value at {as_text(arguments)}.") from None


def _product(a: list[Value], b: list[Value]) -> list[Value]:
    left, right = ([x if isinstance(x, tuple) else (x,) for x in side] for side in (a, b))
    _check_length(len(a) * sum(map(len, right)) + len(b) * sum(map(len, left)))
    return [x + y for x in left for y in right]


def _on_arrays(sign: str, a: list[Value], b: list[Value]) -> list[Value]:
    if sign == "*":
        return _product(a, b)
    if sign == "-":
        removed = set(map(_key, b))
        return [x for x in a if _key(x) not in removed]
    present = set(map(_key, a))
    if sign == "&":
        return [x for x in b if _key(x) in present]
    return a + list({_key(x): x for x in b if _key(x) not in present}.values())


def binary(sign: str, a: Value, b: Value) -> Value:
    kinds = type(a), type(b)
    if sign in ("==", "!="):
        if bool in kinds:
            a, b = (True if side is DEFINED else side for side in (a, b))
        return (_key(a) == _key(b)) == (sign == "==")
    if sign == "in" and isinstance(b, list | tuple):
        return _key(a) in map(_key, b)
    if sign in _ORDER and kinds in ((float, float), (str, str)):
        return _ORDER[sign](a, b)
    if sign == "+" and kinds in ((list, list), (str, str)):
        _check_length(len(a) + len(b))
        return a + b
    if sign in ("-", "*", "|", "&") and kinds == (list, list):
        return _on_arrays(sign, a, b)
    if sign == "^" and kinds == (list, float) and b.is_integer() and 1 <= b <= 20:
        power = a
        for _ in range(int(b) - 1):
            power = _product(power, a)
        return power
    if sign in _ARITHMETIC:
        return _real(f"'{sign}'", _ARITHMETIC[sign], a, b)
    raise _mismatch(f"'{sign}'", a, b)


def unary(sign: str, value: Value) -> Value:
    if sign == "!":
        return not truth(value)
    if sign in ("+", "-"):
        return binary(sign, 0.0, value)
    return _cast(sign[1:-1].strip(), value)


def _cast(kind: str, value: Value) -> Value:
    if kind == "string":
        return as_text(value)
    several = isinstance(value, list | tuple)
    if kind in ("array", "tuple"):
        return (list if kind == "array" else tuple)(value if several else [value])
    if several and len(value) == 1:
        return _cast(kind, value[0])
    if kind == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    try:
        return float(value) if kind == "real" else bool(float(value))
    except (TypeError, ValueError):
        raise Refusal(f"{excerpt(as_text(value))} cannot be cast to {kind}.") from None


def sequence(start: Value, step: Value, stop: Value) -> list[Value]:
    """The range start:step:stop. Dynare adds the step again and again, rounding and all."""
    if {type(start), type(step), type(stop)} != {float}:
        raise _mismatch("':'", start, stop)
    values = []
    while (step > 0 and start <= stop) or (step < 0 and start >= stop):
        values.append(start)
        _check_length(len(values))
        start += step
    return values


def subscript(value: Value, indices: list[Value]) -> Value:
    if not isinstance(value, list | tuple | str):
        raise _mismatch("an index", value)
    _check_length(sum(len(index) for index in indices if isinstance(index, list)))
    flat = [i for index in indices for i in (index if isinstance(index, list) else [index])]
    for i in flat:
        if type(i) is not float or not i.is_integer() or not 1 <= i <= len(value):
            raise Refusal(f"the index {excerpt(as_text(i))} is not one of 1 to {len(value)}.")
    chosen = [value[int(i) - 1] for i in flat]
    if isinstance(value, str):
        return "".join(chosen)
    return chosen[0] if len(chosen) == 1 else chosen


def built_in(name: str, arguments: list[Value]) -> Value:
    if name in _REAL_FUNCTIONS:
        return _real(name, _REAL_FUNCTIONS[name], *arguments)
    tests = {f"is{word}": kind for kind, word in KINDS.items()}
    if name not in (*tests, "length", "isempty", "empty", "sum"):
        raise Refusal(f"the macro function {name} is not defined. Give it with @#define.")
    value = arguments[0] if len(arguments) == 1 else None
    if name in tests and value is not None:
        return type(value) is tests[name] or (value is DEFINED and tests[name] is bool)
    if name == "sum" and isinstance(value, list):
        return _real(name, lambda *terms: sum(terms), *value)
    if name != "sum" and isinstance(value, list | tuple | str):
        return float(len(value)) if name == "length" else not value
    raise _mismatch(name, *arguments)

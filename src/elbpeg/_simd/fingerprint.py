"""A digest of all that compiling bakes into a kernel. Numba watches only the kernel's own file."""

import hashlib
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

IMPLEMENTATIONS: defaultdict[type, list[Callable[..., Any]]] = defaultdict(list)
"""The functions that a kernel reaches by the type of an argument, and not by their name."""

_LIBRARIES = (llvmlite, numba, np)
_KNOWN_BY_VERSION = sys.stdlib_module_names | {library.__name__ for library in _LIBRARIES}


def fingerprint(*values: Any) -> str:
    """It changes with the `values`, with all that they refer to, and with the libraries."""
    versions = sys.version, *(library.__version__ for library in _LIBRARIES)
    facts = "\n".join(_facts((versions, values), (), set()))
    return hashlib.sha256(facts.encode()).hexdigest()[:16]


def _names(code: CodeType) -> Iterator[str]:
    """The globals and the attributes that `code` uses, in nested functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _facts(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """What there is to know of `value`, which is used by code that has these `names`."""
    parts: Any = ()
    if isinstance(value, ModuleType):
        yield value.__name__
        if _is_new(value.__name__, (value, names), seen):
            parts = [vars(value)[name] for name in names if name in vars(value)]
    elif isinstance(value, FunctionType):
        yield value.__qualname__
        if _is_new(value.__module__, value, seen):
            names = tuple(dict.fromkeys(_names(value.__code__)))
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = {name: value.__globals__[name] for name in names if name in value.__globals__}
            parts = value.__code__, value.__defaults__, value.__kwdefaults__, cells, used
    elif isinstance(value, type):
        yield repr((value, getattr(value, "_fields", None)))
        if _is_new(value.__module__, value, seen):
            members = [*getattr(value, "__members__", {}).items()]  # of an enum
            parts = members, getattr(value, "_field_defaults", None), IMPLEMENTATIONS.get(value)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames))
        parts = value.co_consts
    elif isinstance(value, tuple | list | dict):
        yield str(len(value))
        parts = type(value), *(value.items() if isinstance(value, dict) else value)
    elif isinstance(value, set | frozenset):
        parts = sorted(value, key=repr)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif callable(value) and hasattr(value, "__wrapped__"):  # an intrinsic, or a compiled function
        parts = [value.__wrapped__]
    else:
        yield value if isinstance(value, str) else re.sub(" at 0x[0-9a-fA-F]+", "", repr(value))
    for part in parts:
        yield from _facts(part, names, seen)


def _is_new(module: str | None, key: Any, seen: set[Any]) -> bool:
    """Whether to look inside: once, and not into a library, for which its version stands."""
    if key in seen or (module or "").partition(".")[0] in _KNOWN_BY_VERSION:
        return False
    seen.add(key)
    return True

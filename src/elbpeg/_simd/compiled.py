"""Compiling kernels with Numba: once for each version of their code, whoever asks first."""

import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from filelock import FileLock
from numba.extending import overload

from elbpeg._simd.fingerprint import IMPLEMENTATIONS, fingerprint
from elbpeg._simd.numba_internals import LINKED_ONLY, NO_REFERENCE_COUNTS, TROUBLE, read_cache

_OPTIONS: dict[str, Any] = {"error_model": "numpy", **NO_REFERENCE_COUNTS}
"""Division by zero gives inf or nan."""

_ALWAYS_USED = [Path(__file__).with_name(name) for name in ("compiled.py", "lanes.py")]
"""The options, and the operators of `Lanes`: a kernel uses them without naming them."""


def _compile_calls(
    called: Callable[..., Any], choose: Callable[..., Any], inline: bool = False
) -> None:
    options: Any = _OPTIONS | LINKED_ONLY | {"forceinline": inline}
    overload(called, jit_options=options, strict=False, prefer_literal=True)(choose)


def kernel(function: Callable[..., Any]) -> Any:
    """A function that only other kernels call."""
    _compile_calls(function, lambda *_, **__: function)
    return function


def inlined(function: Callable[..., Any]) -> Any:
    """A `kernel` that is copied into its callers, since passing its arrays would take too long."""
    _compile_calls(function, lambda *_, **__: function, inline=True)
    return function


def implements(placeholder: Callable[..., Any], kind: type) -> Callable[[Any], Any]:
    """Make a function stand for `placeholder` wherever a kernel calls that with a `kind` first.

    Numba cannot cache code that takes a function as an argument, so the type picks the function.
    """

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        def choose(first: Any, *_: Any) -> Callable[..., Any] | None:
            return function if getattr(first, "instance_class", None) is kind else None

        _compile_calls(placeholder, choose)
        IMPLEMENTATIONS[kind].append(function)
        return function

    return register


def _types(argument: Any) -> Any:
    """Numba knows a named tuple by its name, and so would miss that its fields have moved."""
    return (type(argument), *map(_types, argument)) if isinstance(argument, tuple) else None


def _with_fingerprint(function: Any, arguments: tuple[Any, ...]) -> FunctionType:
    """A copy with a name for this version of its code. Numba names the cache's files after it."""
    files = [
        path.read_text("utf-8") for path in (*_ALWAYS_USED, Path(function.__code__.co_filename))
    ]
    settings = TROUBLE, *map(os.environ.get, ("NUMBA_BOUNDSCHECK", "NUMBA_OPT"))
    digest = fingerprint(function, _types(arguments), files, settings)
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__ = f"{function.__name__}_{digest}"
    return copy


@cache
def _note_trouble() -> None:
    if TROUBLE:
        note = f"Numba {numba.__version__} {TROUBLE}, so elbpeg compiles and runs more slowly."
        print(note, file=sys.stderr)


def _load(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    _note_trouble()
    named = _with_fingerprint(function, arguments)
    signature = tuple(numba.typeof(argument) for argument in arguments)
    notice = f"Compiling {function.__name__}, once ..."
    try:
        dispatcher: Any = numba.njit(named, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # Numba has found no folder that it may write to
        print(notice, file=sys.stderr)
        return numba.njit(signature, nogil=True, **_OPTIONS)(named)
    folder, files = Path(dispatcher.stats.cache_path), f"*.{named.__qualname__}-*"

    def read_or_compile() -> None:
        if not any(folder.glob(f"{files}.nbc")):
            print(notice, file=sys.stderr)
        read_cache(dispatcher, signature)
        dispatcher.compile(signature)

    with FileLock(folder / f"{named.__qualname__}.lock"):
        try:
            read_or_compile()
        except (EOFError, pickle.UnpicklingError):  # cut short by a crash or a full disk
            for file in folder.glob(files):
                file.unlink()
            read_or_compile()
    dispatcher.disable_compile()
    return dispatcher


def entry(function: Callable[..., Any], *_: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that Python calls, always with arguments of the same types.

    The first call loads it from the cache, or compiles it there while other processes wait.
    """
    ready: list[Any] = []

    def call(*arguments: Any) -> Any:
        if not ready:
            ready.append(_load(function, arguments))
        return ready[0](*arguments)

    return call

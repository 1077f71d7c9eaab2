"""Compiling kernels with Numba: once for each version of their code, whoever asks first."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.extending import overload

from elbpeg._simd.linking import LINKED_ONLY

# Kernels allocate nothing and so count no references; division by zero gives inf or nan.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """A function that only other kernels call."""
    return numba.njit(function, **_OPTIONS, **_INTERNAL, **LINKED_ONLY)


def implements(placeholder: Callable[..., Any], kind: type) -> Callable[[Any], Any]:
    """Make a function stand for `placeholder` wherever a kernel calls that with a `kind` first.

    Numba cannot cache code that takes a function as an argument, so the type picks the function.
    """

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        def choose(first: Any, *_: Any) -> Callable[..., Any] | None:
            return function if getattr(first, "instance_class", None) is kind else None

        options: Any = _OPTIONS | _INTERNAL | LINKED_ONLY
        overload(placeholder, jit_options=options, strict=False)(choose)
        return function

    return register


def _sources(function: Any) -> set[str]:
    files = {function.__code__.co_filename}
    for name in function.__code__.co_names:
        called = function.__globals__.get(name)
        if hasattr(called, "py_func"):
            files |= _sources(called.py_func)
    return files


def _cache_folder(function: Callable[..., Any], *others: Callable[..., Any]) -> Path:
    """Named after all the code that `function` calls: Numba itself watches only its own file."""
    here = Path(__file__)
    files = {str(here), str(here.with_name("lanes.py"))}.union(*map(_sources, (function, *others)))
    digest = hashlib.sha256(b"".join(Path(file).read_bytes() for file in sorted(files)))
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (chosen or here.parent / "__pycache__", Path(user, "elbpeg")):
        folder = Path(root, f"{function.__name__}-{digest.hexdigest()[:16]}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return Path(tempfile.mkdtemp(prefix="elbpeg-"))


def _load(function: Callable[..., Any], arguments: tuple[Any, ...], folder: Path) -> Any:
    if not any(folder.glob("*/*.nbc")):
        print(f"Compiling {function.__name__}, once ...", file=sys.stderr)
    settings: Any = numba.config
    previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        dispatcher: Any = numba.njit(function, cache=True, nogil=True, **_OPTIONS)
    finally:
        settings.CACHE_DIR = previous
    signature = tuple(numba.typeof(argument) for argument in arguments)
    # `compile` would read the cache too, but only after half a second of setting up the compiler.
    # This short cut is not Numba's public interface, so any trouble in it leaves the long way.
    with suppress(AttributeError, TypeError):
        if cached := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
            dispatcher.add_overload(cached)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def entry(function: Callable[..., Any], *implementations: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that Python calls, always with arguments of the same types.

    The first call loads it from the cache, or compiles it there while other processes wait.
    `implementations` are the functions that it reaches through `implements`.
    """
    ready: list[Any] = []

    def call(*arguments: Any) -> Any:
        if not ready:
            folder = _cache_folder(function, *implementations)
            with FileLock(folder / "lock"):
                try:
                    ready.append(_load(function, arguments, folder))
                except (EOFError, pickle.UnpicklingError):  # cut short by a crash or a full disk
                    for file in folder.glob("*/*.nb[ci]"):
                        file.unlink()
                    ready.append(_load(function, arguments, folder))
        return ready[0](*arguments)

    return call

"""A kernel that only other kernels call is linked into them, and needs no machine code of its own.

Numba would make some all the same, for each kernel with all that it calls, which is about a third
of the first compile. It has no public way to leave that out.
"""

from typing import Any

import numba
from numba.core import codegen, compiler

_TRIED = (0, 61) <= numba.version_info.short <= (0, 68)


class _LinkedOnly(codegen.JITCodeLibrary):
    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _Unloaded(self._codegen) if self._finalized else self._codegen


class _Unloaded:
    """Numba's code generator, for a library that has no address to write to."""

    def __init__(self, generator: Any) -> None:
        self.generator = generator

    def set_env(self, *_: object) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self.generator, name)


class _Compiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


LINKED_ONLY: dict[str, Any] = {"pipeline_class": _Compiler} if _TRIED else {}
"""Options for `numba.njit`. A version of Numba that we have not tried compiles in its own way."""

"""All that we use of Numba beyond its public interface.

Three short cuts only save time. They are taken unless there is `TROUBLE`, and otherwise Numba
works in its own way. `array_at` and `call_python` have no public counterpart, so a Numba without
their parts fails to compile the kernel.
"""

from contextlib import suppress
from operator import attrgetter
from typing import Any

import numba
from numba import extending, types

_TESTED = (0, 61), (0, 68)
_SHORT_CUT_PARTS = (
    "cpu.CPUTargetOptions._nrt",
    "codegen.JITCodeLibrary._finalize_final_module",
    "codegen.JITCodeLibrary._finalize_dynamic_globals",
    "codegen.JITCodeLibrary._ensure_finalized",
    "codegen.JITCPUCodegen.set_env",
    "compiler.Compiler.compile_extra",
    "caching.FunctionCache._load_overload",
    "dispatcher.Dispatcher.add_overload",
)


def _trouble() -> str | None:
    """Why the short cuts cannot be taken with the installed Numba, if there is a reason."""
    if not _TESTED[0] <= numba.version_info.short <= _TESTED[1]:
        return "has not been tested with elbpeg"
    try:
        attrgetter(*(f"core.{part}" for part in _SHORT_CUT_PARTS))(numba)
    except AttributeError:
        return "lacks a part that elbpeg uses to save time"
    return None


def _linking_compiler() -> type:
    """Numba makes machine code for each inner kernel, with all that it calls. This one does not.

    Such a kernel is linked into its callers, so that code is a third of a compile and never runs.
    """
    from numba.core import codegen, compiler

    class Unloaded:
        """Numba's code generator, for a library that has no address to write to."""

        def __init__(self, generator: Any) -> None:
            self.generator = generator

        def set_env(self, *_: object) -> None:
            pass

        def __getattr__(self, name: str) -> Any:
            return getattr(self.generator, name)

    class LinkedOnly(codegen.JITCodeLibrary):
        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        @property
        def codegen(self) -> Any:
            return Unloaded(self._codegen) if self._finalized else self._codegen

    class Compiler(compiler.Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return Compiler


TROUBLE = _trouble()

NO_REFERENCE_COUNTS: dict[str, Any] = {} if TROUBLE else {"_nrt": False}
"""An option for every kernel. None allocates, so none needs to count the views of an array."""

LINKED_ONLY: dict[str, Any] = {} if TROUBLE else {"pipeline_class": _linking_compiler()}
"""An option for a kernel that only other kernels call."""


def read_cache(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """`compile` would read it too, but only after half a second of setting up the compiler."""
    if not TROUBLE:
        with suppress(AttributeError, TypeError):
            if cached := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
                dispatcher.add_overload(cached)


def data_and_shape(context: Any, builder: Any, kind: Any, value: Any) -> tuple[Any, list[Any]]:
    """The address and the lengths of an array, in an intrinsic."""
    array = context.make_array(kind)(context, builder, value)
    return array.data, [builder.extract_value(array.shape, axis) for axis in range(kind.ndim)]


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """A C-ordered array at the address `data`. That of `numba.carray` would have to be aligned."""
    array = context.make_array(kind)(context, builder)
    itemsize = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    strides = [context.get_constant(types.intp, itemsize)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    pointer = builder.bitcast(data, array.data.type)
    context.populate_array(
        array, data=pointer, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


def _call_python(_: Any, address: Any) -> Any:
    """Call the Python object at `address`. Its exception, Ctrl-C too, ends the kernel."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        result = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), ())
        python.decref(result)
        python.gil_release(lock)
        with builder.if_then(builder.icmp_unsigned("==", result, result.type(None)), likely=False):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(types.int64), lower


call_python: Any = extending.intrinsic(_call_python)

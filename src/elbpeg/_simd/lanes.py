"""`Lanes`: a Numba number that holds WIDTH independent floats in the processor's vector registers.

Kernels are written as if for one parameter vector, and run WIDTH of them at once. A comparison
gives a mask, and `where` takes the place of `if`. No operation mixes lanes, so a result never
depends on what else is in the batch.
"""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

from elbpeg._simd.numba_internals import array_at, data_and_shape
from elbpeg.arrays import Floats

WIDTH = 16

Lanes = Any
"""In a kernel: a value, a mask, or an array of values."""

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_ALIGNMENT = 64

# Callers leave out the first argument, the typing context, which type checkers cannot know.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic


def allocate(*shape: int, filled: bool = True) -> Floats:
    """An array (*shape, WIDTH) that starts on a cache line; zeros if `filled`."""
    size = math.prod(shape) * WIDTH
    raw = (np.zeros if filled else np.empty)(size + _ALIGNMENT // 8)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % _ALIGNMENT // 8
    return raw[skip : skip + size].reshape(*shape, WIDTH)


def pack(batch: Floats) -> Floats:
    """(batch, ...) to (blocks, ..., WIDTH). Copies of the last member fill the last block."""
    blocks = -(-len(batch) // WIDTH)
    packed = allocate(blocks, *batch.shape[1:], filled=False)
    if len(batch) == 1:
        packed[...] = batch[..., None]
    else:
        members = np.minimum(np.arange(blocks * WIDTH), len(batch) - 1).reshape(blocks, WIDTH)
        packed[...] = batch[members].transpose(0, *range(2, batch.ndim + 1), 1)
    return packed


def unpack(packed: Floats, size: int) -> Floats:
    """(blocks, ..., WIDTH) to (size, ...)."""
    members = packed.transpose(0, -1, *range(1, packed.ndim - 1))
    if len(packed) == 1:
        return members[0, :size]
    return members.reshape(-1, *packed.shape[1:-1])[:size]


class _Vector(types.Type):
    pass


_VALUE, _MASK = _Vector("Lanes"), _Vector("LaneMask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _VALUE else _BITS)


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Vector):
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_FLOATS(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(_widen(context, builder, *pair) for pair in pairs))

    return lower


def _binary(symbol: Any, operand: _Vector, result: _Vector, build: Callable[..., Any]) -> None:
    def typer(a: Any, b: Any) -> _Vector | None:
        usable = all(kind == operand or isinstance(kind, types.Number) for kind in (a, b))
        return result if usable and operand in (a, b) else None

    type_callable(symbol)(lambda _: typer)
    for pair in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(symbol, *pair)(_lowering(build))


def _unary(symbol: Any, operand: _Vector, build: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda a: operand if a == operand else None)
    lower_builtin(symbol, _Vector)(_lowering(build))


def _llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    function = builder.module.declare_intrinsic(f"llvm.{name}.v{WIDTH}f64", fnty=kind)
    return builder.call(function, [value])


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _extreme(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, b, a), b, a)


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _binary(getattr(operator, _name), _VALUE, _VALUE, _arithmetic(_code))
    _binary(getattr(operator, "i" + _name), _VALUE, _VALUE, _arithmetic(_code))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _binary(getattr(operator, _name), _VALUE, _MASK, _comparison(_code))
for _symbol in (operator.and_, operator.iand):
    _binary(_symbol, _MASK, _MASK, lambda builder, a, b: builder.and_(a, b))
for _symbol in (operator.or_, operator.ior):
    _binary(_symbol, _MASK, _MASK, lambda builder, a, b: builder.or_(a, b))
_unary(operator.invert, _MASK, lambda builder, a: builder.not_(a))
_unary(operator.neg, _VALUE, lambda builder, a: builder.fneg(a))
_unary(abs, _VALUE, lambda builder, a: _llvm(builder, "fabs", a))


def _function(result: Any, build: Callable[..., Any], *arguments: Any) -> tuple[Any, Any]:
    return result(*arguments), _lowering(build)


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _function(_VALUE, lambda builder, a: a, value)


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    return _function(_VALUE, lambda builder, *a: builder.select(*a), mask, yes, no)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """The maximum; `a` where either is not a number."""
    return _function(_VALUE, _extreme(">"), a, b)


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    """The minimum; `a` where either is not a number."""
    return _function(_VALUE, _extreme("<"), a, b)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    return _function(_VALUE, lambda builder, a: _llvm(builder, "sqrt", a), value)


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    def build(builder: Any, bits: Any) -> Any:
        word = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(bits, word), word(0))

    return _function(types.boolean, build, mask)


@intrinsic
def power_of_two(_: Any, exponent: Any) -> Any:
    """2^k for a whole k from -1022 to 1023."""

    def build(builder: Any, k: Any) -> Any:
        biased = builder.bitcast(builder.fadd(k, _FLOATS([2.0**52 + 1023] * WIDTH)), _INTS)
        return builder.bitcast(builder.shl(biased, _INTS([52] * WIDTH)), _FLOATS)

    return _function(_VALUE, build, exponent)


@intrinsic
def binary_exponent(_: Any, value: Any) -> Any:
    """floor(log2(x)) for a positive, normal x."""

    def build(builder: Any, x: Any) -> Any:
        field = builder.lshr(builder.bitcast(x, _INTS), _INTS([52] * WIDTH))
        shifted = builder.bitcast(builder.or_(field, _INTS([0x433 << 52] * WIDTH)), _FLOATS)
        return builder.fsub(shifted, _FLOATS([2.0**52 + 1023] * WIDTH))

    return _function(_VALUE, build, value)


@intrinsic
def lanes(_: Any, floats: Any) -> Any:
    """See a C-ordered float array of shape (..., WIDTH) as an array (...) of `Lanes`."""
    if floats.layout != "C" or floats.dtype != types.float64:
        return None
    kind = types.Array(_VALUE, floats.ndim - 1, "C", aligned=False)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, shape = data_and_shape(context, builder, floats, values[0])
        return array_at(context, builder, kind, data, shape[:-1])

    return kind(floats), lower


@intrinsic
def blocks(_: Any, matrix: Any) -> Any:
    """See a C-ordered float matrix (rows, k * WIDTH) as (rows, k) `Lanes`: for one large model."""
    if matrix.layout != "C" or matrix.dtype != types.float64 or matrix.ndim != 2:
        return None
    kind = types.Array(_VALUE, 2, "C", aligned=False)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, (rows, columns) = data_and_shape(context, builder, matrix, values[0])
        shape = [rows, builder.udiv(columns, columns.type(WIDTH))]
        return array_at(context, builder, kind, data, shape)

    return kind(matrix), lower


@intrinsic
def scratch(_: Any, shape: Any) -> Any:
    """A small, unset array of `Lanes` on the stack. Take it outside loops; never return it.

    A thread's stack may be 512 KB, which is 4,096 `Lanes`. What can be larger needs `allocate`.
    """
    kind = types.Array(_VALUE, len(shape), "C", aligned=False)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lengths = [builder.extract_value(values[0], axis) for axis in range(kind.ndim)]
        size = lengths[0]
        for length in lengths[1:]:
            size = builder.mul(size, length)
        data = builder.alloca(_FLOATS, size)
        data.align = _ALIGNMENT
        return array_at(context, builder, kind, data, lengths)

    return kind(types.UniTuple(types.intp, len(shape))), lower


@intrinsic
def table_at(_: Any, memory: Any, offset: Any, rows: Any, columns: Any) -> Any:
    """See the `Lanes` from memory[offset] on as an array (rows, columns)."""
    kind = types.Array(_VALUE, 2, "C", aligned=False)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, _ = data_and_shape(context, builder, memory, values[0])
        return array_at(context, builder, kind, builder.gep(data, [values[1]]), [*values[2:]])

    return kind(memory, types.intp, types.intp, types.intp), lower

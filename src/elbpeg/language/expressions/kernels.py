"""The interpreter of tapes, for one member of a batch or for several at once.

An instruction is (operation, count, target, a, a's stride, b, b's stride).
"""

# ruff: noqa: E701
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from elbpeg._simd.algebra import exp, log
from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import Lanes, allocate, lanes, pack, sqrt, unpack
from elbpeg.arrays import Floats, Ints

# In the order of `OPERATIONS`.
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _POWER, _ASSIGNED = range(6)
_MAX, _MIN, _LESS, _AT_MOST, _EQUAL, _EXP, _LOG, _LOG10, _SQRT, _CBRT = range(6, 16)
_SIN, _COS, _TAN, _SINH, _COSH, _TANH, _ABS, _SIGN, _FLOOR = range(16, 25)
_ASIN, _ACOS, _ATAN, _ASINH, _ACOSH, _ATANH, _ERF, _ERFC, _GAMMA = range(25, 34)


@kernel
def _quantile(p: float) -> float:
    """Newton's method on the log of the lower tail, which is concave, so it cannot overshoot."""
    if not 0 < p < 1:
        return math.nan
    tail = min(p, 1 - p)
    x = -math.sqrt(-2 * math.log(2 * tail))
    for _ in range(8):
        mass = 0.5 * math.erfc(-x * math.sqrt(0.5))
        x -= math.log(mass / tail) * mass * math.sqrt(2 * math.pi) * math.exp(x * x / 2)
    return x if p < 0.5 else -x


@kernel
def _of_floats(op: int, a: float, b: float) -> float:
    # fmt: off
    if op == _POWER: return a**b
    if op == _ASSIGNED: return a
    if math.isnan(a) or math.isnan(b): return math.nan
    if op == _MAX: return max(a, b)
    if op == _MIN: return min(a, b)
    if op == _LESS: return 1.0 * (a < b)
    if op == _AT_MOST: return 1.0 * (a <= b)
    if op == _EQUAL: return 1.0 * (a == b)
    if op == _EXP: return math.exp(a)
    if op == _LOG: return math.log(a)
    if op == _LOG10: return math.log10(a)
    if op == _SQRT: return math.sqrt(a)
    if op == _CBRT: return np.cbrt(a)
    if op == _SIN: return math.sin(a)
    if op == _COS: return math.cos(a)
    if op == _TAN: return math.tan(a)
    if op == _SINH: return math.sinh(a)
    if op == _COSH: return math.cosh(a)
    if op == _TANH: return math.tanh(a)
    if op == _ABS: return abs(a)
    if op == _SIGN: return np.sign(a)
    if op == _FLOOR: return np.floor(a)
    if op == _ASIN: return math.asin(a)
    if op == _ACOS: return math.acos(a)
    if op == _ATAN: return math.atan(a)
    if op == _ASINH: return math.asinh(a)
    if op == _ACOSH: return math.acosh(a)
    if op == _ATANH: return math.atanh(a)
    if op == _ERF: return math.erf(a)
    if op == _ERFC: return math.erfc(a)
    if op == _GAMMA: return math.gamma(a)
    # fmt: on
    return _quantile(a)


@kernel
def _of_lanes(op: int, a: Lanes, _: Lanes) -> Lanes:
    return exp(a) if op == _EXP else log(a) if op == _LOG else sqrt(a)


def _interpreter(function: Callable[..., Any]) -> Any:
    """A kernel that runs instructions, and leaves all but + - * / to `function`."""

    @kernel
    def operate(op: int, a: Any, b: Any) -> Any:
        # fmt: off
        if op == _MULTIPLY: return a * b
        if op == _ADD: return a + b
        if op == _SUBTRACT: return a - b
        # fmt: on
        return a / b if op == _DIVIDE else function(op, a, b)

    def run(code: Ints, memory: Any) -> None:
        for line in range(len(code)):
            # Unsigned, so that indexing needs no test for a negative position.
            op, count, to = code[line, 0], np.uint64(code[line, 1]), np.uint64(code[line, 2])
            a, a_step = np.uint64(code[line, 3]), np.uint64(code[line, 4])
            b, b_step = np.uint64(code[line, 5]), np.uint64(code[line, 6])
            if count == 1:
                memory[to] = operate(op, memory[a], memory[b])
            elif op == _MULTIPLY:  # a loop for each cheap operation saves a tenth of the time
                for t in range(count):
                    memory[to + t] = memory[a + a_step * t] * memory[b + b_step * t]
            elif op == _ADD:
                for t in range(count):
                    memory[to + t] = memory[a + a_step * t] + memory[b + b_step * t]
            elif op == _SUBTRACT:
                for t in range(count):
                    memory[to + t] = memory[a + a_step * t] - memory[b + b_step * t]
            else:
                for t in range(count):
                    memory[to + t] = operate(op, memory[a + a_step * t], memory[b + b_step * t])

    return kernel(run)


run, run_floats = _interpreter(_of_lanes), _interpreter(_of_floats)


@entry
def run_member(code: Ints, memory: Floats) -> None:
    run_floats(code, memory)


@entry
def tape_runner(
    code: Ints, floats: Floats, places: Ints, inputs: Floats, addresses: Ints, outputs: Floats
) -> None:
    """For each block: put `inputs` at `places`, run, and read `outputs` from `addresses`."""
    memory, given, wanted = lanes(floats), lanes(inputs), lanes(outputs)
    for block in range(len(given)):
        for i in range(len(places)):
            memory[places[i]] = given[block, i]
        run(code, memory)
        for i in range(len(addresses)):
            wanted[block, i] = memory[addresses[i]]


def new_memory(initial: Floats) -> Floats:
    """A tape's memory, with the same `initial` values in every lane."""
    memory = allocate(len(initial))
    memory[...] = initial[:, None]
    return memory


class Outputs(NamedTuple):
    """What a tape computed for `size` members."""

    blocks: Floats
    size: int

    def packed(self, part: slice, *shape: int) -> Floats:
        """Some outputs, arranged in `shape`, as other kernels take them."""
        values = np.ascontiguousarray(self.blocks[:, part])
        return values.reshape(len(values), *shape, values.shape[-1])

    def by_member(self, part: slice, *shape: int) -> Floats:
        """Some outputs, as an array (members, *shape)."""
        return unpack(self.blocks[:, part], self.size).reshape(self.size, *shape)


def evaluate(code: Ints, initial: Floats, places: Ints, inputs: Floats, addresses: Ints) -> Outputs:
    """Run `code` once for each row of `inputs` (members, places)."""
    packed = pack(inputs)
    outputs = allocate(len(packed), len(addresses), filled=False)
    tape_runner(code, new_memory(initial), places, packed, addresses, outputs)
    return Outputs(outputs, len(inputs))

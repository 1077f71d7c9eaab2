"""Run a Dynare model's instructions for each member of a batch, with Newton's method between them.

An instruction is (operation, target, a, b), and a node's number is its address in `memory`.
"""

# ruff: noqa: E701
import math

import numpy as np

from elbpeg._simd.compiled import entry, kernel
from elbpeg.arrays import Floats, Ints

# In the order of `graph.OPERATIONS`.
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _POWER, _ASSIGNED = range(6)
_MAX, _MIN, _LESS, _AT_MOST, _EQUAL, _EXP, _LOG, _LOG10, _SQRT, _CBRT = range(6, 16)
_SIN, _COS, _TAN, _SINH, _COSH, _TANH, _ABS, _SIGN, _FLOOR = range(16, 25)
_ASIN, _ACOS, _ATAN, _ASINH, _ACOSH, _ATANH, _ERF, _ERFC, _GAMMA = range(25, 34)

_ITERATIONS = 50
_HALVINGS = 20
_CONTINUATION_STEPS = 8
_ROUNDING = 1e-14
_SMALL_STEP = 1e-10
_SMALL_PIVOT = 1e-12


@kernel
def _norminv(p: float) -> float:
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
def _function(op: int, a: float, b: float) -> float:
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
    return _norminv(a)


@kernel
def _run(code: Ints, start: int, stop: int, memory: Floats) -> None:
    for line in range(np.uint64(start), np.uint64(stop)):
        # Unsigned, so that indexing needs no test for a negative position.
        op, target = code[line, 0], np.uint64(code[line, 1])
        a, b = memory[np.uint64(code[line, 2])], memory[np.uint64(code[line, 3])]
        if op == _MULTIPLY:
            memory[target] = a * b
        elif op == _ADD:
            memory[target] = a + b
        elif op == _SUBTRACT:
            memory[target] = a - b
        elif op == _DIVIDE:
            memory[target] = a / b
        else:
            memory[target] = _function(op, a, b)


@entry
def run_instructions(code: Ints, start: int, stop: int, memory: Floats) -> None:
    _run(code, start, stop, memory)


@kernel
def _solve(work: Floats, size: int) -> None:
    """Solve work[:size, :size] x = work[:size, size] into work[size], by Gaussian elimination.

    A unit root leaves a column without a pivot. Its x is zero, so that the variable stays put.
    """
    rank = 0
    for column in range(size):
        best = rank
        for row in range(rank, size):
            if abs(work[row, column]) > abs(work[best, column]):
                best = row
        pivot = work[best, column]
        work[size, column] = 1.0 if abs(pivot) > _SMALL_PIVOT else 0.0
        if not work[size, column]:
            continue
        for j in range(column, size + 1):
            work[rank, j], work[best, j] = work[best, j], work[rank, j]
        for row in range(rank + 1, size):
            if work[row, column] != 0:
                factor = work[row, column] / pivot
                for j in range(column + 1, size + 1):
                    work[row, j] -= factor * work[rank, j]
        rank += 1
    for column in range(size - 1, -1, -1):
        if work[size, column]:
            rank -= 1
            total = work[rank, size]
            for j in range(column + 1, size):
                total -= work[rank, j] * work[size, j]
            work[size, column] = total / work[rank, column]


@kernel
def _residual(code: Ints, block: Ints, unknowns: Ints, memory: Floats) -> float:
    _run(code, block[2], block[3], memory)
    total = 0.0
    for i in range(block[0], block[1]):
        total += memory[unknowns[i, 2]] ** 2
    return math.sqrt(total)


@kernel
def _newton(
    code: Ints,
    block: Ints,
    unknowns: Ints,
    entries: Ints,
    tolerances: Floats,
    memory: Floats,
    work: Floats,
) -> bool:
    """Solve one block as far as rounding allows, halving any step that raises the residual."""
    first, size = block[0], block[1] - block[0]
    step, previous = work[size], work[size + 1]
    norm = _residual(code, block, unknowns, memory)
    if norm <= tolerances[0]:
        return True
    settled = True
    for _ in range(_ITERATIONS):
        if not norm > _ROUNDING:
            break
        _run(code, block[3], block[4], memory)
        for i in range(size):
            for j in range(size):
                work[i, j] = 0.0
            work[i, size] = memory[unknowns[first + i, 2]]
            previous[i] = memory[unknowns[first + i, 0]]
        for k in range(block[5], block[6]):
            work[entries[k, 0], entries[k, 1]] = memory[entries[k, 2]]
        _solve(work, size)
        small = near = True
        for i in range(size):
            small &= abs(step[i]) <= _SMALL_STEP * abs(previous[i]) + _ROUNDING
            near &= abs(step[i]) <= 1e-5 * (1 + abs(previous[i]))
        before = norm
        for halvings in range(_HALVINGS):
            for i in range(size):
                memory[unknowns[first + i, 0]] = previous[i] - step[i] / (1 << halvings)
            norm = _residual(code, block, unknowns, memory)
            if small or norm < before:
                break
        if small:
            break
        if not norm < before:
            for i in range(size):
                memory[unknowns[first + i, 0]] = previous[i]
            norm = _residual(code, block, unknowns, memory)
            break
        # The residual of exp(x) = 0 vanishes too, but slowly, and by steps that never shrink.
        settled = near or norm < 1e-2 * before
    return settled and norm <= tolerances[1]


@kernel
def _gather(memory: Floats, addresses: Ints, start: int, row: Floats) -> int:
    for i in range(len(row)):
        row[i] = memory[np.uint64(addresses[start + i])]
    return start + len(row)


@entry
def linearise(
    code: Ints,
    blocks: Ints,
    unknowns: Ints,
    entries: Ints,
    tolerances: Floats,
    places: Ints,
    origin: Floats,
    outputs: Ints,
    checks: Ints,
    prologue: int,
    epilogue: int,
    linear: bool,
    memory: Floats,
    work: Floats,
    inputs: Floats,
    coefficients: Floats,
    steady_state: Floats,
    parameters: Floats,
    bounds: Floats,
) -> None:
    """Fill the last four arrays. `tape.Tape` says what the others hold."""
    for member in range(len(inputs)):
        solved = True
        # Where one leap from the file's own parameters fails, small steps often arrive.
        for steps in (1, _CONTINUATION_STEPS):
            for step in range(1, steps + 1):
                for i in range(len(places)):
                    value = inputs[member, i]
                    if step < steps:
                        value += (origin[i] - value) * (steps - step) / steps
                    memory[places[i]] = value
                _run(code, 0, prologue, memory)
                for i in range(len(unknowns) if step == 1 else 0):
                    memory[unknowns[i, 0]] = memory[unknowns[i, 1]]
                for b in range(len(blocks)):
                    block = blocks[b]
                    solved = _newton(code, block, unknowns, entries, tolerances[b], memory, work)
                    if not (solved or linear):
                        break
                    if not solved:
                        for i in range(block[0], block[1]):
                            memory[unknowns[i, 0]] = math.nan
                        _run(code, block[2], block[3], memory)
                if not solved:
                    break
            if solved or linear:
                break
        _run(code, epilogue, len(code), memory)
        start = _gather(memory, outputs, 0, coefficients[member])
        start = _gather(memory, outputs, start, steady_state[member])
        start = _gather(memory, outputs, start, parameters[member])
        _gather(memory, outputs, start, bounds[member])
        valid = solved or linear
        for address in checks:
            valid &= memory[address] > 0
        for value in coefficients[member]:
            valid &= math.isfinite(value)
        if not valid:
            coefficients[member, :] = math.nan
            steady_state[member, :] = math.nan
            bounds[member, :] = math.nan

"""Linearise a Dynare model for each member of a batch, with Newton's method on its steady state."""

import math
from typing import TYPE_CHECKING

import numpy as np

from elbpeg._simd.compiled import entry, kernel
from elbpeg.arrays import Floats, Ints
from elbpeg.language.expressions.kernels import run_floats

if TYPE_CHECKING:
    from elbpeg.language.dynare.steady_state.newton import Schedule

_ITERATIONS = 50
_HALVINGS = 20
_CONTINUATION_STEPS = 8
_ROUNDING = 1e-14
_SMALL_STEP = 1e-10
_SMALL_PIVOT = 1e-12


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
    run_floats(code[block[2] : block[3]], memory)
    total = 0.0
    for i in range(block[0], block[1]):
        total += memory[unknowns[i, 2]] ** 2
    return math.sqrt(total)


@kernel
def _newton(plan: "Schedule", number: int, memory: Floats, work: Floats) -> bool:
    """Solve one block as far as rounding allows, halving any step that raises the residual."""
    code, block, unknowns, entries = plan.code, plan.blocks[number], plan.unknowns, plan.entries
    first, size = block[0], block[1] - block[0]
    step, previous = work[size], work[size + 1]
    norm = _residual(code, block, unknowns, memory)
    if norm <= plan.tolerances[number, 0]:
        return True
    settled = True
    for _ in range(_ITERATIONS):
        if not norm > _ROUNDING:
            break
        run_floats(code[block[3] : block[4]], memory)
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
    return settled and norm <= plan.tolerances[number, 1]


@entry
def linearise(plan: "Schedule", memory: Floats, work: Floats, inputs: Floats, rows: Floats) -> None:
    """Fill each member's row with the fields of `Linearised`, one after another."""
    code, unknowns, linear = plan.code, plan.unknowns, plan.linear
    for member in range(len(inputs)):
        solved = True
        # Where one leap from the file's own parameters fails, small steps often arrive.
        for steps in (1, _CONTINUATION_STEPS):
            for step in range(1, steps + 1):
                for i in range(len(plan.places)):
                    value = inputs[member, i]
                    if step < steps:
                        value += (plan.origin[i] - value) * (steps - step) / steps
                    memory[plan.places[i]] = value
                run_floats(code[: plan.prologue], memory)
                for i in range(len(unknowns) if step == 1 else 0):
                    memory[unknowns[i, 0]] = memory[unknowns[i, 1]]
                for number in range(len(plan.blocks)):
                    block, solved = plan.blocks[number], _newton(plan, number, memory, work)
                    if not (solved or linear):
                        break
                    if not solved:
                        for i in range(block[0], block[1]):
                            memory[unknowns[i, 0]] = math.nan
                        run_floats(code[block[2] : block[3]], memory)
                if not solved:
                    break
            if solved or linear:
                break
        run_floats(code[plan.epilogue :], memory)
        row, valid = rows[member], solved or linear
        for i in range(len(row)):
            row[i] = memory[np.uint64(plan.outputs[i])]
        for address in plan.checks:
            valid &= memory[address] > 0
        for value in row[plan.edges[1] : plan.edges[2]]:
            valid &= math.isfinite(value)
        if not valid:
            row[plan.edges[1] :] = math.nan

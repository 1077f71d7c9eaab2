"""Matrices of one model at a time, whose rows are worked on WIDTH columns at once.

Rows are padded to whole blocks of WIDTH columns. An operation covers the blocks `low` to `high`.
"""

import math

import numpy as np

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import WIDTH, allocate, blocks, spread
from elbpeg.arrays import Floats


def padded(columns: int) -> int:
    return -(-columns // WIDTH) * WIDTH


def new_matrix(*shape: int, filled: bool = True) -> Floats:
    """Zeros if `filled`, with the last axis padded."""
    *rows, columns = shape
    raw = allocate(*rows, padded(columns) // WIDTH, filled=filled)
    return raw.reshape(*rows, padded(columns))


@kernel
def count_blocks(columns: int) -> int:
    return (columns + WIDTH - 1) // WIDTH


@kernel
def clear(matrix: Floats) -> None:
    rows = blocks(matrix)
    for i in range(rows.shape[0]):
        for c in range(rows.shape[1]):
            rows[i, c] = spread(0.0)


@kernel
def multiply(out: Floats, a: Floats, first: int, b: Floats, low: int, high: int, add: bool) -> None:
    """out = a[:len(out), first:first + len(b)] @ b, or `add` that to `out`."""
    target, source = blocks(out), blocks(b)
    # Unsigned, so that indexing needs no test for a negative position.
    offset, rows, one = np.uint64(first), np.uint64(len(out)), np.uint64(1)
    for c in range(np.uint64(low), np.uint64(high)):
        for pair in range((rows + one) >> one):  # two sums at once keep the processor busy
            i = pair << one
            j = min(i + one, rows - one)
            upper, lower = (target[i, c], target[j, c]) if add else (spread(0.0), spread(0.0))
            for k in range(np.uint64(len(b))):
                upper += a[i, offset + k] * source[k, c]
                lower += a[j, offset + k] * source[k, c]
            target[i, c], target[j, c] = upper, lower


@kernel
def combine(out: Floats, weights: Floats, b: Floats, count: int, high: int) -> None:
    """out[0] = weights[0, :count] @ b[:count]."""
    target, source = blocks(out), blocks(b)
    for c in range(np.uint64(high)):
        total = spread(0.0)
        for k in range(np.uint64(count)):
            total += weights[0, k] * source[k, c]
        target[0, c] = total


@kernel
def reduce_rows(table: Floats, first: int, low: int, high: int) -> tuple[float, float]:
    """Gauss-Jordan with partial pivoting, on the square matrix that starts at column `first`.

    The other columns turn from right-hand sides into solutions. Return the determinant, and the
    smallest pivot's modulus.
    """
    rows, size, determinant, smallest = blocks(table), np.uint64(len(table)), 1.0, math.inf
    columns = range(np.uint64(low), np.uint64(high))
    for k in range(size):
        column, best = np.uint64(first) + k, k
        largest = abs(table[k, column])
        for i in range(k + np.uint64(1), size):
            if abs(table[i, column]) > largest:
                best, largest = i, abs(table[i, column])
        pivot = table[best, column]
        determinant *= pivot if best == k else -pivot
        smallest = min(smallest, largest)
        for c in columns:
            chosen = rows[best, c] * (1.0 / pivot)
            rows[best, c] = rows[k, c]
            rows[k, c] = chosen
        for i in range(size):
            factor = table[i, column]
            if factor != 0.0 and i != k:
                for c in columns:
                    rows[i, c] -= factor * rows[k, c]
    return determinant, smallest

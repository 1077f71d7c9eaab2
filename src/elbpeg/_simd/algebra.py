"""Small linear systems, polynomial roots and elementary functions, lane by lane."""

import math

import numpy as np

from elbpeg._simd.compiled import inlined, kernel
from elbpeg._simd.lanes import (
    Lanes,
    anywhere,
    binary_exponent,
    larger,
    power_of_two,
    scratch,
    smaller,
    spread,
    where,
)

_LOG2_HIGH, _LOG2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_ATANH_SERIES = tuple(2 / (2 * k + 1) for k in range(9, -1, -1))


@kernel
def exp(x: Lanes) -> Lanes:
    """Accurate to rounding for |x| up to 708, and flat beyond."""
    x = smaller(larger(x, -708.0), 708.0)
    k = (x * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    rest = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    total = spread(0.0)
    for coefficient in _EXP_SERIES:
        total = total * rest + coefficient
    return total * power_of_two(k)


@kernel
def log(x: Lanes) -> Lanes:
    """Accurate to rounding from 1e-307 to 1e307; -inf at zero, and nan elsewhere."""
    k = binary_exponent(x * math.sqrt(2))
    mantissa = x * power_of_two(-k)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    total = spread(0.0)
    for coefficient in _ATANH_SERIES:
        total = total * square + coefficient
    value = k * _LOG2_HIGH + (ratio * total + k * _LOG2_LOW)
    return where((x >= 1e-307) & (x <= 1e307), value, where(abs(x) <= 0.0, -math.inf, math.nan))


@kernel
def eliminate(table: Lanes, size: int, columns: int) -> Lanes:
    """Solve in place by Gauss-Jordan with partial pivoting, and return the determinant.

    The matrix is table[:size, :size]; table[:size, size:columns] turns from right-hand sides
    into solutions.
    """
    determinant = spread(1.0)
    for k in range(size):
        for i in range(k + 1, size):
            swap = abs(table[i, k]) > abs(table[k, k])
            if anywhere(swap):
                determinant = where(swap, -determinant, determinant)
                for j in range(k, columns):
                    upper, lower = table[k, j], table[i, j]
                    table[k, j] = where(swap, lower, upper)
                    table[i, j] = where(swap, upper, lower)
        determinant *= table[k, k]
        inverse = 1.0 / table[k, k]
        for j in range(k + 1, columns):
            table[k, j] *= inverse
        for i in range(size):
            if i != k:
                factor = table[i, k]
                for j in range(k + 1, columns):
                    table[i, j] -= factor * table[k, j]
    return determinant


@kernel
def _horner(polynomial: Lanes, x: Lanes) -> tuple[Lanes, Lanes]:
    value, slope = spread(0.0), spread(0.0)
    for k in range(len(polynomial) - 1, -1, -1):
        slope = slope * x + value
        value = value * x + polynomial[k]
    return value, slope


@kernel
def only_stable_root(polynomial: Lanes) -> Lanes:
    """The root inside the unit circle where there is exactly one, else nan.

    Coefficients run from the constant up. A lone root is real, so Newton's method finds it within
    a bracket; the Schur-Cohn test then shows that the quotient has none.
    """
    low, high, root = spread(-1.0), spread(1.0), spread(0.0)
    at_high = _horner(polynomial, high)[0]
    valid = _horner(polynomial, low)[0] * at_high < 0.0
    moving = valid
    for _ in range(100):
        value, slope = _horner(polynomial, root)
        above = value * at_high > 0.0
        low, high = where(above, low, root), where(above, root, high)
        guess = root - value / slope
        newton = (guess >= low) & (guess <= high)
        guess = where(newton, guess, 0.5 * (low + high))
        settled = abs(guess - root) <= where(newton, 1e-10, 1e-16)
        root = where(moving, guess, root)
        moving &= ~settled
        if not anywhere(moving):
            break

    degree = len(polynomial) - 2
    quotient = scratch((degree + 1,))
    carry = spread(0.0)
    for k in range(degree, -1, -1):
        carry = carry * root + polynomial[k + 1]
        quotient[k] = carry
    for top in range(degree, 0, -1):
        reflection = quotient[top] / quotient[0]
        valid &= abs(reflection) < 1.0
        for k in range(top // 2 + 1):
            near, far = quotient[k], quotient[top - k]
            quotient[k] = near - reflection * far
            quotient[top - k] = far - reflection * near
    return where(valid, root, math.nan)


@kernel
def eliminate_in_order(table: Lanes, first: int) -> Lanes:
    """As `eliminate`, without exchanging rows. Return the smallest pivot's modulus.

    The matrix starts at column `first`, and the columns before it turn into solutions.
    """
    size, offset, smallest = np.uint64(len(table)), np.uint64(first), spread(math.inf)
    for k in range(size):
        smallest = smaller(smallest, abs(table[k, offset + k]))
        inverse, later = 1.0 / table[k, offset + k], offset + k + np.uint64(1)
        for j in range(offset):
            table[k, j] *= inverse
        for j in range(later, offset + size):
            table[k, j] *= inverse
        for i in range(size):
            if i != k:
                factor = table[i, offset + k]
                for j in range(offset):
                    table[i, j] -= factor * table[k, j]
                for j in range(later, offset + size):
                    table[i, j] -= factor * table[k, j]
    return smallest


@kernel
def product(out: Lanes, a: Lanes, first: int, b: Lanes, columns: int, add: bool) -> None:
    """out[:, :columns] = a[:len(out), first:first + len(b)] @ b[:, :columns], or `add` that."""
    # Unsigned, so that indexing needs no test for a negative position.
    offset, rows, width, one = (
        np.uint64(first),
        np.uint64(len(out)),
        np.uint64(columns),
        np.uint64(1),
    )
    for pair in range((rows + one) >> one):  # four sums at once keep the processor busy
        top = pair << one
        bottom = min(top + one, rows - one)
        for other in range((width + one) >> one):
            left = other << one
            right = min(left + one, width - one)
            w = x = y = z = spread(0.0)
            if add:
                w, x, y, z = out[top, left], out[top, right], out[bottom, left], out[bottom, right]
            for k in range(np.uint64(len(b))):
                upper, lower = a[top, offset + k], a[bottom, offset + k]
                w += upper * b[k, left]
                x += upper * b[k, right]
                y += lower * b[k, left]
                z += lower * b[k, right]
            out[top, left], out[top, right], out[bottom, left], out[bottom, right] = w, x, y, z


@inlined
def dot(a: Lanes, i: int, first: int, b: Lanes, j: int, count: int) -> Lanes:
    """a[i, first:first + count] @ b[j, :count]."""
    row, other, offset, total = np.uint64(i), np.uint64(j), np.uint64(first), spread(0.0)
    for k in range(np.uint64(count)):
        total += a[row, offset + k] * b[other, k]
    return total

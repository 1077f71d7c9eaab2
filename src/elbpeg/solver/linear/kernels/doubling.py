"""Solve a model off the bound, by the structure-preserving doubling algorithm.

Solved for today's values, the equations link the lagged variables s and the forward ones f:

    s[t] = E s[t-1] + Y f[t+1],    f[t] = X s[t-1] + A f[t+1].

Two such links in a row make one of the same form that spans twice as many quarters (Chiang, Chu,
Guo, Huang, Lin and Xu, 2009). E and A both vanish as the span grows if the model is determinate,
and only then; X is then its solution. That takes about ten small products, where the generalised
Schur form of `qz` takes many times as long.
"""

import math

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import WIDTH, anywhere, blocks, larger, spread, where
from elbpeg._simd.matrices import clear, count_blocks, multiply, reduce_rows
from elbpeg.arrays import Floats
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.kernels.pattern import FORWARD, LAGGED, SCALE, UNIT_ROOT, Pattern, Solved

DOUBLINGS = 40
"""Enough to tell a root of 1 from `UNIT_ROOT`."""

_ATTEMPTS = 5
_EXACT, GOOD = 1e-13, 1e-10
"""Errors in the equations, relative to the rule's size: too small to refine, and acceptable."""


@kernel
def _solve_for_today(pattern: Pattern, values: Floats, work: Solved, guessed: bool) -> float:
    """Fill the table's first columns with z[t], given s[t-1] and f[t+1] - guess s[t].

    Return the smallest pivot.
    """
    table, scales, terms, width = work.table, work.scales, pattern.terms, work.rule.shape[1]
    clear(table)
    for i in range(len(scales)):
        scales[i] = 1e-300
    for k in range(len(terms)):
        scales[terms[k, 0]] = max(scales[terms[k, 0]], abs(pattern.signs[k] * values[terms[k, 3]]))
    for i in range(len(scales)):
        scales[i] = 1.0 / scales[i]
    for k in range(len(terms)):
        i, j, shift = terms[k, 0], terms[k, 1], terms[k, 2]
        coefficient = pattern.signs[k] * values[terms[k, 3]] * scales[i]
        if shift == 0:
            table[i, width + j] += coefficient
        else:
            table[i, j] -= coefficient
        if shift > 0 and guessed:
            for state in range(pattern.lagged):
                table[i, width + state] += coefficient * work.guess[j - pattern.lagged, state]
    for k, i in enumerate(pattern.inputs):
        table[i, pattern.lagged + len(pattern.forward) + k] = scales[i]
    return reduce_rows(table, width, 0, table.shape[1] // WIDTH)[1]


@kernel
def _largest(matrix: Floats, masks: Floats, mask: int, high: int, spare: Floats) -> float:
    """The largest modulus in the columns of a mask; inf if one is not a number."""
    rows, top, total = blocks(matrix), spread(0.0), spread(0.0)
    for c in range(high):
        for i in range(len(matrix)):
            size = abs(rows[i, c] * blocks(masks)[mask, c])
            top, total = larger(top, size), total + size
    blocks(spare)[0, 0], result = top, 0.0
    for lane in range(WIDTH):
        result = max(result, spare[0, lane])
    return math.inf if anywhere(~(total < math.inf)) else result


@kernel
def _double(pattern: Pattern, work: Solved) -> bool:
    """Double [[E, Y], [X, A]] in place until X has settled. False if E or A does not vanish."""
    s, size, spare = pattern.lagged, len(work.doubled), work.products[-1:]
    high, link, product = count_blocks(size), blocks(work.doubled), blocks(work.products)
    small, masks, first = blocks(work.small), blocks(pattern.masks), count_blocks(size) * WIDTH + s
    for _ in range(DOUBLINGS):
        backward = _largest(work.doubled[:s], pattern.masks, LAGGED, high, spare)
        forward = _largest(work.doubled[s:], pattern.masks, FORWARD, high, spare)
        if max(backward, forward) < 1e-2 and backward * forward < 1e-15:
            return True
        if max(backward, forward) > 1e50:
            return False
        multiply(work.products[:size], work.doubled, 0, work.doubled[:s], 0, high, False)
        for c in range(high):
            lagged, ahead = masks[LAGGED, c], masks[FORWARD, c]
            for i in range(s):
                link[i, c] = product[i, c] * lagged + link[i, c] * ahead
            for i in range(s, size):
                small[i - s, c] = product[i, c] * lagged + link[i, c] * ahead
                small[i - s, high + c] = -product[i, c]
                product[i, c] = link[i, c]
                link[i, c] *= lagged
        for i in range(size - s):
            work.small[i, first + i] += 1.0
        reduce_rows(work.small, first, 0, 2 * high)  # to (I - XY)^-1 [XE, A]
        multiply(work.doubled, work.products, s, work.small, 0, high, True)
    return False


@kernel
def _link(pattern: Pattern, work: Solved) -> None:
    """The link that spans one quarter, with every root divided by `UNIT_ROOT`."""
    s, today, link = pattern.lagged, blocks(work.table), blocks(work.doubled)
    for c in range(count_blocks(len(work.doubled))):
        scale = blocks(pattern.masks)[SCALE, c]
        for i in range(s):
            link[i, c] = today[i, c] * scale
        for i, row in enumerate(pattern.forward):
            link[s + i, c] = (today[row, c] - blocks(work.guess)[i, c]) * scale


@kernel
def _fill_rule(pattern: Pattern, work: Solved) -> None:
    """Substitute f[t+1] = X s[t] + phi[t+1] into today's values."""
    s, forward, width = pattern.lagged, len(pattern.forward), work.rule.shape[1]
    high, small, ahead = width // WIDTH, blocks(work.small), blocks(pattern.masks)[FORWARD]
    multiply(work.small, work.doubled[s:], 0, work.table[:s], 0, high, False)
    for i in range(forward):
        for c in range(high):
            product = small[i, c] * UNIT_ROOT
            small[i, c] = product - product * ahead[c]
            if c < count_blocks(s + forward):
                small[i, high + c] = -product
        work.small[i, s + i] = 1.0
        work.small[i, width + s + i] += 1.0
    reduce_rows(work.small, width + s, 0, work.small.shape[1] // WIDTH)
    for i in range(len(work.rule)):
        for c in range(high):
            blocks(work.rule)[i, c] = blocks(work.table)[i, c] * (1.0 - ahead[c])
    multiply(work.rule, work.table, s, work.small, 0, high, True)


@kernel
def _error(pattern: Pattern, values: Floats, work: Solved) -> tuple[float, float]:
    """The largest entries of F P P + G P + H and of P, where z[t] = P s[t-1]. Updates the guess."""
    s, terms, high = pattern.lagged, pattern.terms, count_blocks(pattern.lagged)
    rule, errors, expected = blocks(work.rule), blocks(work.table), blocks(work.small)
    for c in range(high):
        for i, row in enumerate(pattern.forward):
            blocks(work.guess)[i, c] = rule[row, c] * blocks(pattern.masks)[LAGGED, c]
        for i in range(len(errors)):
            errors[i, c] = spread(0.0)
    multiply(work.small, work.guess, 0, work.rule[:s], 0, high, False)
    for k in range(len(terms)):
        i, j, shift = terms[k, 0], terms[k, 1], terms[k, 2]
        coefficient = pattern.signs[k] * values[terms[k, 3]] * work.scales[i]
        if shift < 0:
            work.table[i, j] += coefficient
        else:
            for c in range(high):
                errors[i, c] += coefficient * (expected[j - s, c] if shift else rule[j, c])
    spare = work.products[-1:]
    size = _largest(work.rule, pattern.masks, LAGGED, high, spare)
    return _largest(work.table, pattern.masks, LAGGED, high, spare), max(size, 1.0)


@kernel
def _remove_rounding(pattern: Pattern, rule: Floats, noise: float) -> bool:
    """Make exact the zeros that the structure implies: a long spell would magnify their errors.

    False if some are not zeros after all. Then an explosive block pins an indeterminate one down,
    as debt does inflation in the fiscal theory of the price level.
    """
    rows, possible, others = blocks(rule), blocks(pattern.possible), spread(0.0)
    for i in range(rows.shape[0]):
        for c in range(rows.shape[1]):
            rows[i, c] *= where(abs(rows[i, c]) < noise, possible[i, c], 1.0)
            others += abs(rows[i, c]) * (1.0 - possible[i, c])
    return not anywhere(others > 0.0)


@kernel
def _copy(target: Floats, source: Floats, rows: int) -> None:
    for i in range(rows):
        for c in range(source.shape[1] // WIDTH):
            blocks(target)[i, c] = blocks(source)[i, c]


@kernel
def solve_off_the_bound(pattern: Pattern, values: Floats, work: Solved) -> tuple[int, int]:
    """Fill `work.rule`. Return a status, and the column of the first phi that the wedge moves.

    The first guess of X is zero. An arbitrary one follows if that fails, as where G is singular;
    a solution whose errors are above rounding becomes the next guess.
    """
    if work.moved[0]:
        _copy(work.rule, work.kept, len(work.kept))
        return Status.SOLVED.value, work.moved[0]
    clear(work.guess)
    arbitrary = False
    for attempt in range(_ATTEMPTS):
        regular = _solve_for_today(pattern, values, work, attempt > 0) > (
            1e-14 if attempt else 1e-7
        )
        if regular:
            _link(pattern, work)
        if regular and _double(pattern, work):
            _fill_rule(pattern, work)
            error, size = _error(pattern, values, work)
            if error <= size * (GOOD if attempt > arbitrary else _EXACT) < math.inf:
                separate = _remove_rounding(pattern, work.rule, GOOD * size)
                moved = pattern.moved if separate else pattern.lagged
                _copy(work.kept, work.rule, len(work.kept))
                work.moved[0] = moved if len(work.kept) else 0
                return Status.SOLVED.value, moved
        elif arbitrary:
            return (Status.NOT_DETERMINATE if regular else Status.POLE).value, 0
        else:
            arbitrary = True
            for i in range(len(work.guess)):
                for j in range(pattern.lagged):
                    work.guess[i, j] = math.sin((i + 1.0) * (j + 2.0) ** 2) / pattern.lagged
    return Status.POLE.value, 0

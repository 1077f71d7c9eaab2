"""The sizes of the baseline shock at which the shortest consistent spell has a given length."""

from collections.abc import Iterator

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.solver.interface import CHECKED_QUARTERS, Exit
from elbpeg.solver.linear.kernels.pattern import RATE, WEDGE, new_solved
from elbpeg.solver.linear.kernels.recursion import new_recursion
from elbpeg.solver.linear.kernels.sizes import consistent_sizes
from elbpeg.solver.linear.system import LinearSystem

Range = tuple[float, float]

_CHUNK = 256

_ROUNDING = 1e-9
"""Where one spell gives way to the next, their intervals' ends differ by less than this share."""


def size_ranges(
    system: LinearSystem, exit: Exit, duration: int, latest: int, within: Range
) -> Iterator[list[Range]]:
    """Each member's ranges `within` those limits, of spells that start by quarter `latest`."""
    pattern, quarters = system.shape.pattern(exit == "peg"), latest + duration + CHECKED_QUARTERS
    sizes = len(pattern.possible), pattern.lagged, len(pattern.forward)
    memory = new_solved(*sizes), new_recursion(*sizes, duration, latest)
    for first in range(0, system.size, _CHUNK):
        batch = system.values[first : first + _CHUNK]
        out = np.tile(np.array(within, float), (len(batch), duration + 1, latest + 1, 1))
        out[:, 0, 1:, 0] = np.inf  # what is no spell has no start
        rows, paths = np.array([RATE, WEDGE], np.int64), np.empty(4 * quarters)
        consistent_sizes(pattern, batch, *memory, rows, paths, out)
        yield from (_less(_joined(own[-1]), _joined(own[:-1])) for own in out)


def _apart(low: float, high: float) -> bool:
    return high - low > _ROUNDING * min(abs(low), abs(high))


def _joined(intervals: Floats) -> list[Range]:
    """The union of those (..., 2) that are not empty, from the left."""
    ranges: list[Range] = []
    for low, high in sorted(intervals[intervals[..., 0] < intervals[..., 1]].tolist()):
        if ranges and not _apart(ranges[-1][1], low):
            ranges[-1] = ranges[-1][0], max(ranges[-1][1], high)
        else:
            ranges.append((low, high))
    return ranges


def _less(ranges: list[Range], taken: list[Range]) -> list[Range]:
    for first, last in taken:
        sides = (((low, min(high, first)), (max(low, last), high)) for low, high in ranges)
        ranges = [side for both in sides for side in both if _apart(*side)]
    return ranges

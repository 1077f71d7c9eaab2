"""Let the compiled descent ask a Python function for its residuals, WIDTH points at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from elbpeg._simd.lanes import WIDTH, Lanes, allocate, lanes
from elbpeg._simd.numba_internals import call_python
from elbpeg.arrays import Floats


class Callback(NamedTuple):
    address: int  # of a function that fills `out` from `point` and `data`
    point: Floats
    data: Floats
    out: Floats


def ask_python(problem: Callback, point: Lanes, data: Lanes, out: Lanes) -> None:
    for i in range(len(point)):
        lanes(problem.point)[i] = point[i]
    for i in range(len(data)):
        lanes(problem.data)[i] = data[i]
    call_python(problem.address)
    for i in range(len(out)):
        out[i] = lanes(problem.out)[i]


class PythonResiduals:
    """`function` turns points and their data, one row each, into `rows` residuals for each.

    Keep this object for as long as its `callback` is in use. Idle lanes, as the descent marks them
    in `start`, are skipped.
    """

    def __init__(
        self, function: Callable[[Floats, Floats], Floats], size: int, columns: int, rows: int
    ) -> None:
        point, data, out = allocate(size), allocate(columns), allocate(rows)
        self.start = start = np.zeros(WIDTH, np.int64)

        def fill() -> None:
            busy = start >= 0
            out[:, busy] = function(point.T[busy], data.T[busy]).T if busy.any() else 0.0

        self._fill, self.callback = fill, Callback(id(fill), point, data, out)

"""Let the compiled descent ask a Python function for its residuals, WIDTH points at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils

from elbpeg._simd.lanes import WIDTH, Lanes, allocate, intrinsic, lanes
from elbpeg.arrays import Floats


@intrinsic
def _call(_: Any, address: Any) -> Any:
    """Call the Python object at `address`. Its exception, Ctrl-C too, ends the kernel."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        result = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), ())
        python.decref(result)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(types.int64), lower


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
    _call(problem.address)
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

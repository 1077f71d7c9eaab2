"""Run a kernel on one large model so that it shows its progress, and so that Ctrl-C ends it."""

import math
import sys
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread, current_thread, main_thread
from time import monotonic

from elbpeg.arrays import Ints

TRIED, STOP = range(2)
"""In a kernel's `progress`: the duration that it has reached, and whether it is to give up."""

LARGE = 20_000
"""A model whose decision rule has fewer entries is solved in about a second or less."""

_FIRST_LINE, _NEXT_LINE = 2.0, 10.0
"""Seconds until a line is printed."""


class _Clock:
    """One result takes several calls in a row, which share their clock."""

    began = ended = due = -math.inf


def run_watched(kernel: Callable[[], object], progress: Ints, variables: int) -> None:
    """The kernel works in a thread of its own, since it never returns to Python in between."""
    if current_thread() is not main_thread():  # whoever started this one shows the progress
        kernel()
        return
    done: Future[object] = Future()

    def work() -> None:
        try:
            done.set_result(kernel())
        except BaseException as error:
            done.set_exception(error)

    if monotonic() - _Clock.ended > _FIRST_LINE:
        _Clock.began, _Clock.due = monotonic(), monotonic() + _FIRST_LINE
    progress[:] = 0
    Thread(target=work, daemon=True).start()
    try:
        while wait([done], 0.2).not_done:
            if (now := monotonic()) > _Clock.due:
                _Clock.due, tried = now + _NEXT_LINE, int(progress[TRIED])
                at = f"trying spells of {tried} quarters" if tried else "solving it"
                seconds = now - _Clock.began
                print(
                    f"A model of {variables:,} variables: {at}, {seconds:.0f} s ...",
                    file=sys.stderr,
                )
    except KeyboardInterrupt:
        progress[STOP] = 1
        raise
    _Clock.ended = monotonic()
    done.result()

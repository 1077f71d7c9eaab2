"""Python's garbage collector and the libraries' threads, in a process of our own."""

import atexit
import gc

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""For processes that work side by side, since a library's idle threads keep a core busy."""


def spare_collections() -> None:
    """The libraries' objects last as long as the process, so searching them is time lost.

    By default Python does so many times while they load, and again at its exit.
    """
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)

"""Python's garbage collector, in a process of our own."""

import atexit
import gc


def spare_collections() -> None:
    """The libraries' objects last as long as the process, so searching them is time lost.

    By default Python does so many times while they load, and again at its exit.
    """
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)

"""Ctrl-C ends every job at once, and leaves the folder unlocked."""

import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil
from snakemake.shell import shell


@contextmanager
def interruptible(workflow: Any) -> Iterator[threading.Event]:
    """Yields an event that Ctrl-C sets.

    A job inside a compiled kernel would not see Ctrl-C, and any other would print a traceback. So
    jobs ignore it, and are terminated from here.
    """
    interrupted, over = threading.Event(), threading.Event()
    before = signal.getsignal(signal.SIGINT)
    if before == signal.SIG_IGN or threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def wind_down(stop_scheduling: Any) -> None:
        stop_scheduling(signal.SIGTERM, None)  # it still records the jobs that have just finished
        while not over.wait(0.05):
            _terminate_jobs()

    def stop(*_: object) -> None:
        if interrupted.is_set():
            return
        interrupted.set()
        logging.disable()  # or each terminated job is reported as a failure
        # Snakemake's handler of SIGTERM takes a lock, which this thread may be holding.
        on_term, executor = signal.getsignal(signal.SIGTERM), workflow.executor_plugin
        kind = executor and executor.common_settings
        if callable(on_term) and kind and kind.local_exec and not kind.dryrun_exec:
            threading.Thread(target=wind_down, args=[on_term], daemon=True).start()
        else:
            _terminate_jobs()
            raise KeyboardInterrupt  # on which Snakemake cancels a cluster's jobs

    if sys.platform != "win32":
        shell.prefix("set -euo pipefail; trap '' INT; ")
    signal.signal(signal.SIGINT, stop)
    try:
        yield interrupted
    except BaseException:
        if not interrupted.is_set():
            raise
    finally:
        over.set()
        # A second Ctrl-C must not cut the exit short.
        signal.signal(signal.SIGINT, signal.SIG_IGN if interrupted.is_set() else before)


def _terminate_jobs() -> None:
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.terminate()

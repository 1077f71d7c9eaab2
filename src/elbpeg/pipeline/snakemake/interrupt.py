"""Ctrl-C, or a signal to end, ends every job at once, and leaves the folder unlocked."""

import logging
import os
import signal
import sys
import threading
from _thread import interrupt_main
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil
from snakemake.shell import shell

from elbpeg.pipeline.notices import STOP


@contextmanager
def interruptible(workflow: Any, ending: Callable[[], bool]) -> Iterator[threading.Event]:
    """Yields an event that is set on Ctrl-C, on a hang-up, and once `ending` holds.

    A job inside a compiled kernel would not see Ctrl-C, and any other would print a traceback. So
    jobs ignore it, and are terminated from here. A signal that the run was started to ignore, as
    under nohup, stays ignored.
    """
    interrupted, over = threading.Event(), threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return
    heeded = {STOP, signal.SIGINT, getattr(signal, "SIGHUP", STOP)}
    before = {x: signal.getsignal(x) for x in heeded}
    before = {x: handler for x, handler in before.items() if x == STOP or handler != signal.SIG_IGN}

    def watch() -> None:
        while not (over.wait(0.1) or interrupted.is_set()):
            if ending():  # only the main thread may act on it
                if os.name == "posix":
                    os.kill(os.getpid(), STOP)
                else:
                    interrupt_main()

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
    for number in before:
        signal.signal(number, stop)
    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield interrupted
    except BaseException:
        if not interrupted.is_set():
            raise
    finally:
        over.set()
        watcher.join()
        for number, handler in before.items():  # a second Ctrl-C must not cut the exit short
            signal.signal(number, signal.SIG_IGN if interrupted.is_set() else handler)


def _terminate_jobs() -> None:
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.terminate()

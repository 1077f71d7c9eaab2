"""Local jobs run in a few lasting processes: most take less time than Python needs to start.

Snakemake starts a process for each script. It still does so on a cluster's nodes, inside a conda
environment or a container, and under `--debug`.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.utils import available_cpu_count

from elbpeg.pipeline.job import CANNOT_WRITE
from elbpeg.pipeline.snakemake.screen import SCREEN
from elbpeg.pipeline.worker import DONE, GROWN

_LIBRARIES = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")


def start_process() -> Any:
    one_thread = {f"{library}_THREADS": "1" for library in _LIBRARIES}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "elbpeg.pipeline.worker"],
        env=os.environ | one_thread | {"PYTHONIOENCODING": "utf-8:backslashreplace"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )


class Worker:
    def __init__(self, give_up: Callable[[str], None]) -> None:
        self.process, self.give_up, self.grown = start_process(), give_up, False
        self.relay = threading.Thread(target=self._relay, daemon=True)
        self.relay.start()

    def _relay(self) -> None:
        for line in self.process.stderr:
            SCREEN.say(line.rstrip())

    def run(self, script: Path, job: SimpleNamespace) -> bool:
        """Whether the job succeeded. If not, the process has ended."""
        request = pickle.dumps((str(script), job))
        with suppress(OSError):  # it was killed
            self.process.stdin.buffer.write(request)
            self.process.stdin.flush()
        try:
            for line in filter(None, map(str.strip, self.process.stdout)):
                if line in (DONE, GROWN):
                    self.grown = line == GROWN
                    return True
                if line.startswith(CANNOT_WRITE):
                    self.give_up(line.removeprefix(CANNOT_WRITE))
                else:
                    SCREEN.show_progress(self, line)
            return False
        finally:
            SCREEN.show_progress(self, None)

    def close(self) -> int:
        """Returns the exit status."""
        with suppress(OSError):
            self.process.stdin.close()
        status = self.process.wait()
        self.relay.join()
        self.process.stdout.close()
        self.process.stderr.close()
        return status


class Workers:
    """At most `cores` of them, and no more than the machine has cores. Other jobs wait.

    A job that can store nothing has `give_up` called with the cause.
    """

    def __init__(self, cores: int | None, give_up: Callable[[str], None]) -> None:
        self.give_up = give_up
        self.idle: list[Worker] = []
        self.free_cores = min(cores or sys.maxsize, available_cpu_count())
        self.waiting: set[tuple[float, int]] = set()
        self.arrivals, self.changed = count(), threading.Condition()

    def close(self) -> None:
        while self.idle:
            self.idle.pop().close()

    def run(self, script: Path, job: SimpleNamespace, priority: float) -> None:
        with self._core(priority):
            with self.changed:
                worker = self.idle.pop() if self.idle else Worker(self.give_up)
            if not worker.run(script, job):
                raise WorkflowError(f"The job's process ended with the status {worker.close()}.")
            if worker.grown:
                worker.close()
            else:
                self.idle.append(worker)

    @contextmanager
    def _core(self, priority: float) -> Iterator[None]:
        place = (-priority, next(self.arrivals))
        with self.changed:
            self.waiting.add(place)
            self.changed.wait_for(lambda: self.free_cores and place == min(self.waiting))
            self.waiting.remove(place)
            self.free_cores -= 1
            self.changed.notify_all()
        try:
            yield
        finally:
            with self.changed:
                self.free_cores += 1
                self.changed.notify_all()

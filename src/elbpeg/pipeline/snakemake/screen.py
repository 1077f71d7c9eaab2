"""What a run shows while it builds: its progress, and of Snakemake's output only the warnings.

All of that output stays in Snakemake's log, and `--verbose` shows it.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import snakemake.logging
from snakemake.logging import logger
from tqdm import tqdm

from elbpeg.files import with_slashes

_LINES = 10
"""In a file, a line of progress marks each such part of the jobs."""
_SILENCE = 60
"""Seconds after which a file gets a line all the same."""


class Screen:
    """A terminal gets one bar that moves, and a file a line now and then."""

    def __init__(self, workflow: Any) -> None:
        asked = workflow.output_settings
        full = asked.dryrun or asked.verbose or asked.debug_dag or asked.printshellcmds
        # An older Snakemake has one manager for all workflows, whose handlers read from a queue.
        self.logs = getattr(workflow, "logger_manager", None) or snakemake.logging.logger_manager
        handlers = [*logger.handlers, *getattr(self.logs.queue_listener, "handlers", ())]
        usual = (handler for handler in handlers if handler.name == "DefaultStreamHandler")
        self.handler = None if full else next(usual, None)
        self.errors: list[logging.LogRecord] = []
        self.long_jobs: dict[object, str] = {}
        self.done = self.total = 0
        self.bar: Any = None
        self.started = self.last_line = time.monotonic()
        self.lock = threading.RLock()

    @contextmanager
    def showing(self) -> Iterator[None]:
        if not self.handler:
            yield
            return
        over = threading.Event()

        def tick() -> None:
            while not over.wait(1):
                self._draw()

        clock = threading.Thread(target=tick, daemon=True)
        self.handler.addFilter(self._read)
        clock.start()
        try:
            yield
        finally:
            if self.logs.queue_listener:
                self.logs.queue_listener.queue.join()
            over.set()
            clock.join()
            self.handler.removeFilter(self._read)
            if self.bar is not None:
                self.bar.close()

    def say(self, line: str) -> None:
        """Something that a job has printed."""
        logger.info(line, extra={"from_job": True})

    def show_progress(self, job: object, text: str | None) -> None:
        """A long job's own progress; None once it has ended."""
        with self.lock:
            self.long_jobs.pop(job, None)
            if text:
                self.long_jobs[job] = text
        if text:
            logger.info(text)

    def log_files(self) -> list[str]:
        return [with_slashes(os.path.relpath(file)) for file in self.logs.get_logfile()]

    def show_errors(self) -> None:
        """Snakemake's own account of the failures, which has been held back."""
        while self.handler and self.errors:
            self.handler.handle(self.errors.pop(0))

    def _read(self, record: Any) -> bool:
        """Takes in each of Snakemake's messages, and lets none through to its own printing."""
        event, text = str(getattr(record, "event", "")), record.getMessage()
        with self.lock:
            if record.levelno >= logging.ERROR:
                self.errors.append(record)
            elif event == "run_info" and "stats" in vars(record):
                self.done, self.total = 0, record.stats["total"]
                self._draw(line=True)
            elif event == "progress":
                before, self.done, self.total = self.done, record.done, record.total
                self._draw(line=len({_LINES * x // self.total for x in (before, self.done)}) > 1)
            elif (
                record.levelno == logging.WARNING
                or "from_job" in vars(record)
                or text.startswith("Nothing to be done")
            ):
                tqdm.write(text, file=sys.stderr)
        return False

    def _draw(self, line: bool = False) -> None:
        with self.lock:
            if not self.total:
                return
            now = time.monotonic()
            count = f"{self.done} of {self.total} jobs, {tqdm.format_interval(now - self.started)}"
            text = "; ".join([count, *list(self.long_jobs.values())[-1:]])
            if sys.stderr.isatty():
                if self.bar is None:
                    form = "Building: {bar:20} {desc}"
                    self.bar = tqdm(total=self.total, bar_format=form, dynamic_ncols=True)
                self.bar.n, self.bar.total = self.done, self.total
                self.bar.set_description_str(text)
            elif line or now - self.last_line > _SILENCE:
                self.last_line = now
                print(f"Building: {text}", file=sys.stderr, flush=True)

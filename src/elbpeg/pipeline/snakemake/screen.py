"""What a run shows while it builds: its progress, and of Snakemake's output only the warnings.

All of that output stays in Snakemake's log, and `--verbose` shows it. The messages come here
through the package `snakemake_logger_plugin_elbpeg`.
"""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

_LINES = 10
"""In a file, a line of progress marks each such part of the jobs."""
_SILENCE = 60
"""Seconds after which a file gets a line all the same."""
_IDLE = "Nothing to be done (all requested files are present and up to date)."


class Screen:
    """A terminal gets one bar that moves, and a file a line now and then."""

    def __init__(self) -> None:
        self.handler: logging.Handler | None = None  # the plugin's, unless Snakemake prints itself
        self.plugged_in = self.building = False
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
        self.catch_up()
        self.building = True
        clock.start()
        try:
            yield
        finally:
            self.catch_up()
            self.building = False
            over.set()
            clock.join()
            if self.bar is not None:
                self.bar.close()

    def catch_up(self) -> None:
        """Wait for the messages so far, which Snakemake delivers from another thread."""
        arrived = threading.Event()
        logger.handle(logging.makeLogRecord({"levelno": logging.NOTSET, "arrived": arrived}))
        arrived.wait(_SILENCE)

    def say_idle(self) -> None:
        """Snakemake's own message of this is held back, and has no event to be known by."""
        if self.handler:
            self.handler.handle(logging.makeLogRecord({"msg": _IDLE, "levelno": logging.WARNING}))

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

    def show_errors(self) -> None:
        """Snakemake's own account of the failures, which has been held back."""
        while self.errors:
            self.read(self.errors.pop(0))

    def read(self, record: Any) -> None:
        """Take in one of Snakemake's messages. Outside a build, all of them are shown."""
        event = getattr(record, "event", None)
        with self.lock:
            if self.handler and not self.building:
                print(self.handler.format(record), file=sys.stderr)
            elif record.levelno >= logging.ERROR:
                self.errors.append(record)
            elif event == LogEvent.RUN_INFO and "stats" in vars(record):
                self.done, self.total = 0, record.stats["total"]
                self._draw(line=True)
            elif event == LogEvent.PROGRESS:
                before, self.done, self.total = self.done, record.done, record.total
                self._draw(line=len({_LINES * x // self.total for x in (before, self.done)}) > 1)
            elif record.levelno == logging.WARNING or "from_job" in vars(record):
                tqdm.write(record.getMessage(), file=sys.stderr)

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


SCREEN = Screen()

"""The frame around every workflow script."""

import errno
import platform
import re
import sys
import time
import traceback
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn, Protocol

from elbpeg.errors import ElbpegError, InputError
from elbpeg.files import PathLike, file_hash, read_json, versions_read, write_json, write_text
from elbpeg.pipeline.storage import out_of_space, unwritable
from elbpeg.progress import progress_bar

_CLOCK_SKEW = 600  # seconds by which a file server's clock may be ahead

_seconds_before = 0.0  # the processor time of this process's earlier jobs
_notes: list[str] = []
_answers: list[str] = []

CANNOT_WRITE = "\1"
"""Starts the line by which a worker says why nothing more can be stored."""


class Job(Protocol):
    """The `snakemake` object that a script is given."""

    input: Any
    output: Any
    params: Any
    wildcards: Any
    log: Any


def note(job: Job, message: str, *, now: bool = False) -> None:
    """Log a message, which the run shows at its end; and at once, if `now`."""
    if now:
        print(message, file=sys.stderr)
    _notes.append(message)
    with open(job.log[0], "a", encoding="utf-8") as log:
        print(message, file=log)


def answer(*sentences: str) -> None:
    """What the job has found. Each run ends with it, for as long as the job's result is current."""
    _answers.extend(sentences)


def progress(job: Job, total: int, unit: str = "", label: str = "") -> Any:
    """A counter that stays silent in a short job. It prints lines, which a worker hands on."""
    file = getattr(job, "progress_to", sys.stderr)
    return progress_bar(label or "/".join(job.wildcards), total, unit, lines_to=file)


def as_range(shard: str) -> range:
    first, last = map(int, shard.split("-"))
    return range(first, last + 1)


@contextmanager
def logged(job: Job) -> Iterator[None]:
    """End a failed job with one message in its log.

    A finished job leaves its notes and its answer beside the log, and what it cost, for the
    archive's statement of run time. In a worker, `peak_mb` also covers the jobs before it.
    """
    global _seconds_before
    log = Path(job.log[0])
    _notes.clear()
    _answers.clear()
    versions_read()
    try:
        log.write_text("", encoding="utf-8")
        _failure_file(log).unlink(missing_ok=True)
        yield
    except Exception as error:
        fail(job, error)
    before, _seconds_before = _seconds_before, time.process_time()
    record = {"output": job.output[0], "seconds": _seconds_before - before, "peak_mb": peak_mb()}
    if _answers:
        record |= {"answer": _answers, "sha256": file_hash(Path(job.output[0]))}
    # A worker may keep what it has read, so a job counts as having read all that those before did.
    record["read"] = {file: sorted(hashes) for file, hashes in versions_read().items()}
    write_json(log.with_suffix(".json"), record | {"notes": _notes, "machine": machine()})


def read_by(log: PathLike) -> dict[str, list[str]]:
    """What the finished job with that log has read: the hashes of each file, by its whole path."""
    with suppress(InputError):
        return dict(read_json(Path(log).with_suffix(".json")).get("read", {}))
    return {}


def fail(job: Job, error: Exception) -> NoReturn:
    """Log the `error` that is being handled, with its traceback unless the user can cure it."""
    refused = isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EROFS, errno.EPERM)
    if trouble := out_of_space(error) or (unwritable() if refused else None):
        to_run = getattr(job, "progress_to", None)  # the log may take nothing more
        print(f"{CANNOT_WRITE if to_run else 'Error: '}{trouble}", file=to_run or sys.stderr)
        with suppress(OSError):
            write_text(_failure_file(job.log[0]), trouble)
        raise SystemExit(1)
    curable = isinstance(error, ElbpegError)
    cause = str(error) if curable else f"a fault in elbpeg, kept in {job.log[0]}: {error!r:.200}"
    note(job, f"Error: {cause}")
    if not curable:
        note(job, traceback.format_exc())
    write_text(_failure_file(job.log[0]), " ".join(cause.split()))
    raise SystemExit(1)


def _failure_file(log: PathLike) -> Path:
    return Path(log).with_suffix(".failure")


def machine() -> str:
    processors = Path("/proc/cpuinfo")
    named = processors.exists() and re.search(r"model name\s*: (.*)", processors.read_text())
    return f"{platform.system()}, {named[1] if named else platform.machine()}"


def peak_mb() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def notes_and_answers(
    started: float, current: Collection[str]
) -> tuple[list[str], dict[str, list[str]]]:
    """The notes of the jobs that have finished since the run `started`, in their order; and the
    answers of those behind the `current` results, by each job's first output.
    """
    notes, answers, now = [], {}, time.time() + _CLOCK_SKEW
    for file in sorted(Path("logs").rglob("*.json")):
        with suppress(InputError, KeyError, TypeError):
            record, finished = read_json(file), file.stat().st_mtime
            if started <= finished < now and record.get("notes"):
                notes.append((finished, "\n".join(record["notes"])))
            output = record["output"]
            if output in current and record["sha256"] == file_hash(Path(output)):
                answers[output] = record["answer"]
    return list(dict.fromkeys(text for _, text in sorted(notes))), answers


def cause_of_failure(logs: Iterable[str]) -> str | None:
    """What a failed job left beside its log. It is taken away, lest a later failure inherit it."""
    for file in filter(Path.is_file, map(_failure_file, logs)):
        cause = file.read_text(encoding="utf-8")
        with suppress(OSError):
            file.unlink()
        return cause
    return None

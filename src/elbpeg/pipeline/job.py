"""The frame around every workflow script."""

import platform
import re
import sys
import time
import traceback
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn, Protocol

from elbpeg.errors import ElbpegError, InputError
from elbpeg.files import file_hash, read_json, write_json
from elbpeg.progress import progress_bar

_ERROR = "Error: "
_CLOCK_SKEW = 600  # seconds by which a file server's clock may be ahead

_seconds_before = 0.0  # the processor time of this process's earlier jobs
_answers: list[str] = []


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
    with open(job.log[0], "a", encoding="utf-8") as log:
        print(message, file=log)


def answer(*sentences: str) -> None:
    """What the job has found. Each run ends with it, for as long as the job's result is current."""
    _answers.extend(sentences)


def progress(job: Job, total: int, unit: str = "") -> Any:
    """A counter that stays silent in a short job. It prints lines, which a worker hands on."""
    file = getattr(job, "progress_to", sys.stderr)
    return progress_bar("/".join(job.wildcards), total, unit, lines_to=file)


def as_range(shard: str) -> range:
    first, last = map(int, shard.split("-"))
    return range(first, last + 1)


@contextmanager
def logged(job: Job) -> Iterator[None]:
    """End a failed job with one message in its log.

    A finished job leaves its answer beside the log, and what it cost, for the archive's statement
    of run time. In a worker, `peak_mb` also covers the jobs before it.
    """
    global _seconds_before
    log = Path(job.log[0])
    log.write_text("", encoding="utf-8")
    try:
        yield
    except Exception as error:
        fail(job, error)
    before, _seconds_before = _seconds_before, time.process_time()
    record = {"output": job.output[0], "seconds": _seconds_before - before, "peak_mb": _peak_mb()}
    if _answers:
        record |= {"answer": _answers.copy(), "sha256": file_hash(Path(job.output[0]))}
        _answers.clear()
    write_json(log.with_suffix(".json"), record | {"machine": machine()})


def fail(job: Job, error: Exception) -> NoReturn:
    """Log the `error` that is being handled, with its traceback unless the user can cure it."""
    if isinstance(error, ElbpegError):
        note(job, f"{_ERROR}{error}")
    else:
        note(job, f"{_ERROR}a fault in elbpeg, kept in {job.log[0]}: {error!r:.200}")
        note(job, traceback.format_exc())
    raise SystemExit(1)


def machine() -> str:
    processors = Path("/proc/cpuinfo")
    named = processors.exists() and re.search(r"model name\s*: (.*)", processors.read_text())
    return f"{platform.system()}, {named[1] if named else platform.machine()}"


def _peak_mb() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def notes_since(started: float) -> str:
    """What this run's jobs said, apart from those that failed, to repeat at its end."""
    times = {log: log.stat().st_mtime for log in Path("logs").rglob("*.log")}
    now = time.time() + _CLOCK_SKEW
    logs = sorted((log for log in times if started <= times[log] < now), key=times.__getitem__)
    said = (log.read_text(encoding="utf-8") for log in logs)
    return "".join(dict.fromkeys(text for text in said if _ERROR not in text))


def answers(current: Collection[str]) -> dict[str, list[str]]:
    """What the jobs behind the `current` results have found, by each job's first output."""
    found = {}
    for file in sorted(Path("logs").rglob("*.json")):
        with suppress(InputError, KeyError, TypeError):
            record = read_json(file)
            output = record["output"]
            if output in current and record["sha256"] == file_hash(Path(output)):
                found[output] = record["answer"]
    return found


def cause_of_failure(job: Job) -> str | None:
    """The message that a failed job left in its log, without any traceback."""
    logs = [Path(log) for log in job.log if Path(log).is_file()]
    _, found, cause = "".join(log.read_text(encoding="utf-8") for log in logs).partition(_ERROR)
    return " ".join(cause.partition("\nTraceback")[0].split()) if found else None

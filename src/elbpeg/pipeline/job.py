"""The frame around every workflow script."""

import gc
import platform
import re
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from elbpeg.errors import ElbpegError
from elbpeg.files import write_json
from elbpeg.progress import progress_bar

_ERROR = "Error: "
_CLOCK_SKEW = 600  # seconds by which a file server's clock may be ahead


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


def progress(job: Job, total: int, unit: str = "") -> Any:
    """A counter that stays silent in a short job. Jobs share the terminal, so it prints lines."""
    return progress_bar("/".join(job.wildcards), total, unit, shared=True)


def as_range(shard: str) -> range:
    first, last = map(int, shard.split("-"))
    return range(first, last + 1)


@contextmanager
def logged(job: Job) -> Iterator[None]:
    """End the job with one message where the user can cure the failure; log any other.

    What a finished job cost is kept beside its log, for the archive's statement of run time.
    """
    log = Path(job.log[0])
    log.write_text("", encoding="utf-8")
    try:
        yield
    except ElbpegError as error:
        note(job, f"{_ERROR}{error}")
        raise SystemExit(1) from None
    except Exception as error:
        note(job, f"{_ERROR}a fault in elbpeg, kept in {log}: {error!r:.200}")
        note(job, traceback.format_exc())
        raise
    usage = {"output": job.output[0], "seconds": time.process_time(), "peak_mb": _peak_mb()}
    write_json(log.with_suffix(".json"), usage | {"machine": machine()})
    gc.freeze()  # or Python spends a fifth of a second on collecting what it is about to drop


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


def cause_of_failure(job: Job) -> str:
    """The message that a failed job left in its log, without any traceback."""
    logs = [Path(log) for log in job.log if Path(log).is_file()]
    _, found, cause = "".join(log.read_text(encoding="utf-8") for log in logs).partition(_ERROR)
    if found:
        return " ".join(cause.partition("\nTraceback")[0].split())
    return (
        f"{job.output[0]}: its job ended without a message, as when it is killed for want of "
        "memory or time."
    )

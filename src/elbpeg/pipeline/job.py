"""The frame around every workflow script."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from elbpeg.errors import ElbpegError


class Job(Protocol):
    """The `snakemake` object that a script is given."""

    input: Any
    output: Any
    params: Any
    wildcards: Any
    log: Any


def note(job: Job, message: str) -> None:
    """Tell the user, on the terminal and in the job's log."""
    print(message, file=sys.stderr)
    with open(job.log[0], "a", encoding="utf-8") as log:
        print(message, file=log)


@contextmanager
def logged(job: Job) -> Iterator[None]:
    """End the job with one message where the user can cure the failure; log any other."""
    Path(job.log[0]).write_text("", encoding="utf-8")
    try:
        yield
    except ElbpegError as error:
        note(job, f"Error: {error}")
        raise SystemExit(1) from None
    except Exception:
        Path(job.log[0]).write_text(traceback.format_exc(), encoding="utf-8")
        raise

"""A process that runs one job's script after another, and so imports each library once.

Jobs come pickled on standard input. Standard output carries lines of JSON: their progress, and
that each is done. A failure ends the process, so no job inherits what a failed one left.
"""

import io
import json
import os
import pickle
import runpy
import signal
import sys

from elbpeg.garbage import spare_collections
from elbpeg.pipeline.job import fail


class _Channel(io.TextIOBase):
    """The way back to the run. What a script or a library prints goes to standard error."""

    def __init__(self) -> None:
        self.descriptor = os.dup(1)
        os.dup2(2, 1)
        sys.stdout = sys.stderr

    def send(self, *, progress: str = "", done: bool = False) -> None:
        os.write(self.descriptor, f"{json.dumps({'progress': progress, 'done': done})}\n".encode())

    def write(self, text: str) -> int:
        if text.strip():
            self.send(progress=text.strip())
        return len(text)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run ends its workers: see interrupt.py
    spare_collections()
    to_run = _Channel()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        script, job = pickle.load(sys.stdin.buffer)
        job.progress_to = to_run
        try:
            runpy.run_path(script, {"snakemake": job}, "__main__")
        except Exception as error:  # outside the script's own `logged`, as in an import
            fail(job, error)
        to_run.send(done=True)


if __name__ == "__main__":
    main()

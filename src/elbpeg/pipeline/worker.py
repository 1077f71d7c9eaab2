"""A process that runs one job's script after another, and so imports each library once.

Jobs come pickled on standard input. Standard output carries the lines of their progress, and after
each job the line `DONE`, or `GROWN` if the process should take no more. A failure ends the process,
so no job inherits what a failed one left.
"""

import os
import pickle
import runpy
import signal
import sys

from elbpeg.garbage import spare_collections
from elbpeg.pipeline.job import fail, peak_mb

DONE, GROWN = "\0", "\1"

_LARGEST_MB = 450
"""A process keeps much of what compiling took, and the next job's memory would come on top."""


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run ends its workers: see interrupt.py
    spare_collections()
    to_run = os.fdopen(os.dup(1), "w", encoding="utf-8", buffering=1)
    os.dup2(2, 1)  # what a script or a library prints goes to standard error
    sys.stdout = sys.stderr
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        script, job = pickle.load(sys.stdin.buffer)
        job.progress_to = to_run
        try:
            runpy.run_path(script, {"snakemake": job}, "__main__")
        except Exception as error:  # outside the script's own `logged`, as in an import
            fail(job, error)
        print(GROWN if (peak_mb() or 0) > _LARGEST_MB else DONE, file=to_run)


if __name__ == "__main__":
    main()

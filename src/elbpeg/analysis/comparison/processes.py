"""Share a comparison's models among several processes, since reading one is Python's own work.

`multiprocessing` would run the user's script again in each, wherever it cannot fork.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue

from elbpeg.analysis.comparison.responses import compared
from elbpeg.analysis.comparison.settings import ComparisonOptions
from elbpeg.analysis.comparison.sources import Candidate
from elbpeg.garbage import ONE_THREAD, spare_collections
from elbpeg.language.mmb.model import PublishedModel
from elbpeg.results.comparison import ComparedModel, ComparisonRecord

MODELS_A_PROCESS = 20
"""A process takes as long to start as a dozen models take to read."""

_Solver = Callable[[Candidate, ComparisonOptions], ComparedModel]


def serve() -> None:
    """Answer each request on standard input, until that ends, which raises EOFError."""
    spare_collections()
    while True:
        pickle.dump(compared(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.buffer.flush()


@contextmanager
def _other_process() -> Iterator[_Solver]:
    program = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
    one_thread = os.environ | ONE_THREAD
    pipe, silent = subprocess.PIPE, subprocess.DEVNULL
    process = subprocess.Popen(
        [sys.executable, "-c", program], env=one_thread, stdin=pipe, stdout=pipe, stderr=silent
    )
    requests, answers = process.stdin, process.stdout
    assert requests and answers

    def solve(candidate: Candidate, options: ComparisonOptions) -> ComparedModel:
        if isinstance(candidate.source, PublishedModel):
            with suppress(OSError, EOFError, pickle.UnpicklingError):  # it has ended
                pickle.dump((candidate, options), requests)
                requests.flush()
                return ComparedModel.model_validate(pickle.load(answers))
            process.kill()
        return compared(candidate, options)

    with suppress(BrokenPipeError), process:
        try:
            yield solve
        finally:
            process.kill()


def compare_all(
    candidates: Sequence[Candidate],
    options: ComparisonOptions,
    progress: Callable[[int], object],
    cores: int = 1,
) -> ComparisonRecord:
    others, idle = min(cores - 1, len(candidates) // MODELS_A_PROCESS), SimpleQueue[_Solver]()
    idle.put(compared)

    def solve(candidate: Candidate) -> ComparedModel:
        solver = idle.get()
        try:
            return solver(candidate, options)
        finally:
            idle.put(solver)

    with ExitStack() as stack:
        for _ in range(others):
            idle.put(stack.enter_context(_other_process()))
        pool = ThreadPoolExecutor(1 + others)
        stack.callback(pool.shutdown, cancel_futures=True)
        # The largest first, so that no process is left to finish one alone.
        order = sorted(candidates, key=lambda candidate: -candidate.size)
        jobs = {candidate.name: pool.submit(solve, candidate) for candidate in order}
        for _ in as_completed(jobs.values()):
            progress(1)
    return ComparisonRecord(
        compared=[jobs[candidate.name].result() for candidate in candidates],
        max_duration=options.max_duration,
        duration=options.shown,
        exit_persistence=options.exit_persistence,
        averages=[],
    )

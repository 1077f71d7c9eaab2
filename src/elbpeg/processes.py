"""Share tasks among several processes, where threads would wait for each other's Python.

`multiprocessing` would run the user's script again in each, wherever it cannot fork.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, as_completed
from contextlib import ExitStack, suppress
from threading import Event, Thread
from typing import Any, TypeVar

from elbpeg.garbage import spare_collections

Task = TypeVar("Task")
Result = TypeVar("Result")

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""For processes that work side by side, since a library's idle threads keep a core busy."""


def serve() -> None:
    """Do each task on standard input, until its end or any error ends this process."""
    spare_collections()
    while True:
        work, task = pickle.load(sys.stdin.buffer)
        sys.stdout.buffer.write(pickle.dumps(work(task)))
        sys.stdout.buffer.flush()


def _started() -> "subprocess.Popen[bytes]":
    program = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
    streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    command, one_thread = [sys.executable, "-c", program], os.environ | ONE_THREAD
    return subprocess.Popen(command, env=one_thread, stderr=subprocess.DEVNULL, **streams)


def _answer(process: "subprocess.Popen[bytes]", *request: object) -> list[Any]:
    """The result; or none, if the task cannot be sent or the process has ended."""
    assert process.stdin and process.stdout
    with suppress(Exception):
        process.stdin.write(pickle.dumps(request))
        process.stdin.flush()
        return [pickle.load(process.stdout)]
    return []


def in_processes(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    processes: int,
    progress: Callable[[int], object],
) -> list[Result]:
    """`work` on each task, in this process and in others. What another fails to do is done here.

    So an error is raised here too, and Ctrl-C waits for no task.
    """
    results: list[Future[Result]] = [Future() for _ in tasks]
    waiting, stopped = deque(zip(tasks, results, strict=True)), Event()

    def take_tasks(process: "subprocess.Popen[bytes] | None") -> None:
        with suppress(IndexError):  # none is waiting
            while not stopped.is_set():
                task, result = waiting.popleft()
                answer = _answer(process, work, task) if process else []
                try:
                    if answer or not stopped.is_set():
                        result.set_result(answer[0] if answer else work(task))
                except BaseException as error:
                    result.set_exception(error)

    with suppress(BrokenPipeError), ExitStack() as stack:
        others = [stack.enter_context(_started()) for _ in range(min(processes, len(tasks)) - 1)]
        for process in others:
            stack.callback(process.kill)
        stack.callback(stopped.set)
        for each in (None, *others):
            Thread(target=take_tasks, args=[each], daemon=True).start()
        for done in as_completed(results):
            done.result()
            progress(1)
    return [result.result(0) for result in results]

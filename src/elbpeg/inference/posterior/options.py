"""What `posterior` and `average` do with their options: priors, a folder, and the cores."""

import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event
from typing import Any

from elbpeg.files import PathLike, read_yaml
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.progress import progress_bar


def given_priors(priors: Mapping[str, Any] | PathLike | None, place: str) -> tuple[Any, str]:
    """A mapping as it is, or a file's priors, checked; and what messages call them."""
    if not isinstance(priors, str | os.PathLike):
        return priors or {}, place
    content = read_yaml(priors)
    listed = content["priors"] if content.keys() == {"priors"} else content
    return Assumptions.check({"priors": listed}, str(priors)).priors, str(priors)


@contextmanager
def side_by_side(name: str, runs: int, cores: int) -> Iterator[Callable[..., Future[Any]]]:
    """Gives a function that starts a run in a thread, and adds `progress` to its arguments."""
    stopped = Event()
    with progress_bar(name, runs) as bar, ThreadPoolExecutor(cores) as pool:

        def progress(share: float) -> None:
            if stopped.is_set():  # after a failure or Ctrl-C, the other runs end too
                raise InterruptedError
            bar.update(0.999 * share)

        try:
            yield lambda *call: pool.submit(*call, progress)
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)

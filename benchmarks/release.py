"""This checkout against the last release, on two cores and with the same libraries."""

import json
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from subprocess import Popen
from typing import Any

from copies import Copy, on_two_cores
from elbpeg.replication.compare import COUNTS, compare

RELEASE = "1844591"
KERNELS = ("logs/compiled_solver.txt", "logs/compiled_search.txt")
SOLVE = ("elbpeg", "solve", "examples/models/habits.yaml")
WORKS = str(Path(__file__).with_name("works.py"))


def row(work: str, seconds: Callable[[Any], float], new: Any, old: Any, pairs: int) -> None:
    """Medians over short turns: a shared host's speed can change by half within seconds."""
    now, then = zip(*((seconds(new), seconds(old)) for _ in range(pairs)), strict=True)
    ratio = median(ours / theirs for ours, theirs in zip(now, then, strict=True))
    print(
        f"| {work} | {pairs} | {median(now):.3g} | {median(then):.3g} | {ratio:.2f} |", flush=True
    )


def build(copy: Copy, targets: tuple[str, ...] = ()) -> float:
    copy.clear()
    return copy.build(*targets)


def ask(work: str, process: Popen[str]) -> float:
    print(work, file=process.stdin)
    return float(process.stdout.readline())


def main() -> None:
    on_two_cores()
    with tempfile.TemporaryDirectory() as folder:
        old, new = Copy(Path(folder, "old"), RELEASE), Copy(Path(folder, "new"))
        print("| Work | Pairs | Seconds | The release's | Ratio |\n|---|--:|--:|--:|--:|")
        row("Compiling the solver and the search", partial(build, targets=KERNELS), new, old, 1)
        with new.started(WORKS) as ours, old.started(WORKS) as theirs:
            works, _ = (json.loads(process.stdout.readline()) for process in (ours, theirs))
            for work in works:
                row(work, partial(ask, work), ours, theirs, 11)
        row("`elbpeg solve`, as a whole process", lambda copy: copy.seconds(*SOLVE), new, old, 21)
        shutil.copy(old.folder / "config/config.yaml", new.folder / "config")  # the same work
        row("The target `quick`", partial(build, targets=("quick",)), new, old, 5)
        row("The release's default build", build, new, old, 5)
        table = compare(old.folder / "results", new.folder / "results", same_code=False)
        same, every = table["identical"].sum(), table[list(COUNTS)].to_numpy().sum()
        print(f"\nOf the release's {every:,} numbers, this build gives {same:,} exactly.")

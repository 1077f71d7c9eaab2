"""This checkout against the last release, on two cores and with the same libraries."""

import json
import tempfile
from pathlib import Path
from statistics import median

from copies import Copy, on_two_cores
from elbpeg.replication.compare import COUNTS, compare

RELEASE = "1844591"
KERNELS = ("logs/compiled_solver.txt", "logs/compiled_search.txt")
SOLVE = ("elbpeg", "solve", "examples/models/habits.yaml")
WORKS = str(Path(__file__).with_name("works.py"))


def row(work: str, now: float, then: float) -> None:
    print(f"| {work} | {now:.3g} | {then:.3g} | {now / then:.2f} |", flush=True)


def build(copy: Copy, *targets: str) -> float:
    copy.clear()
    return copy.build(*targets)


def main() -> None:
    on_two_cores()
    with tempfile.TemporaryDirectory() as folder:
        old, new = Copy(Path(folder, "old"), RELEASE), Copy(Path(folder, "new"))
        print("| Work | Seconds | The release's | Ratio |\n|---|--:|--:|--:|")
        row("Compiling the solver and the search", build(new, *KERNELS), build(old, *KERNELS))
        # Twice in turns, so that a change in the host's load falls on both.
        rounds = [json.loads(copy.python(WORKS)) for copy in (new, old, new, old)]
        for work in rounds[0]:
            row(work, *(min(each[work] for each in rounds[first::2]) for first in (0, 1)))
        times = [(new.seconds(*SOLVE), old.seconds(*SOLVE)) for _ in range(15)]
        row("`elbpeg solve`, the median of 15", *map(median, zip(*times, strict=True)))
        row("The target `quick`", build(new, "quick"), build(old, "quick"))
        row("The default build", build(new), build(old))
        table = compare(old.folder / "results", new.folder / "results")
        same, every = table["identical"].sum(), table[list(COUNTS)].to_numpy().sum()
        print(f"\nOf the release's {every:,} numbers, this build gives {same:,} exactly.")

"""This checkout against the first release, on two cores and with the same libraries."""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from copies import Copy, on_two_cores
from elbpeg.replication.compare import COUNTS, compare

RELEASE = "44555f3"
KERNELS = ("logs/compiled_solver.txt", "logs/compiled_search.txt")
SOLVE = ("elbpeg", "solve", "examples/models/habits.yaml")


def row(work: str, now: float, then: float | None) -> None:
    against = f"{then:.3g} | {now / then:.2f}" if then else "|"
    print(f"| {work} | {now:.3g} | {against} |", flush=True)


def build(copy: Copy, *targets: str) -> float:
    copy.clear()
    return copy.build(*targets)


def main() -> None:
    on_two_cores()
    with tempfile.TemporaryDirectory() as folder:
        old, new = Copy(Path(folder, "old"), RELEASE), Copy(Path(folder, "new"))
        print("| Work | Seconds | The release's | Ratio |\n|---|--:|--:|--:|")
        row("Compiling the solver and the search", build(new, *KERNELS), build(old, *KERNELS))
        build(new, "quick", "logs/compiled_scenarios.txt")  # the other kernels
        times = [(new.seconds(*SOLVE), old.seconds(*SOLVE)) for _ in range(15)]
        row("`elbpeg solve`, the median of 15", *map(median, zip(*times, strict=True)))
        row("The target `quick`", build(new, "quick"), None)
        default, released = build(new), build(old)
        row("The default build", default, released)
        shutil.copy(old.folder / "config/config.yaml", new.folder / "config")
        row("The release's config", build(new), released)
        table = compare(old.folder / "results", new.folder / "results")
        same, every = table["identical"].sum(), table[list(COUNTS)].to_numpy().sum()
        print(f"\nOf the release's {every:,} numbers, that config gives {same:,} exactly.")

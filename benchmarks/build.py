"""The default build on two cores, a re-run after one figure's change, and growth in the draws."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from elbpeg.files import read_json
from fits import ROOT


class Copy:
    """A copy of the checkout, with nothing built and no kernel compiled."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        ignored = shutil.ignore_patterns("__pycache__")
        for name in ("config", "data_raw/published", "envs", "profiles", "src", "workflow"):
            shutil.copytree(ROOT / name, folder / name, ignore=ignored)
        shutil.copy(ROOT / "Snakefile", folder)
        self.env = os.environ | {
            "PYTHONPATH": str(folder / "src"),
            "NUMBA_CACHE_DIR": str(folder / "cache"),
        }

    def seconds(self, *arguments: str) -> float:
        began = time.perf_counter()
        command = [sys.executable, "-m", *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        return time.perf_counter() - began

    def build(self, *arguments: str) -> float:
        return self.seconds("snakemake", "--cores", "2", *arguments)

    def jobs(self, pattern: str = "**/*") -> list[dict[str, float]]:
        return [read_json(path) for path in self.folder.glob(f"logs/{pattern}.json")]

    def clear(self) -> None:
        for name in ("results", "data_processed", "logs"):
            shutil.rmtree(self.folder / name)


def builds(copy: Copy) -> None:
    print("| Work | Seconds |\n|---|--:|")
    print(f"| The first build, which compiles | {copy.build():.0f} |", flush=True)
    peak = max(job["peak_mb"] for job in copy.jobs())
    copy.clear()
    print(f"| The whole build again | {copy.build():.0f} |")
    for figure in ("profile", "fit"):
        with open(copy.folder / f"src/elbpeg/reporting/figures/{figure}.py", "a") as module:
            module.write("# changed\n")
        print(f"| After a change to the code of the {figure} figure | {copy.build():.1f} |")
    print(f"| `elbpeg --help` | {copy.seconds('elbpeg', '--help'):.2f} |")
    print(f"\nThe largest job used {peak:.0f} MB.\n")
    print("| Jobs | Number | Processor seconds |\n|---|--:|--:|")
    stages = {
        "Bootstrap": ["*/*/bootstrap_*"],
        "Profiles, cut-offs and scans": ["*/profile_*", "*/find_*", "*/*/scan_*"],
        "Posteriors": ["*/sample_*", "*/combine_posterior"],
        "Scenarios": ["*/run_scenarios"],
        "Estimates": ["*/*/estimate"],
        "Bands and multipliers": ["*/*/compute_*"],
        "Figures": ["**/draw_*"],
        "All": ["**/*"],
    }
    for name, patterns in stages.items():
        jobs = [job for pattern in patterns for job in copy.jobs(pattern)]
        print(f"| {name} | {len(jobs)} | {sum(job['seconds'] for job in jobs):.0f} |")


def growth(copy: Copy) -> None:
    print(
        "| Draws in one job | Processor seconds | Peak MB | Bands to duration 400: seconds | MB |"
    )
    print("|--:|--:|--:|--:|--:|")
    for draws in (1000, 10_000):
        changes = f"bootstrap={{draws: {draws}, shard: {draws}}}", "max_duration=400"
        copy.build("results/us/baseline/outcomes.json", "--config", *changes)
        names = f"bootstrap_0-{draws - 1}", "compute_multipliers"
        jobs = [copy.jobs(f"us/baseline/{name}")[0] for name in names]
        print(f"| {draws:,} |", *(f"{job['seconds']:.1f} | {job['peak_mb']:.0f} |" for job in jobs))


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as folder:
        copy = Copy(Path(folder))
        builds(copy)
        print()
        growth(copy)

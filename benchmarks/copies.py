"""Whole runs of the workflow, timed in a folder of their own."""

import compileall
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from elbpeg.files import read_json
from fits import ROOT

_FOLDERS = ("config", "data_raw/published", "envs", "examples", "profiles", "src", "workflow")


def on_two_cores() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])


class Copy:
    """A copy of the checkout, with nothing built and no kernel compiled."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        for name in _FOLDERS:
            ignored = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / name, folder / name, ignore=ignored)
        shutil.copy(ROOT / "Snakefile", folder)
        compileall.compile_dir(folder / "src", quiet=1)
        self.env = os.environ | {
            "PYTHONPATH": str(folder / "src"),
            "NUMBA_CACHE_DIR": str(folder / "cache"),
        }

    def seconds(self, *arguments: str) -> float:
        began, command = time.perf_counter(), [sys.executable, "-m", *arguments]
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
        for name in ("results", "data_processed", "logs", ".snakemake"):
            shutil.rmtree(self.folder / name, ignore_errors=True)

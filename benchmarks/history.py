"""`elbpeg history` over the 28 rounds from 2009Q1 to 2015Q4, and the cost of an unknown spell."""

import io
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

import elbpeg
from copies import on_two_cores
from fits import ROOT


def unknown_spell(spf: Path) -> None:
    survey = elbpeg.gaps(spf, "2012Q1", potential="cbo")
    options = {"model": "fiscal_small", "exit": "taylor", "cores": 2}
    seconds = {}
    for duration in (7, 7, None):  # the first call compiles
        began = time.perf_counter()
        elbpeg.posterior(survey, duration=duration, **options)
        seconds[duration] = time.perf_counter() - began
    print(
        f"2012Q1 takes {seconds[None]:.1f} s with a spell of at least 5, and {seconds[7]:.1f} s "
        f"with one of 7: {seconds[None] / seconds[7]:.1f} times as long."
    )


def all_rounds(spf: Path) -> None:
    command = [sys.executable, "-m", "elbpeg", "history", "--spf", str(spf), "--exit", "taylor"]
    command += ["--from", "2009Q1", "--to", "2015Q4", "--cores", "2"]
    began, done = time.perf_counter(), subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, table = time.perf_counter() - began, pd.read_csv(io.StringIO(done.stdout))
    fitted = (table["status"] == "fitted").sum()
    print(f"{len(table)} rounds take {seconds:.0f} s under one exit, and {fitted} are fitted.")
    print(*done.stderr.splitlines()[-2:])


def main() -> None:
    spf = Path(os.environ.get("ELBPEG_TEST_DATA", ROOT / "data_raw"), "spf")
    if not spf.is_dir():
        print("Skipped: it needs spf and fred in data_raw, or in ELBPEG_TEST_DATA.")
        return
    on_two_cores()
    unknown_spell(spf)
    all_rounds(spf)

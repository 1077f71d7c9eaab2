"""The general solver against OccBin and pydsge, its growth with the model, and a posterior's time.

With no arguments it runs on the medium model. For another Dynare file, run

    python benchmarks/general_solver.py A.mod --rate r --bound -1.5 --baseline eb=-5 --scenario eg

Times are processor time, the least of several repeats.
"""

import argparse
import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

if __name__ == "__main__":
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")

import numpy as np
import yaml

import elbpeg
import rivals
from elbpeg.language.model_file.files import SHIPPED
from elbpeg.solver.interface import Status
from solver_speed import BATCH, QUARTERS, SINGLES, least_time, solve_batch
from union import currency_union

SIZES = (50, 100, 200, 300, 400, 500)
US = Path(__file__).parents[1] / "data_raw" / "published" / "expectations_us.csv"


def against_rivals(model: elbpeg.Model, size: float) -> None:
    """Every parameter is lowered by up to 0.1%: some, like a discount factor, must not rise."""
    base = np.array(list(model.complete({model.baseline: size}).values()))
    batch = base * np.random.default_rng(0).uniform(0.999, 1.0, (BATCH, len(base)))
    few = [dict(zip(model.parameters, row, strict=True)) for row in batch[:SINGLES].tolist()]

    def solve_each() -> list[elbpeg.Solution]:
        return [elbpeg.solve(values, model=model, exit="taylor") for values in few]

    found = solve_batch(model, batch)
    np.testing.assert_array_equal(found.status, Status.SOLVED)
    ours = np.array([solution.path[list(model.variables)] for solution in solve_each()])
    seconds = {
        f"In a batch of {BATCH:,}": least_time(partial(solve_batch, model, batch), 9) / BATCH,
        "One `elbpeg.solve` call": least_time(solve_each, 9) / SINGLES,
    }
    system, notes = model.general_system(*model.inputs(batch[:SINGLES]))[0], []
    for name, rival in (("OccBin", rivals.occbin), ("pydsge", rivals.pydsge)):
        if result := rival(model, system, QUARTERS):
            theirs, seconds[name] = result
            gap = np.abs(ours[: len(theirs)] - theirs).max()
            notes.append(f"The largest difference from {name} is {gap:.0e}.")
        else:
            notes.append(f"{name} was skipped, as it is not installed.")
    print(f"| {model.name}: a Taylor-exit path of {QUARTERS} quarters | µs | Against OccBin |")
    print("|---|--:|--:|")
    for work, each in seconds.items():
        ratio = f"{seconds['OccBin'] / each:,.1f}" if "OccBin" in seconds else "-"
        print(f"| {work} | {each * 1e6:,.0f} | {ratio} |")
    print(
        f"\nDurations from {found.duration.min()} to {found.duration.max()}, and starts from "
        f"{found.start.min()} to {found.start.max()}.",
        *notes,
    )


def growth() -> None:
    print("| Variables | Spell | A path, ms | Peak MB | Every spell | Multipliers | A package |")
    print("|--:|---|--:|--:|--:|--:|--:|")
    calls = count()
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            model = currency_union(size // 10, Path(folder))

        # New parameters each time, since a large model's last solution is kept.
        def solve(
            work: Callable[..., Any] = elbpeg.solve, model: Any = model, **options: Any
        ) -> Any:
            return work({"p_b": 0.8 + 1e-9 * next(calls)}, model=model, **options)

        found = solve()
        tracemalloc.start()
        solve(max_duration=99)  # not the memory that is kept from the call above
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        works = (
            solve,
            lambda s=solve: s().consistent_spells,
            partial(solve, elbpeg.multipliers),
            partial(solve, elbpeg.scenario, size=1, quarters=8),
        )
        path, every, multipliers, package = (least_time(work, 3) * 1e3 for work in works)
        print(
            f"| {len(model.variables)} | {found.duration} from quarter {found.start} |",
            f"{path:,.1f} | {peak:,.0f} | {every:,.0f} | {multipliers:,.0f} | {package:,.0f} |",
            flush=True,
        )


def posterior() -> None:
    print("| The medium model, US | Multiplier | Log evidence | Evaluations | Seconds |")
    print("|---|---|--:|--:|--:|")
    for exit in ("peg", "taylor"):
        began = time.perf_counter()
        found = elbpeg.posterior(US, forecasters=43, model="medium", exit=exit, cores=2)
        print(
            "| {} | {:.3f} ({:.3f} to {:.3f}) |".format(exit, *found.output_multiplier),
            f"{found.log_evidence:.1f} | {found.diagnostics['evaluations']:,} |",
            f"{time.perf_counter() - began:.0f} |",
            flush=True,
        )


def main() -> None:
    for size in (-8.0, -3.0):
        against_rivals(elbpeg.load_model(SHIPPED / "medium.yaml"), size)
        print()
    growth()
    print()
    posterior()


def own_file() -> None:
    parser = argparse.ArgumentParser(description="Time the general solver on a Dynare file.")
    parser.add_argument("file", type=Path)
    for option in ("--rate", "--bound", "--equation"):
        parser.add_argument(option, help="as under 'policy' beside a Dynare file")
    parser.add_argument("--baseline", required=True, metavar="NAME=SIZE")
    parser.add_argument("--scenario", required=True, metavar="NAME")
    given = parser.parse_args()
    baseline, _, size = given.baseline.partition("=")
    content = {
        "dynare": str(given.file.resolve()),
        "policy": {key: vars(given)[key] for key in ("rate", "bound", "equation")},
        "shocks": {"baseline": {"name": baseline}, "scenario": {"name": given.scenario}},
        "multipliers": {"output": given.scenario},
    }
    content["policy"]["exit_persistence"] = 0
    with tempfile.TemporaryDirectory() as folder:
        (beside := Path(folder, f"{given.file.stem}.yaml")).write_text(yaml.safe_dump(content))
        against_rivals(elbpeg.load_model(beside), float(size))


if __name__ == "__main__":
    own_file() if sys.argv[1:] else main()

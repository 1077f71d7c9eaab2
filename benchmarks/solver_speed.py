"""The solver against Dynare's OccBin, and its time and memory against the spell's duration.

Run `python benchmarks/solver_speed.py`. Times are processor time, the least of several repeats.
"""

import shutil
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import elbpeg
from elbpeg.analysis.solution import MAX_DURATION
from elbpeg.arrays import Floats
from elbpeg.language.model_file.files import SHIPPED
from elbpeg.solver.interface import Paths, Status
from rivals import NO_DYNARE, has_dynare, run_occbin

TEXTBOOK = Path(__file__).parents[1] / "tests" / "reference" / "occbin" / "textbook.yaml"
VARIED = ("sigma", "eta", "kappa", "h", "phi_pi", "phi_y", "p_b", "xi")
COMPARED = ("c", "lambda", "pi", "r")
QUARTERS, BATCH, SINGLES = 40, 1024, 40
DURATIONS = (25, 50, 100, 200, 400)


def least_time(work: Callable[[], object], repeats: int = 25) -> float:
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def solve_batch(
    model: elbpeg.Model, batch: Floats, quarters: int = QUARTERS, longest: int = MAX_DURATION
) -> Paths:
    return model.matrices(batch)[0].expected_paths("taylor", quarters, longest)


def against_dynare() -> None:
    shipped = elbpeg.load_model()
    with tempfile.TemporaryDirectory() as folder:
        copy = elbpeg.load_model(shutil.copy(SHIPPED / "habits.yaml", folder))
    base, rng = shipped.complete(TEXTBOOK), np.random.default_rng(0)
    members = [
        base | {name: base[name] * rng.uniform(0.9, 1.1) for name in VARIED} for _ in range(BATCH)
    ]
    batch, few = np.array([list(member.values()) for member in members]), members[:SINGLES]

    def solve_each() -> list[elbpeg.Solution]:
        return [elbpeg.solve(member, exit="taylor", horizon=QUARTERS) for member in few]

    found = solve_batch(shipped, batch)
    np.testing.assert_array_equal(found.status, Status.SOLVED)
    np.testing.assert_array_equal(solve_batch(copy, batch).paths, found.paths)
    ours = np.array([solution.path[list(COMPARED)] for solution in solve_each()])
    rows = [shipped.structure.rows.index(name) for name in COMPARED]
    np.testing.assert_array_equal(found.paths[:SINGLES, rows].transpose(0, 2, 1), ours)
    seconds = {
        f"In a batch of {BATCH:,}": least_time(partial(solve_batch, shipped, batch)) / BATCH,
        "The same, from a user's copy of the model file": (
            least_time(partial(solve_batch, copy, batch)) / BATCH
        ),
        "One `elbpeg.solve` call": least_time(solve_each) / SINGLES,
        "The same, with its pandas table": (
            least_time(lambda: [solution.path for solution in solve_each()]) / SINGLES
        ),
    }
    occbin, note = None, NO_DYNARE
    if has_dynare():
        theirs, (occbin, unchanged) = run_occbin(
            elbpeg.to_dynare(few[0], horizon=QUARTERS),
            [f"p_{name}" for name in VARIED[:-1]],
            [f"v_{name}" for name in COMPARED],
            np.array([[member[name] for name in VARIED] for member in few]),
        )
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8)
        seconds["Dynare's OccBin on Octave"] = occbin
        seconds["OccBin again at the same parameters, reusing its matrices"] = unchanged
        note = f"The {SINGLES} paths that both solved agree to {np.abs(ours - theirs).max():.0e}."
    print(f"| A Taylor-exit path of {QUARTERS} quarters at new parameters | µs | Speed-up |")
    print("|---|--:|--:|")
    for work, each in seconds.items():
        print(f"| {work} | {each * 1e6:,.1f} | {f'{occbin / each:,.1f}' if occbin else '-'} |")
    print(f"\nDurations from {found.duration.min()} to {found.duration.max()}. {note}")


def against_duration() -> None:
    """A very persistent shock, sized for each duration; the search starts from zero every time.

    A late spell costs more: each duration is tried at every start, of which there are up to 200.
    """
    model = elbpeg.load_model()
    values = model.complete(TEXTBOOK) | {"kappa": 1e-6, "phi_y": 0.5, "p_b": 0.99}
    print(
        f"| Duration, found by search | First quarter | µs a path | Peak MB, batch of {BATCH:,} |"
    )
    print("|--:|--:|--:|--:|")
    for h, late, durations in ((0.0, False, DURATIONS), (0.97, True, DURATIONS[:3])):
        members = (values | {"h": h, "xi": -xi} for xi in np.geomspace(1, 100, 4000))
        grid = np.array([list(member.values()) for member in members])
        found = solve_batch(model, grid, 1, 500)
        for duration in durations:
            member = np.flatnonzero((found.duration == duration) & ((found.start > 0) == late))[0]
            work = partial(
                solve_batch, model, np.tile(grid[member], (BATCH, 1)), QUARTERS, duration
            )
            tracemalloc.start()
            np.testing.assert_array_equal(work().duration, duration)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            each = least_time(work, 5) / BATCH * 1e6
            print(f"| {duration} | {found.start[member]} | {each:.1f} | {peak:.1f} |")


def without_a_spell() -> None:
    """A search that fails has tried every duration."""
    model = elbpeg.load_model()
    batch = np.array([list((model.complete(TEXTBOOK) | {"xi": -60, "p_b": 0.97}).values())])
    print("| Longest duration tried, under the peg | Seconds to find no spell |\n|--:|--:|")
    for longest in (3_000, 10_000):
        work = partial(model.matrices(batch)[0].expected_paths, "peg", QUARTERS, longest)
        np.testing.assert_array_equal(work().status, Status.NO_SPELL)
        print(f"| {longest:,} | {least_time(work, 3):.3f} |")


def main() -> None:
    against_dynare()
    print()
    against_duration()
    print()
    without_a_spell()


if __name__ == "__main__":
    main()

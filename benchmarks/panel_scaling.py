"""Time and memory from a synthetic panel's file to its gaps, as the panel grows tenfold."""

import tempfile
import time
import tracemalloc
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from elbpeg.data.load import load_survey
from elbpeg.data.settings import DataSettings

FORECASTERS = {"csv": (40, 400, 4_000), "xlsx": (40, 400)}
QUARTERS = [str(quarter) for quarter in pd.period_range("2008Q4", "2011Q1", freq="Q")]
REPEATS = 5


def main() -> None:
    print("| Long panel | Forecasters | Rows | Seconds | Growth | Peak MB | Growth |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for kind, sizes in FORECASTERS.items():
            path, before = Path(folder, f"synthetic.{kind}"), None
            for forecasters in sizes:
                rows = write_panel(path, forecasters)
                cost = measure(path, forecasters)
                growth = ["", ""] if before is None else [f"{x:.1f}x" for x in cost / before]
                print(
                    f"| {kind} | {forecasters:,} | {rows:,} | {cost[0]:.3f} | {growth[0]} "
                    f"| {cost[1]:.1f} | {growth[1]} |"
                )
                before = cost


def write_panel(path: Path, forecasters: int) -> int:
    ids = [f"synthetic-{number}" for number in range(forecasters)]
    names = ["forecaster", "variable", "quarter"]
    index = pd.MultiIndex.from_product([ids, ["output", "inflation"], QUARTERS], names=names)
    values = np.random.default_rng(0).normal(size=len(index)).round(2)
    panel = pd.DataFrame({"value": values}, index).reset_index()
    (panel.to_csv if path.suffix == ".csv" else panel.to_excel)(path, index=False)
    return len(panel)


def measure(path: Path, forecasters: int) -> np.ndarray:
    """The least processor time of a few runs, and the peak of memory allocated in one more."""
    settings = {"survey": "2009Q1", "trend": 1, "long_run_inflation": 1}
    data = DataSettings.check({**settings, "panel": {"path": str(path)}}, "benchmark")
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        survey = load_survey(data)
        seconds.append(time.process_time() - start)
    assert survey.forecasters == forecasters
    tracemalloc.start()
    # A read reserves the whole size limit without touching it, which would hide a small panel.
    with patch("elbpeg.data.formats.tables.MAX_FILE_BYTES", path.stat().st_size):
        load_survey(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([min(seconds), peak / 1e6])


if __name__ == "__main__":
    main()

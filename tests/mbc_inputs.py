"""The three raw files of the main business cycle shock: made up, or the real ones in place."""

import numpy as np
import pandas as pd

from elbpeg.data.sources.bcadata import SERIES

REAL = ("mbc/original_bcadata.csv", "spf/medianLevel.xlsx", "fred/PCECC96.csv")
SAVED = ("mbc/original_bcadata.csv", "mbc/medianLevel.csv", "fred/PCECC96.csv")


def write_synthetic(folder, seed=0):
    """Noise from 1955 to 2019, in each file's layout. Returns the three paths."""
    rng, days = np.random.default_rng(seed), pd.date_range("1955", "2019-10", freq="QS")
    series = pd.DataFrame(rng.normal(size=(len(days), len(SERIES))), columns=SERIES)
    level = 1000 * np.exp(np.cumsum(rng.normal(0.007, 0.005, len(days))))
    paths = level[:, None] * np.exp(np.cumsum(rng.normal(0.007, 0.002, (len(days), 6)), axis=1))
    medians = pd.DataFrame(paths, columns=[f"RCONSUM{k}" for k in range(1, 7)])
    tables = (
        pd.concat([pd.DataFrame({"date": days}), series], axis=1),
        pd.concat([pd.DataFrame({"YEAR": days.year, "QUARTER": days.quarter}), medians], axis=1),
        pd.DataFrame({"DATE": days, "PCECC96": level}),
    )
    for name, table in zip(SAVED, tables, strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(folder / name, index=False)
    return [folder / name for name in SAVED]

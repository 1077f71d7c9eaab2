"""A table of forecasts on an axis, with any model's fit to them."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from elbpeg.data.targets.windows import has_windows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_forecasts(ax: "Axes", table: pd.DataFrame, variable: str, band: str = "") -> None:
    """The medians and their spread, the column `fitted`, and a `band` from `low` to `high`."""
    rows, windows = table[table["variable"] == variable], has_windows(table)
    at = np.arange(len(rows)) if windows else rows["horizon"].to_numpy()

    def spread(low: str, high: str, label: str, color: object, alpha: float, width: int) -> None:
        ends = rows[low], rows[high]
        if windows:  # they overlap, so nothing joins them
            ax.vlines(at, *ends, color=color, alpha=alpha, lw=width, zorder=1, label=label)
        else:
            ax.fill_between(at, *ends, color=color, alpha=alpha, lw=0, label=label)  # type: ignore[arg-type]

    (points,) = ax.plot(at, rows["median"], "o", label="median")
    if rows["p10"].notna().any():
        spread("p10", "p90", "p10 to p90", points.get_color(), 0.12, 9)
    if "fitted" in rows:
        (line,) = ax.plot(at, rows["fitted"], "D" if windows else "-", label="fitted")
        if band:
            spread("low", "high", band, line.get_color(), 0.35, 3)
    if windows:
        ax.set_xticks(at, rows["target"])
        ax.set(xlabel="Target", ylabel=f"{variable}, summed over the target's window")
    else:
        ax.set(xlabel="Quarters after the survey", ylabel=variable)
        ax.locator_params(axis="x", integer=True)

"""Targets over windows. They overlap and differ in their units, so each stands by itself."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from elbpeg.reporting.figures import style

NOTE = (
    "A label stands for a window: a weighted sum of the gap from the survey quarter on, as in "
    "expectations.csv. The known past is taken out, so an early window is not a growth rate. "
    "Rates are in % a quarter."
)
_BESIDE = 0.14
_MOST_LABELS = 12


def title(name: str) -> str:
    if name not in style.TITLES:
        return f"{name} by window"
    return f"{name.capitalize()} by window, %"


def forecasts(ax: Axes, rows: pd.DataFrame) -> None:
    """The spread and the median of each target, over its label."""
    at = np.arange(len(rows))
    ax.bar(at, rows["p90"] - rows["p10"], 0.75, rows["p10"], **style.PERCENTILES)
    ax.use_sticky_edges = False
    style.medians(ax, at - _BESIDE, rows)
    step = 1 + len(rows) // _MOST_LABELS
    labels = [str(label)[:14] for label in rows["target"]]
    ax.set_xticks(at[::step], labels[::step], rotation=45, ha="right", rotation_mode="anchor")


def model(ax: Axes, rows: pd.DataFrame, label: str, band: str) -> None:
    """The model's sum over each window, with the band in `low` and `high` if that has a name."""
    at = np.arange(len(rows)) + _BESIDE
    ax.plot(at, rows["fitted"], "D", color=style.BLUE, ms=3.5, label=label, zorder=4)
    if band:
        ax.vlines(at, rows["low"], rows["high"], style.BAND, linewidth=5, label=band)


def outcomes(ax: Axes, rows: pd.DataFrame, realized: pd.DataFrame) -> None:
    """What each window's sum turned out to be."""
    values = dict(zip(realized["target"], realized["realized"], strict=True))
    heights = [values.get(label, np.nan) for label in rows["target"]]
    ax.plot(np.arange(len(rows)) + _BESIDE, heights, linestyle="", **style.OUTCOME)

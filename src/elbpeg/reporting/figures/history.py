"""The gap, the expected spell and the multiplier, round by round. No line crosses a marked one."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from elbpeg.files import PathLike
from elbpeg.findings.history import MARKS
from elbpeg.findings.words import EXITS, listed
from elbpeg.reporting.figures import style
from elbpeg.results.cautions import NOTABLE
from elbpeg.results.history import HistoryRecord
from elbpeg.results.record import Interval

_MARKERS = dict(zip(MARKS, "vXDsPx*", strict=True))
_WIDEST = (-2.0, 4.0)
"""A multiplier's interval is cut off here."""


def _quarters(history: HistoryRecord) -> np.ndarray:
    """The rounds follow each other."""
    year, quarter = map(int, history.rounds[0].survey.split("Q"))
    return 4 * year + quarter - 1 + np.arange(len(history.rounds))


def _series(ax: Axes, history: HistoryRecord, bands: list[Any], look: dict[str, Any]) -> None:
    """A line through the rounds that can be relied on, and a mark for each of the others."""
    at, (median, low, high) = _quarters(history), np.array(bands, float).T
    statuses = np.array([each.status for each in history.rounds])
    fitted = statuses == "fitted"
    ax.plot(at, np.where(fitted, median, np.nan), "o-", markersize=3, **look)
    if not np.isnan(low).all():
        ax.fill_between(at, low, high, fitted, color=style.BAND, lw=0, label="90% interval")
        joined = fitted & (np.r_[False, fitted[:-1]] | np.r_[fitted[1:], False])
        ax.vlines(at[~joined], low[~joined], high[~joined], color=style.BAND, lw=2, zorder=1)
    for status, marker in _MARKERS.items():
        if (own := statuses == status).any():
            mark: dict[str, Any] = {"color": style.ORANGE, "marker": marker, "ls": "", "ms": 5}
            mark |= {"clip_on": False, "in_layout": False, "zorder": 3}
            ax.plot(at[own], median[own], label=MARKS[status].capitalize(), **mark)
            lacking = at[own & np.isnan(median)]  # these stand on the axis
            ax.plot(lacking, 0 * lacking, transform=ax.get_xaxis_transform(), **mark)
    ax.set_xlim(at[0] - 1, at[-1] + 1)
    ax.xaxis.set_major_locator(MaxNLocator(9, integer=True, steps=[1, 2, 4, 8]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x // 4:.0f}Q{x % 4 + 1:.0f}"))


def gap(ax: Axes, history: HistoryRecord) -> None:
    bands = [(each.gap, np.nan, np.nan) for each in history.rounds]
    _series(ax, history, bands, {"color": style.BLUE})
    ax.axhline(0, color="0.7", linewidth=0.8, zorder=0)
    ax.set_ylabel(f"{history.activity.capitalize()} gap, %")


def spell(ax: Axes, history: HistoryRecord) -> None:
    _series(ax, history, [each.duration for each in history.rounds], {"color": style.BLUE})
    ax.locator_params(axis="y", integer=True, nbins=5)
    ax.set(ylabel="Quarters", ylim=(0, None))


def multiplier(ax: Axes, history: HistoryRecord) -> None:
    bands = [(x.median, *np.clip(x[1:], *_WIDEST)) for x in (y.multiplier for y in history.rounds)]
    _series(ax, history, bands, {"color": style.BLUE, "label": "At the bound"})
    unknown = Interval(np.nan, np.nan, np.nan)
    normal = np.array([x.multipliers.get("normal_times", unknown).median for x in history.rounds])
    at, fitted = _quarters(history), [each.status == "fitted" for each in history.rounds]
    ax.plot(at, np.where(fitted, normal, np.nan), "--", color=style.GREY, lw=1)
    ax.plot(at, normal, "s", color=style.GREY, mfc="w", ms=3, label="In normal times")
    ax.axhline(1, color="0.7", linewidth=0.8, zorder=0)
    ax.set_ylabel("Output for each unit spent")


PANELS = {"gap": gap, "duration": spell, "multiplier": multiplier}


def draw(history: HistoryRecord, label: str = "") -> Figure:
    title = f"{label}: the multiplier" if label else "The multiplier"
    figure = style.new_figure(f"{title}, survey round by survey round", 7.2)
    grid = figure.add_gridspec(4, 1, height_ratios=[1, 1, 1.6, 0.25])
    axes = [figure.add_subplot(grid[row]) for row in range(3)]
    headings = (
        "The gap in the quarter before the survey",
        "The expected spell at the bound",
        "The output multiplier on impact",
    )
    for index, (ax, panel) in enumerate(zip(axes, PANELS.values(), strict=True)):
        panel(ax, history)
        style.panel_title(ax, index, headings[index])
    style.legend_row(figure.add_subplot(grid[3]), axes[::-1], 3)
    poles = [each.survey for each in history.rounds if each.past_pole >= NOTABLE]
    sources = dict.fromkeys(each.source for each in history.rounds if each.source)
    fitted = f"{listed(history.models)} under {listed([EXITS[x] for x in history.exits])}"
    return style.with_footer(
        figure,
        [
            *history.verdict,
            f"In {len(poles)} of the rounds, 5% or more of the draws are past a pole."
            if poles
            else "",
            "A mark on the axis has no value." if history.marks else "",
            f"Our fit of {fitted} to the {listed([*sources] or ['forecasts'])}, not the paper's.",
            *history.notes,
        ],
    )


def save_figure(history: HistoryRecord, folder: PathLike, label: str = "") -> None:
    style.save(draw(history, label), Path(folder, "history.pdf"), Path(folder, "history.png"))

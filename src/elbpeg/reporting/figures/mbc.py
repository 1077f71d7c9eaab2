"""Expected and realised consumption after the main business cycle shock."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elbpeg.reporting.figures import style
from elbpeg.reporting.mbc import CAPTION, SAMPLES, TIMINGS, UNKNOWN, Mbc

_PANELS = {"expected": "Consumption", "hump": "Hump", "error": "Forecast error"}
_KEY = (
    "The hump is expected consumption less realised consumption on impact; the paper's claim is a "
    "negative hump in quarter 1. The forecast error is expected consumption less its later outcome."
)
_LINES: dict[str, dict[str, Any]] = {
    "none": {"fmt": "D:", "color": "k", "label": "Realised"},
    "next": {"fmt": "o-", "color": style.BLUE, "label": f"Expected in {TIMINGS['next']}"},
    "same": {"fmt": "s--", "color": style.ORANGE, "label": f"Expected in {TIMINGS['same']}"},
}
_SHIFTS = {"none": 0, "next": -0.13, "same": 0.13}


def draw(shock: Mbc) -> Figure:
    figure = style.new_figure(CAPTION, 6.0)
    grid = figure.add_gridspec(len(SAMPLES) + 1, len(_PANELS), height_ratios=[10, 10, 1])
    axes: list[Axes] = []
    for row, (sample, name) in enumerate(SAMPLES.items()):
        for column, (outcome, title) in enumerate(_PANELS.items()):
            above = axes[column] if row else None
            ax = figure.add_subplot(grid[row, column], sharey=above)
            style.panel_title(ax, len(axes), title)
            ax.axhline(0, color=style.GREY, linewidth=0.6)
            if outcome == "expected":
                _line(ax, shock.path("realised", "none", sample), "none")
            for timing in TIMINGS:
                _line(ax, shock.path(outcome, timing, sample), timing)
            ax.set(xticks=range(6), xlim=(-0.4, 5.4))
            ax.set_xlabel("Quarters after the shock" if row else "")
            ax.set_ylabel("" if column else f"{name}, %")
            axes.append(ax)
    style.legend_row(figure.add_subplot(grid[-1, :]), axes, 3)
    source = f"Bars are {shock.record.level:.0%} intervals. Data: {shock.record.source}."
    return style.with_footer(figure, [_KEY, shock.headline(), UNKNOWN, shock.method(), source])


def _line(ax: Axes, path: pd.DataFrame, timing: str) -> None:
    response = path["coefficient"]
    ax.errorbar(
        path.index + _SHIFTS[timing],
        response,
        [response - path["low"], path["high"] - response],
        elinewidth=0.7,
        mfc="w" if timing == "same" else None,
        **_LINES[timing],
    )

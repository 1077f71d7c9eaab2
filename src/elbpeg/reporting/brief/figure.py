"""A brief's panels: for each exit, the economy with and without the package, and the difference."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from elbpeg.reporting.brief.content import Content
from elbpeg.reporting.figures import style
from elbpeg.reporting.words import EXITS
from elbpeg.schema import Exit

HEAD = 0.5
"""The inches above the panels, for each exit's name and its legend."""

_ROW = 1.45  # the most inches that a row of panels gets
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.5, 0.08, 0.2, 0.24  # a panel's margins, in inches

_PANELS = {
    "output": ("Output gap", "output", "% of GDP"),
    "inflation": ("Inflation", "inflation", "% a year"),
    "rate": ("Rate above its bound", "the rate", "% a year"),
    "debt": ("Rise in public debt", "debt", "% of a year's GDP"),
}
"""The level's title, what changes, and the unit of both."""

_LOOKS: dict[str, dict[str, Any]] = {
    "without": {"color": "0.3", "linestyle": ":", "label": "Without"},
    "normal_times": {"color": "#28785a", "linestyle": "--", "label": "In normal times"},
}


def height(content: Content) -> float:
    return HEAD + _ROW * len(content.variables) if content.exits else 0.0


def quarters_shown(content: Content) -> int:
    """Five years, or more if the package is still under way."""
    spending = abs(content.spending)
    large = (spending > spending.max(initial=0) / 5).nonzero()[0]
    return 21 if content.package.get("permanent") else max([21, *(large + 5)])


def draw_panels(figure: Figure, content: Content, box: tuple[float, float, float, float]) -> None:
    """`box` has the left, the bottom, the width and the height, in inches."""
    left, bottom, width, tall = box
    inches, names = figure.get_size_inches(), content.variables
    across, down = width / (2 * len(content.exits)), (tall - HEAD) / len(names)
    for block, (exit, own) in enumerate(content.exits.items()):
        table = own.tables["economy"].query(f"n < {quarters_shown(content)}")
        for row, name in enumerate(names):
            for column, cases in enumerate((["without", "with"], ["normal_times", "change"])):
                x, y = left + (2 * block + column) * across, bottom + (len(names) - 1 - row) * down
                size = across - _LEFT - _RIGHT, down - _ABOVE - _BELOW
                place = (x + _LEFT, y + _BELOW) / inches, size / inches
                ax = figure.add_axes((*place[0], *place[1]))
                rows = table[(table["variable"] == name) & table["case"].isin(cases)]
                _panel(ax, content, exit, name, rows, is_change=bool(column))
        corner = (left + 2 * block * across + 0.05, bottom + tall) / inches
        _heading(figure, content, exit, corner, set(table["case"]))


def _panel(
    ax: Axes, content: Content, exit: Exit, name: str, rows: pd.DataFrame, is_change: bool
) -> None:
    (title, subject, unit), offset = _PANELS[name], 0.0
    if name == "output" and not content.in_gdp:
        unit = "units of spending"
    if name == "inflation" and not is_change:
        if content.setting.long_run_inflation is None:
            title = "Inflation gap"
        offset = content.setting.long_run_inflation or 0.0
    for case, own in rows.groupby("case", sort=False):
        look = _LOOKS.get(str(case), {"color": style.EXITS[exit]["color"], "zorder": 1.9})
        n, median, low, high = own[["n", "median", "low", "high"]].to_numpy(float).T
        ax.fill_between(n, low + offset, high + offset, color=look["color"], alpha=0.17, lw=0)
        ax.plot(n, median + offset, linewidth=1.2, **look)
    if is_change or name == "output":
        ax.axhline(0, color="0.6", linewidth=0.5, zorder=0)
    last = int(rows["n"].max())
    ticks = range(0, last + 1, 8 * max(last // 20, 1))
    ax.set_xticks(ticks, [content.quarter(n) for n in ticks])
    ax.set_xlim(0, last)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3))
    ax.tick_params(labelsize=6.3, length=2, pad=1.5)
    ax.set_title(f"Change in {subject}" if is_change else title, fontsize=7.5, pad=3, y=1)
    ax.set_ylabel(unit, fontsize=6.3, labelpad=1.5)
    if not content.setting.survey:
        ax.set_xlabel("quarters", fontsize=6.3, labelpad=0)


def _heading(figure: Figure, content: Content, exit: Exit, corner: Any, cases: set[str]) -> None:
    colour = style.EXITS[exit]["color"]
    figure.text(
        corner[0], corner[1], EXITS[exit], color=colour, fontsize=9, fontweight="bold", va="top"
    )
    handles: list[Any] = [Line2D([], [], color=colour, label="With the package")]
    handles += [Line2D([], [], **look) for case, look in _LOOKS.items() if case in cases]
    handles.append(Patch(color="0.85", label="90%"))
    below = corner[0], corner[1] - 0.18 / figure.get_figheight()
    spacing = {"handlelength": 1.5, "handletextpad": 0.4, "columnspacing": 0.8, "borderpad": 0}
    figure.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=below,
        ncols=4,
        fontsize=6.5,
        borderaxespad=0.3,
        **spacing,
    )

"""Impact multipliers up to the data's duration, under both exits: the paper's figures 2 and 5."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elbpeg.reporting import words
from elbpeg.reporting.figures import style
from elbpeg.reporting.results import Fit


def draw(fit: Fit, label: str) -> Figure:
    table, band = fit.table("multipliers"), words.band_details(fit)
    table = table[table["duration"] <= max(fit.estimate["duration"], 4)]
    names = [name for name in ("output", "inflation") if name in table]
    figure = style.new_figure(f"{label}, {fit.name}: impact multipliers", 4.9)
    grid = figure.add_gridspec(3, len(names), height_ratios=[9, 6, 1])
    for index, name in enumerate(names):
        both, peg = (figure.add_subplot(grid[row, index]) for row in range(2))
        style.panel_title(both, index, name.capitalize())
        _panel(both, table, name, band)
        _panel(peg, table[table["exit"] == "peg"], name, band)
        peg.set(title="The peg alone, magnified", xlabel="Quarters at the bound")
    style.legend_row(figure.add_subplot(grid[2, :]), [both], 4)
    style.footer(figure, style.provenance(fit))
    return figure


def _panel(ax: Axes, table: pd.DataFrame, name: str, band: str) -> None:
    for exit, rows in table.groupby("exit"):
        line, ends = style.EXITS[exit], rows[[f"{name}_low", f"{name}_high"]].to_numpy()
        marker, face = ("o", line["color"]) if exit == "peg" else ("s", "w")
        ax.plot(rows["duration"], rows[name], **line, marker=marker, mfc=face, zorder=3)
        if band and exit == "peg":
            label = f"Its band ({band})"
            ax.fill_between(rows["duration"], *ends.T, color=style.BAND, linewidth=0, label=label)
        elif band:
            edges = ax.plot(rows["duration"], ends, ":", color=line["color"], linewidth=1.1)
            edges[0].set_label("Its band")
    ax.locator_params(axis="x", integer=True)

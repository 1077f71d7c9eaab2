"""Impact multipliers up to the data's duration, under both exits: the paper's figures 2 and 5."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elbpeg.reporting import words
from elbpeg.reporting.figures import style
from elbpeg.reporting.results import Fit


def draw(fit: Fit, label: str) -> Figure:
    table, band = fit.table("multipliers"), words.band_details(fit)
    last = max(fit.estimate.duration, 4)
    table = table[table["duration"] <= last]
    poles = {exit: [L for L in at if last >= L] for exit, at in fit.outcomes.poles.items()}
    names = [name for name in ("output", "inflation") if name in table]
    figure = style.new_figure(f"{label}, {fit.name}: impact multipliers", 4.9)
    grid = figure.add_gridspec(3, len(names), height_ratios=[9, 6, 1])
    for index, name in enumerate(names):
        both, peg = (figure.add_subplot(grid[row, index]) for row in range(2))
        style.panel_title(both, index, name.capitalize())
        _panel(both, table, name, band, poles)
        _panel(peg, table[table["exit"] == "peg"], name, band, poles)
        peg.set(title="The peg alone, magnified", xlabel="Quarters at the bound")
    style.legend_row(figure.add_subplot(grid[2, :]), [both], 4)
    return style.with_footer(figure, [*style.provenance(fit), *_pole_notes(poles)])


def _pole_notes(poles: dict[str, list[int]]) -> list[str]:
    """A pole before the first duration breaks no line. The fit's cautions name it."""
    breaks = {exit: [L for L in durations if L > 1] for exit, durations in poles.items()}
    return [
        f"{style.EXITS[exit]['label']}: the line breaks at a pole between durations "
        + ", and between ".join(f"{L - 1} and {L}" for L in durations)
        + "."
        for exit, durations in breaks.items()
        if durations
    ]


def _panel(
    ax: Axes, table: pd.DataFrame, name: str, band: str, poles: dict[str, list[int]]
) -> None:
    for exit, rows in table.groupby("exit"):
        line = style.EXITS[exit]
        marker, face = ("o", line["color"]) if exit == "peg" else ("s", "w")
        points = style.broken_at_poles(rows, name, poles[exit])
        ax.plot(*points, **line, marker=marker, mfc=face, zorder=3)
        if band:
            label = f"Its band ({band})" if exit == "peg" else "Its band"
            style.exit_band(ax, rows, name, str(exit), label)
    ax.locator_params(axis="x", integer=True)

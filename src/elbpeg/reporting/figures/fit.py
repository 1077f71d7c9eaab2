"""The model against the forecasts, under its AD and AS lines: the paper's figures 1 and 4."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from elbpeg.reporting import words
from elbpeg.reporting.figures import style, targets
from elbpeg.reporting.figures.diagram import NO_DIAGRAM, draw_diagram
from elbpeg.reporting.results import Fit


def draw(fit: Fit, label: str) -> Figure:
    paths, forecasts = fit.table("paths"), fit.forecasts
    wanted = dict.fromkeys([*forecasts["variable"], "rate"])
    names = [name for name in wanted if name in set(paths["variable"])]
    lines, windows = -(-len(names) // 3), "target" in forecasts
    rows = lines * (1 + windows)
    diagram = fit.outcomes["diagram"]
    heights = [2.6] * bool(diagram) + [2.2 * rows, 0.4]
    figure = style.new_figure(
        f"{label}, {fit.name}: expectations and the model", 0.6 + sum(heights)
    )
    *top, bottom, key = figure.subfigures(len(heights), height_ratios=heights)  # type: ignore[misc]
    if diagram:
        whole, close = top[0].subplots(1, 2)
        style.panel_title(whole, 0, "AD and AS in a one-quarter spell")
        draw_diagram(whole, close, diagram, "short")

    last = max(forecasts["horizon"].max() + 1, fit.estimate["duration"] + 2)
    axes = [bottom.add_subplot(rows, min(len(names), 3), i + 1) for i in range(len(names))]
    for index, (ax, name) in enumerate(zip(axes, names, strict=True), len(top)):
        style.panel_title(ax, index, style.TITLES.get(name, name))
        path = paths[(paths["variable"] == name) & (paths["horizon"] <= last)]
        if not windows:
            _forecasts(ax, forecasts[forecasts["variable"] == name])
        _path(ax, path, fit.outcomes["band"])
    if windows:
        columns = min(len(names), 3)
        below = [
            bottom.add_subplot(rows, columns, lines * columns + i + 1) for i in range(len(names))
        ]
        for index, (ax, name) in enumerate(zip(below, names, strict=True), len(top) + len(names)):
            style.panel_title(ax, index, targets.title(name))
            _targets(ax, fit, name)
        axes = below + axes
    _legend(key.subplots(), axes, 4 if forecasts["weight"].all() and not windows else 3)
    spell = f"Duration {words.duration(fit.estimate)}, {fit.estimate['exit']} exit."
    style.footer(
        figure, [spell, *style.provenance(fit), _units(fit), *[NO_DIAGRAM] * (not diagram)]
    )
    return figure


def _legend(ax: Axes, sources: list[Axes], columns: int) -> None:
    # Matplotlib 3.10 cannot put a band of another subfigure in a legend, so each has an empty twin.
    for band in (band for source in sources for band in source.findobj(PolyCollection)):
        twin = ax.fill_between([], [], in_layout=False)
        twin.update_from(band)
    style.legend_row(ax, [*sources, ax], columns)


def _targets(ax: Axes, fit: Fit, name: str) -> None:
    table, band = fit.forecasts.copy(), fit.outcomes["band"]
    table[["low", "high"]] = pd.DataFrame(fit.outcomes["fitted_bands"], dtype=float)
    if (rows := table[table["variable"] == name]).empty:
        style.lacking(ax, "No forecasts")
        ax.set(xticks=[], yticks=[])
        return
    targets.forecasts(ax, rows)
    targets.model(ax, rows, "Model's sum over the window", band and f"Band ({band})")


def _forecasts(ax: Axes, rows: pd.DataFrame) -> None:
    style.forecasts(ax, rows)
    if rows.empty:
        style.lacking(ax, "No forecasts")
    if len(unused := rows[rows["weight"] == 0]):
        ax.plot(unused["horizon"], unused["median"], "ko", mfc="w", zorder=5, label="Not a target")


def _path(ax: Axes, path: pd.DataFrame, band: str) -> None:
    ax.plot(path["horizon"], path["path"], color=style.BLUE, label="Model")
    if band:
        label = f"Band ({band})"
        ax.fill_between(
            path["horizon"], path["low"], path["high"], color=style.BAND, lw=0, label=label
        )
    ax.locator_params(axis="x", integer=True, nbins=7)
    ax.set_xlabel("Quarters after the survey")


def _units(fit: Fit) -> str:
    if "target" in fit.forecasts:
        return targets.NOTE
    if "rate" not in set(fit.forecasts["variable"]):
        return "The model's rate is in % a quarter."
    if fit.estimate["settings"]["consistent_units"]:
        return "Rates are in % a year. A yearly forecast is matched to the model's yearly average."
    return "As in the paper, forecast rates are in % a year and the model's in % a quarter."

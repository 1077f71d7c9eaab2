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
    paths, forecasts = fit.table("paths"), fit.estimate.fit
    wanted = dict.fromkeys([*forecasts["variable"], "rate"])
    names = [name for name in wanted if name in set(paths["variable"])]
    lines, windows = -(-len(names) // 3), "target" in forecasts
    rows, columns = 2 * lines if windows else lines, min(len(names), 3)
    diagram, band = fit.outcomes.diagram, fit.outcomes.band
    heights = [2.6, 2.2 * rows, 0.4] if diagram else [2.2 * rows, 0.4]
    title = f"{label}, {fit.name}: expectations and the model"
    figure = style.new_figure(title, 0.6 + sum(heights))
    *top, bottom, key = figure.subfigures(len(heights), height_ratios=heights)  # type: ignore[misc]
    if diagram:
        whole, close = top[0].subplots(1, 2)
        style.panel_title(whole, 0, "AD and AS in a one-quarter spell")
        draw_diagram(whole, close, diagram, diagram.short)

    last = max(forecasts["horizon"].max() + 1, fit.estimate.duration + 2)
    paths = paths[paths["horizon"] <= last]
    for index, name in enumerate(names):
        ax = bottom.add_subplot(rows, columns, index + 1)
        style.panel_title(ax, len(top) + index, style.TITLES.get(name, name))
        if not windows:
            style.forecasts(ax, own := forecasts[forecasts["variable"] == name])
            if own.empty:
                style.lacking(ax, "No forecasts")
        _path(ax, paths[paths["variable"] == name], band)
    axes = list(bottom.axes)
    for index, name in enumerate(names if windows else ()):
        axes.insert(index, ax := bottom.add_subplot(rows, columns, lines * columns + index + 1))
        style.panel_title(ax, len(top) + len(names) + index, targets.title(name))
        _targets(ax, fit, name)
    _legend(key.subplots(), axes, 4 if forecasts["weight"].all() and not windows else 3)
    spell = f"Duration {words.duration(fit.estimate)}, {fit.estimate.exit} exit."
    notes = [spell, *style.provenance(fit), _units(fit), "" if diagram else NO_DIAGRAM]
    return style.with_footer(figure, notes)


def _legend(ax: Axes, sources: list[Axes], columns: int) -> None:
    # Matplotlib 3.10 cannot put a band of another subfigure in a legend, so each has an empty twin.
    for band in (band for source in sources for band in source.findobj(PolyCollection)):
        twin = ax.fill_between([], [], in_layout=False)
        twin.update_from(band)
    style.legend_row(ax, [*sources, ax], columns)


def _targets(ax: Axes, fit: Fit, name: str) -> None:
    table, band = fit.estimate.fit.copy(), fit.outcomes.band
    table[["low", "high"]] = fit.outcomes.fitted_bands
    if (rows := table[table["variable"] == name]).empty:
        style.lacking(ax, "No forecasts")
        ax.set(xticks=[], yticks=[])
        return
    targets.forecasts(ax, rows)
    targets.model(ax, rows, "Model's sum over the window", band and f"Band ({band})")


def _path(ax: Axes, path: pd.DataFrame, band: str) -> None:
    ax.plot(path["horizon"], path["path"], color=style.BLUE, label="Model")
    if band:
        ends = path["low"], path["high"]
        ax.fill_between(path["horizon"], *ends, color=style.BAND, lw=0, label=f"Band ({band})")
    ax.locator_params(axis="x", integer=True, nbins=7)
    ax.set_xlabel("Quarters after the survey")


def _units(fit: Fit) -> str:
    if "target" in fit.estimate.fit:
        return targets.NOTE
    if "rate" not in set(fit.estimate.fit["variable"]):
        return "The model's rate is in % a quarter."
    if fit.estimate.consistent_units:
        return "Rates are in % a year. A yearly forecast is matched to the model's yearly average."
    return "As in the paper, forecast rates are in % a year and the model's in % a quarter."

"""A comparison of many models: each as a dot, and their spread by duration."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from elbpeg.files import PathLike
from elbpeg.findings import count
from elbpeg.findings.cautions import WHAT_IT_MEANS
from elbpeg.findings.comparison import CREDIT, SCALES
from elbpeg.findings.words import percent
from elbpeg.reporting import words
from elbpeg.reporting.figures import style
from elbpeg.results.cautions import NOTABLE
from elbpeg.results.comparison import EXITS, ComparisonRecord
from elbpeg.schema import Exit

RATIO = "Ratio to no bound"
ROW_HEIGHT = 0.125
_BLANK = {"facecolor": "w", "edgecolor": "none", "pad": 0}
_WIDEST = {"relative": (0.0, 3.0), "output": (-0.5, 3.0)}
"""A value beyond these stands at the edge, with its number."""


def in_order(comparison: ComparisonRecord) -> list[str]:
    """The models that have a ratio, from the highest under the Taylor exit down."""
    ratios = comparison.with_ratio("taylor", comparison.duration)["relative"]
    solved = (each.model for each in comparison.compared if each.status == "solved")
    return sorted(solved, key=lambda name: -round(ratios.get(name, -np.inf), 9))


def _limits(values: list[float], name: str) -> tuple[float, float]:
    shown = np.clip([0.9, 1.1, *values], *_WIDEST[name])
    return float(np.nanmin(shown)), float(np.nanmax(shown))


def dots(ax: Axes, comparison: ComparisonRecord, exit: Exit, name: str) -> None:
    """The column `name` of the table, with our averages above the models."""
    order, ours = in_order(comparison), comparison.averages
    rows = comparison.with_ratio(exit, comparison.duration).reindex(order)
    bands = [x.relative if name == "relative" else x.output_multiplier for x in ours]
    normal = comparison.with_ratio("taylor", 0)["output"].reindex(order).tolist()
    normal = [*(x.normal_times.median for x in ours), *normal] if name == "output" else []
    values, color = rows[name].to_numpy(float), style.EXITS[exit]["color"]
    limits = _limits([*values, *normal, *(end for band in bands for end in band)], name)
    places, past = len(ours) + np.arange(len(order)), rows["past_pole"].fillna(False).to_numpy(bool)
    shown = np.clip(values, *limits)
    if normal:
        hollow: dict[str, Any] = {"color": style.GREY, "mfc": "w", "ms": 3, "label": "No bound"}
        ax.plot(np.clip(normal, *limits), range(len(normal)), "s", **hollow)
    ax.plot(shown[~past], places[~past], "o", color=color, ms=3.5, label=style.EXITS[exit]["label"])
    if past.any():
        ax.plot(shown[past], places[past], "x", color="k", ms=4, label="Past a pole")
    for place, value, at in zip(places.tolist(), values, shown, strict=True):
        if abs(value - at) > 0:
            side: dict[str, Any] = {"ha": "right" if value > at else "left", "va": "center"}
            offset = (-4 if value > at else 4, 0)
            text = words.number(value, 1)
            ax.annotate(
                text, (at, place), offset, textcoords="offset points", size=6, bbox=_BLANK, **side
            )
    for place, band in enumerate(bands):
        style.bar(ax, place, (band.low, band.high), limits, "k", 1.2, "")
        ax.plot(np.clip(band.median, *limits), place, "kD", ms=3.5, label="Our average, 90%")
    if ours:
        ax.axhline(len(ours) - 0.5, color="0.7", linewidth=0.6, zorder=0)
    margin = 0.05 * (limits[1] - limits[0])
    ax.axvline(1, color="0.7", linewidth=0.8, zorder=0)
    ax.set(xlim=(limits[0] - margin, limits[1] + margin), ylim=(len(ours) + len(order), -1))
    ax.set_xlabel(RATIO if name == "relative" else "Output on impact")
    ax.set_yticks(range(len(ours) + len(order)), _labels(comparison, order), fontsize=6.5)
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", nbins=4)
    ax.grid(axis="y", color="0.93", linewidth=0.5)
    ax.set_axisbelow(True)
    ax.spines["left"].set_visible(False)


def _labels(comparison: ComparisonRecord, order: list[str]) -> list[str]:
    citations = {each.model: each.citation for each in comparison.compared}
    short = {
        x: text if len(text) <= 44 else f"{text[:34]}… {text[-6:]}" for x, text in citations.items()
    }
    return [
        *(f"Our average: {each.label}, {each.spell}" for each in comparison.averages),
        *(", ".join(filter(None, [short[name], name[:40]])) for name in order),
    ]


def spread(ax: Axes, comparison: ComparisonRecord, exit: Exit, name: str = "relative") -> None:
    """The median and the band from the 10th to the 90th percentile."""
    rows, look = comparison.summary[comparison.summary["exit"] == exit], style.EXITS[exit]
    ends = rows[f"{name}_p10"], rows[f"{name}_p90"]
    band = f"{look['label']}: 10th to 90th percentile"
    ax.fill_between(rows["duration"], *ends, color=look["color"], alpha=0.2, lw=0, label=band)
    (line,) = ax.plot(rows["duration"], rows[f"{name}_median"], **look)
    line.set_label(f"{look['label']}: median")
    ax.axhline(1, color="0.7", linewidth=0.8, zorder=0)
    ax.set(xlabel="Quarters at the bound", ylabel=RATIO if name == "relative" else "Output")
    ax.locator_params(axis="x", integer=True)


def _footer(comparison: ComparisonRecord, reading: str) -> list[str]:
    published = [SCALES, CREDIT] if comparison.has_published else []
    return [reading, f"Past a pole, {WHAT_IT_MEANS}.", comparison.method, *published]


def draw_models(comparison: ComparisonRecord) -> Figure:
    rows = len(comparison.averages) + len(in_order(comparison))
    spell = count(comparison.duration, "quarter")
    title = f"The response of output to spending, with {spell} at the bound"
    figure = style.new_figure(title, 2.5 + ROW_HEIGHT * rows)
    grid = figure.add_gridspec(2, 3, height_ratios=[ROW_HEIGHT * rows + 0.3, 0.25])
    axes = [figure.add_subplot(grid[0, column]) for column in range(3)]
    panels: list[tuple[Exit, str, str]] = [
        ("taylor", "relative", "Ratio, Taylor exit"),
        ("peg", "relative", "Ratio, peg"),
        ("taylor", "output", "Level, Taylor exit"),
    ]
    for index, (ax, (exit, name, heading)) in enumerate(zip(axes, panels, strict=True)):
        dots(ax, comparison, exit, name)
        style.panel_title(ax, index, heading)
        ax.tick_params(labelleft=not index, labeltop=rows > 30)
        ax.xaxis.label.set_fontsize(7.5)
    for label in axes[0].get_yticklabels()[: len(comparison.averages)]:
        label.set_fontweight("bold")
    key = figure.add_subplot(grid[1, :])
    across_the_page = blended_transform_factory(figure.transFigure, key.transAxes)
    style.legend_row(key, axes, 5).set_bbox_to_anchor((0, 0, 1, 1), across_the_page)
    reading = ["A value beyond an axis stands at its edge, with its number."]
    if comparison.averages:
        reading.append("Our average is at its own spell, and weighs both exits in every panel.")
    reading += [
        f"{each.label}: {percent(each.past_pole)} of its draws are past a pole."
        for each in comparison.averages
        if each.past_pole >= NOTABLE
    ]
    return style.with_footer(figure, _footer(comparison, " ".join(reading)))


def draw_durations(comparison: ComparisonRecord) -> Figure:
    summary, models = comparison.summary, count(len(in_order(comparison)), "model")
    title = f"What the bound does to the response of output, in {models}"
    figure = style.new_figure(title, 5.2)
    grid = figure.add_gridspec(2, 2, height_ratios=[2, 1])
    upper = [figure.add_subplot(grid[0, column]) for column in range(2)]
    poles = figure.add_subplot(grid[1, :])
    ends = summary[["relative_p10", "relative_p90"]].to_numpy(float).clip(-2, 6)
    limits = _limits([], "relative") if summary.empty else (ends.min() - 0.2, ends.max() + 0.2)
    for index, (ax, exit) in enumerate(zip(upper, EXITS, strict=True)):
        spread(ax, comparison, exit)
        style.panel_title(ax, index, style.EXITS[exit]["label"])
        ax.set_ylim(limits)
        own = summary[summary["exit"] == exit]
        poles.plot(own["duration"], own["past_pole"], drawstyle="steps-mid", **style.EXITS[exit])
    style.panel_title(poles, 2, "Models past a pole")
    poles.set(
        xlabel="Quarters at the bound", ylabel="Models", ylim=(-0.2, max(poles.get_ylim()[1], 1))
    )
    poles.locator_params(integer=True)
    poles.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, ncols=2)
    reading = (
        "A line is the median over the models, and a band runs from the 10th to the 90th "
        "percentile, as far as the axis goes. Both include the models that are past a pole."
    )
    return style.with_footer(figure, _footer(comparison, reading))


def save_figures(comparison: ComparisonRecord, folder: PathLike) -> None:
    for name, draw in (("models", draw_models), ("durations", draw_durations)):
        pdf, png = (Path(folder, f"comparison_{name}.{suffix}") for suffix in ("pdf", "png"))
        style.save(draw(comparison), pdf, png)

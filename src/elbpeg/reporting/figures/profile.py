"""The best objective at each multiplier, with the cut-off and the paper's value."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from elbpeg.reporting import words
from elbpeg.reporting.figures import style
from elbpeg.reporting.results import CountryResults, Fit
from elbpeg.results.bands import ConfidenceSet, Ends

_HATCHED: dict[str, Any] = {"fill": False, "hatch": "///", "edgecolor": "0.7", "linewidth": 0}


def draw(country: CountryResults, parameter: str | None) -> Figure:
    confidence = country.confidence
    assert confidence is not None
    fit, source = Fit(country.folder / confidence.specification), confidence.source
    others = {parameter: country.table("parameter_profile")} if parameter else {}
    if fit.name in country.scanned:
        others["duration"] = fit.table("duration_scan")
    title = f"{country.label}, {fit.name}: how well each multiplier fits"
    figure = style.new_figure(title, 5.9 if others else 3.9)
    heights = [6, 1, 4] if others else [6, 1]
    grid = figure.add_gridspec(len(heights), max(len(others), 1), height_ratios=heights)
    main = figure.add_subplot(grid[0, :])
    _multiplier(main, country.table("multiplier_profile"), confidence, fit)
    style.legend_row(figure.add_subplot(grid[1, :]), [main], 3)
    for index, (name, table) in enumerate(others.items()):
        ax = figure.add_subplot(grid[2, index])
        style.panel_title(ax, index + 1, f"Best fit at each {name}")
        ax.plot(table["at"], table["objective"], "o-", color=style.BLUE, markersize=3)
        ax.set(xlabel=name, ylabel="Objective Q")
        if name == "duration":
            ax.locator_params(axis="x", integer=True)
        elif table["at"].min() > 0 and np.ptp(np.diff(table["at"])) > 1e-6 * np.ptp(table["at"]):
            ax.set_xscale("log")
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            ax.minorticks_off()
    account = " ".join(
        [words.set_range(confidence), *words.set_caveats(confidence, words.set_extent)]
    )
    return style.with_footer(figure, [account, f"Forecasts: {source}."])


def _multiplier(ax: Axes, profile: pd.DataFrame, confidence: ConfidenceSet, fit: Fit) -> None:
    best, cut_off = confidence.objective, confidence.cut_off
    room = max(best if np.isnan(cut_off) else cut_off, 1e-9)
    top = best + 2 * room
    style.panel_title(ax, 0, "Best fit at each output multiplier")
    ax.plot(profile["at"], profile["objective"], "o-", color=style.BLUE, ms=3, label="Profile")
    if "fragile" in profile and len(thin := profile[profile["fragile"]]):
        label = "A fragile fit"
        ax.plot(thin["at"], thin["objective"], "x", color="k", ms=5, mew=0.9, label=label)
    if len(above := profile["at"][~(profile["objective"] <= top)]):
        label = "Off the scale, or no fit"
        ax.plot(above, np.full(len(above), top), "^", color=style.BLUE, clip_on=False, label=label)
    if not np.isnan(cut_off):
        ax.axhline(best + cut_off, color=style.ORANGE, linestyle="--", label="Cut-off")
    for end in filter(np.isfinite, confidence.cut_off_range):
        ax.axhline(best + end, color=style.ORANGE, linestyle=":", linewidth=0.8, label="Its range")
    for ends in confidence.intervals:
        label = words.set_label(confidence).capitalize()
        ax.axvspan(*ends, color=style.SPREAD, zorder=0, label=label)
    if confidence.fragile_points:
        for ends in _without(confidence.intervals, confidence.intervals_without_fragile):
            ax.axvspan(*ends, **_HATCHED, zorder=0.5, label="The part that rests on fragile fits")
    if confidence.published is not None:
        label = f"The paper's value, {words.number(confidence.published)}"
        ax.axvline(confidence.published, color="k", linestyle=":", linewidth=1.2, label=label)
    label = f"Ours, {words.multiplier(fit)}"
    ax.plot(confidence.estimate, best, "D", color="k", markerfacecolor="w", ms=6, label=label)
    ax.set(xlabel="Output multiplier", ylabel="Objective Q", ylim=(best - room / 4, top))


def _without(intervals: list[Ends], parts: list[Ends]) -> list[Ends]:
    """What is left of `intervals` once `parts`, which lie inside them, are taken out."""
    ends = np.sort(np.ravel([*intervals, *parts])).reshape(-1, 2)
    return ends[ends[:, 0] < ends[:, 1]].tolist()

"""The average across models and each of its members, at the bound and in normal times."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from elbpeg.findings.cautions import WHAT_IT_MEANS
from elbpeg.findings.words import EXITS, percent
from elbpeg.reporting.average import OURS
from elbpeg.reporting.figures import style
from elbpeg.reporting.results import CountryResults
from elbpeg.results.average import AverageRecord, Multipliers
from elbpeg.results.cautions import NOTABLE

_PANELS = {
    "On impact": ("output_multiplier", "normal_times"),
    "Over two years": ("two_years", "two_years_normal_times"),
}
_WIDEST = (-2.0, 4.0)
"""Intervals are cut off here, unless a median lies beyond."""


class _Row(NamedTuple):
    name: str
    details: str
    multipliers: Multipliers


def _row(name: str, weight: float, past_pole: float, multipliers: Multipliers) -> _Row:
    details = [] if np.isnan(weight) else [f"weight {percent(weight)}"]
    details += [f"{percent(past_pole)} past a pole"] if past_pole >= NOTABLE else []
    missing = np.isnan(multipliers.output_multiplier.median)
    return _Row(name, "no result" if missing else ", ".join(details), multipliers)


def _rows(average: AverageRecord) -> list[_Row]:
    past_pole = average.draw_checks.past_pole if average.draw_checks else np.nan
    return [
        _row("Our average", np.nan, past_pole, average),
        *(_row(f"{x.model}, {EXITS[x.exit]}", x.weight, x.past_pole, x) for x in average.members),
        *(_row(x.label, x.weight, x.past_pole, x) for x in average.sensitivity),
    ]


def _panel(ax: Axes, rows: list[_Row], names: tuple[str, str]) -> None:
    shown = np.array([[getattr(row.multipliers, name) for name in names] for row in rows])
    numbers = [0.9, 1.1, *shown[..., 0].ravel(), *np.clip(shown[..., 1:], *_WIDEST).ravel()]
    limits = float(np.nanmin(numbers)), float(np.nanmax(numbers))
    looks = (("At the bound", style.BLUE, "o", -0.16), ("In normal times", style.GREY, "s", 0.16))
    for place, pair in enumerate(shown):
        for (median, low, high), (label, color, marker, offset) in zip(pair, looks, strict=True):
            if not np.isnan(median):
                style.bar(ax, place + offset, (low, high), limits, color, 1.5, "")
                face = color if marker == "o" else "w"
                ax.plot(median, place + offset, marker, color=color, mfc=face, label=label)
    margin = (limits[1] - limits[0]) * 0.05
    ax.axvline(1, color="0.8", linewidth=0.8, zorder=0)
    ax.set(xlim=(limits[0] - margin, limits[1] + margin), xlabel="Output for each unit spent")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def draw(country: CountryResults) -> Figure:
    average = country.average
    assert average is not None
    rows, title = _rows(average), f"{country.label}: the output multiplier across models"
    figure = style.new_figure(title, 1.9 + 0.36 * len(rows))
    grid = figure.add_gridspec(2, 2, height_ratios=[len(rows), 0.7])
    first = figure.add_subplot(grid[0, 0])
    axes = [first, figure.add_subplot(grid[0, 1], sharey=first)]
    for index, (ax, (heading, names)) in enumerate(zip(axes, _PANELS.items(), strict=True)):
        _panel(ax, rows, names)
        style.panel_title(ax, index, heading)
        for edge in (0.5, len(average.members) + 0.5)[: 1 + bool(average.sensitivity)]:
            ax.axhline(edge, color="0.85", linewidth=0.6, zorder=0)
    if country.published is not None:
        first.axvline(country.published, color="k", ls=":", lw=1, label="The paper's value")
    labels = ["\n".join([*style.wrap(row.name, 34), row.details]).strip() for row in rows]
    first.set_yticks(range(len(rows)), labels, fontsize=7.5)
    first.get_yticklabels()[0].set_fontweight("bold")
    first.set_ylim(len(rows) - 0.5, -0.5)
    axes[1].tick_params(labelleft=False)
    key = figure.add_subplot(grid[1, :])
    across_the_page = blended_transform_factory(figure.transFigure, key.transAxes)
    style.legend_row(key, axes, 3).set_bbox_to_anchor((0, 0, 1, 1), across_the_page)
    reading = (
        f"Medians and {average.level:.0%} intervals; an arrow marks one that goes on. Past a pole, "
        f"{WHAT_IT_MEANS}."
    )
    source = ", ".join(filter(None, [average.source, average.survey]))
    return style.with_footer(
        figure, [reading, f"Forecasts: {source}; {average.spell} at the bound.", OURS]
    )

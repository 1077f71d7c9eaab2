"""Every specification's multiplier with its band, on one axis."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elbpeg.reporting import words
from elbpeg.reporting.figures import style
from elbpeg.reporting.results import Country

_WIDEST = (-1.0, 3.0)
"""Bands are cut off here, unless an estimate or a confidence set lies beyond."""


def draw(countries: list[Country]) -> Figure:
    rows = sum(len(country.fits) + 1 + bool(country.confidence) for country in countries)
    figure = style.new_figure("The output multiplier, by specification", 1.6 + 0.22 * rows)
    ax, key = figure.subplots(2, height_ratios=[rows, 1.5])
    limits, names, notes = _limits(countries), [], []

    def row(name: str, numbers: str = "") -> int:
        names.append(name)
        place = len(names) - 1
        ax.text(1.02, place, numbers, transform=ax.get_yaxis_transform(), va="center", fontsize=7.5)
        return place

    headings = []
    for country in countries:
        headings.append(row(country.label[:30]))
        for fit in country.fits:
            drawn = f"  ({words.band(fit)})" if words.band(fit) else ""
            place = row(fit.name, words.number(fit.multiplier) + drawn)
            if drawn:
                ends = fit.outcomes["output_multiplier_band"]
                _bar(ax, place, ends, limits, style.BLUE, 1.5, "Bootstrap band")
            if fit.estimate["estimated"]:
                ax.plot(fit.multiplier, place, "o", color=style.BLUE, label="Estimate")
            else:
                label = "Inferred from the paper's figures"
                ax.plot(fit.multiplier, place, "D", color="k", markerfacecolor="w", label=label)
            if (found := country.confidence) and found["specification"] == fit.name:
                short = words.set_intervals(found).replace(" (end of the grid)", "")
                place = row("its confidence set", short if len(short) < 32 else "several intervals")
                for interval in found["intervals"]:
                    _bar(ax, place, interval, found["grid"], "#e9a26f", 5, "Confidence set")
        bands = dict.fromkeys(filter(None, (fit.outcomes["band"] for fit in country.fits)))
        notes.append(
            f"{country.label}: {'; bands and sets '.join([country.survey['source'], *bands])}."
        )
    ax.axvline(1, color="0.8", linewidth=0.8, zorder=0)
    ax.set_yticks(range(len(names)), names)
    for place in headings:
        ax.get_yticklabels()[place].set_fontweight("bold")
    margin = (limits[1] - limits[0]) * 0.04
    ax.set(xlim=(limits[0] - margin, limits[1] + margin), ylim=(len(names) - 0.4, -0.6))
    ax.set_xlabel("Output multiplier at the specification's duration")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    style.legend_row(key, [ax], 4)
    style.footer(figure, ["An arrow marks an interval that goes on, or may.", *notes])
    return figure


def _limits(countries: list[Country]) -> list[float]:
    fits = [fit for country in countries for fit in country.fits]
    ends = [
        end for fit in fits for end in fit.outcomes["output_multiplier_band"] if end is not None
    ]
    shown = [0.9, 1.1, *np.clip(ends, *_WIDEST), *(fit.multiplier for fit in fits)]
    for found in filter(None, (country.confidence for country in countries)):
        shown += [end for interval in found["intervals"] for end in interval]
    return [min(shown), max(shown)]


def _bar(
    ax: Axes, row: int, ends: list[float], limits: list[float], color: str, width: float, label: str
) -> None:
    finite = [limits[i] if end is None else end for i, end in enumerate(ends)]
    low, high = np.clip(finite, limits[0], limits[1])
    ax.plot([low, high], [row, row], color=color, lw=width, solid_capstyle="butt", label=label)
    for end, limit, marker in zip((low, high), limits, "<>", strict=True):
        if end == limit and (width > 2 or end not in ends):
            ax.plot(end, row, marker, color=color, markersize=4 + width)

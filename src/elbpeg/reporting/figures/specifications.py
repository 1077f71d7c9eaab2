"""Every specification's multiplier with its band, on one axis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from elbpeg.reporting import posterior, words
from elbpeg.reporting.figures import style
from elbpeg.reporting.results import Country, Fit

_WIDEST = (-1.0, 3.0)
"""Bands are cut off here, unless an estimate or a confidence set lies beyond."""
_LABEL_WIDTH = 30


class _Rows:
    """One row a result: its name on the left, its interval, and its numbers on the right."""

    def __init__(self, ax: Axes, limits: list[float]) -> None:
        self.ax, self.limits, self.names = ax, limits, list[str]()

    def add(self, name: str, numbers: str = "") -> int:
        self.names.append(name)
        place, beside = len(self.names) - 1, self.ax.get_yaxis_transform()
        self.ax.text(1.02, place, numbers, transform=beside, va="center", fontsize=7.5)
        return place

    def distribution(self, name: str, found: dict[str, Any], color: str) -> None:
        if found["median"] is None:
            self.add(name, "not converged")
            return
        place, ends = self.add(name, posterior.with_interval(found)), [found["low"], found["high"]]
        _bar(self.ax, place, ends, self.limits, color, 2, f"{name.capitalize()}, 90%")
        self.ax.plot(found["median"], place, "s", color=color)

    def estimate(self, fit: Fit) -> None:
        details = "; ".join(filter(None, [words.band(fit), words.band_caution(fit)]))
        place = self.add(fit.name, words.multiplier(fit) + f"  ({details})" * bool(details))
        if details:
            ends = fit.outcomes["output_multiplier_band"]
            _bar(self.ax, place, ends, self.limits, style.BLUE, 1.5, "Bootstrap band")
        if fit.estimate["estimated"]:
            self.ax.plot(fit.multiplier, place, "o", color=style.BLUE, label="Estimate")
        else:
            label = "Inferred from the paper's figures"
            self.ax.plot(fit.multiplier, place, "D", color="k", markerfacecolor="w", label=label)

    def confidence_set(self, found: dict[str, Any]) -> None:
        short = words.set_intervals(found).replace(" (end of the grid)", "")
        place = self.add("its confidence set", short if len(short) < 32 else "several intervals")
        for interval in found["intervals"]:
            _bar(self.ax, place, interval, found["grid"], "#e9a26f", 5, "Confidence set")
        for ends in found["intervals_without_fragile"] if found.get("fragile_points") else ():
            label = "Its part without fragile fits"
            look: dict[str, Any] = {"color": "#6b2e04", "lw": 5, "ms": 5, "solid_capstyle": "butt"}
            self.ax.plot(ends, [place, place], "|-", **look, label=label)


def draw(countries: list[Country]) -> Figure:
    count = sum(map(_count_rows, countries))
    figure = style.new_figure("The output multiplier, by specification", 1.7 + 0.22 * count)
    ax, key = figure.subplots(2, height_ratios=[count, 2])
    rows, headings, notes = _Rows(ax, limits := _limits(countries)), list[int](), []
    for country in countries:
        headings += map(rows.add, _heading(country))
        if found := country.posterior:
            rows.distribution("our posterior", found["output_multiplier"], "k")
            rows.distribution("its prior", found["prior_multiplier"], "0.65")
        elif "posterior" in country.failed_parts:
            rows.add("our posterior", "failed")
        for fit in country.fits:
            rows.estimate(fit)
            if (found := country.confidence) and found["specification"] == fit.name:
                rows.confidence_set(found)
        for name in country.failed:
            rows.add(name, "failed")
        bands = dict.fromkeys(filter(None, (fit.outcomes["band"] for fit in country.fits)))
        source = country.survey["source"] if country.surveyed else "no forecasts"
        notes.append(f"{country.label}: {'; bands and sets '.join([source, *bands])}.")
    ax.axvline(1, color="0.8", linewidth=0.8, zorder=0)
    ax.set_yticks(range(len(rows.names)), rows.names)
    for place in headings:
        ax.get_yticklabels()[place].set_fontweight("bold")
    margin = (limits[1] - limits[0]) * 0.04
    ax.set(xlim=(limits[0] - margin, limits[1] + margin), ylim=(len(rows.names) - 0.4, -0.6))
    ax.set_xlabel("Output multiplier at the specification's duration")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    across_the_page = blended_transform_factory(figure.transFigure, key.transAxes)
    style.legend_row(key, [ax], 3).set_bbox_to_anchor((0, 0, 1, 1), across_the_page)
    reading = (
        "An arrow marks an interval that goes on, or may. A fragile fit changes much when rounded, "
        "or has a near-equal rival. Coverage is measured in simulated surveys."
    )
    style.footer(figure, [reading, *notes])
    return figure


def _heading(country: Country) -> list[str]:
    return style.wrap(country.label, _LABEL_WIDTH) or [country.name]


def _count_rows(country: Country) -> int:
    results = len(country.fits) + len(country.failed) + bool(country.confidence)
    posterior_rows = 2 * country.sampled + ("posterior" in country.failed_parts)
    return len(_heading(country)) + results + posterior_rows


def _limits(countries: list[Country]) -> list[float]:
    fits = [fit for country in countries for fit in country.fits]
    ends = [
        end for fit in fits for end in fit.outcomes["output_multiplier_band"] if end is not None
    ]
    shown = [0.9, 1.1, *np.clip(ends, *_WIDEST), *(fit.multiplier for fit in fits)]
    for found in filter(None, (country.confidence for country in countries)):
        shown += [end for interval in found["intervals"] for end in interval]
    for found in filter(None, (country.posterior for country in countries)):
        medians = (found[key]["median"] for key in ("output_multiplier", "prior_multiplier"))
        shown += [median for median in medians if median is not None]
        shown += np.clip(
            [found["prior_multiplier"][end] for end in ("low", "high")], *_WIDEST
        ).tolist()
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

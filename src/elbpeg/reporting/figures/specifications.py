"""Every specification's multiplier with its band, on one axis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from elbpeg.findings.cautions import share_past_pole
from elbpeg.reporting import words
from elbpeg.reporting.figures import style
from elbpeg.reporting.posterior import with_interval
from elbpeg.reporting.results import CountryResults, Fit
from elbpeg.results.bands import ConfidenceSet, Ends
from elbpeg.results.record import Interval

_WIDEST = (-1.0, 3.0)
"""Bands are cut off here, unless an estimate or a confidence set lies beyond."""
_LABEL_WIDTH = 30


class _Rows:
    """One row a result: its name on the left, its interval, and its numbers on the right."""

    def __init__(self, ax: Axes, limits: Ends) -> None:
        self.ax, self.limits, self.names = ax, limits, list[str]()

    def add(self, name: str, numbers: str = "") -> int:
        self.names.append(name)
        place, beside = len(self.names) - 1, self.ax.get_yaxis_transform()
        self.ax.text(1.02, place, numbers, transform=beside, va="center", fontsize=7.5)
        return place

    def distribution(self, name: str, interval: Interval, color: str, caution: str = "") -> None:
        if np.isnan(interval.median):
            self.add(name, "not converged")
            return
        place = self.add(name, f"{with_interval(interval)}  {caution}".strip())
        ends = interval.low, interval.high
        style.bar(self.ax, place, ends, self.limits, color, 2, f"{name.capitalize()}, 90%")
        self.ax.plot(interval.median, place, "s", color=color)

    def estimate(self, fit: Fit) -> None:
        details = "; ".join(filter(None, [words.band(fit), words.band_caution(fit)]))
        place = self.add(fit.name, words.multiplier(fit) + (f"  ({details})" if details else ""))
        if details:
            ends = fit.outcomes.output_multiplier_band
            style.bar(self.ax, place, ends, self.limits, style.BLUE, 1.5, "Bootstrap band")
        if fit.estimate.estimated:
            self.ax.plot(fit.multiplier, place, "o", color=style.BLUE, label="Estimate")
        else:
            label = "Inferred from the paper's figures"
            self.ax.plot(fit.multiplier, place, "D", color="k", markerfacecolor="w", label=label)

    def confidence_set(self, confidence: ConfidenceSet) -> None:
        short = words.set_intervals(confidence.intervals)
        place = self.add("its confidence set", short if len(short) < 32 else "several intervals")
        for interval in confidence.intervals:
            style.bar(self.ax, place, interval, confidence.grid, "#e9a26f", 5, "Confidence set")
        for ends in confidence.intervals_without_fragile if confidence.fragile_points else ():
            label = "Its part without fragile fits"
            look: dict[str, Any] = {"color": "#6b2e04", "lw": 5, "ms": 5, "solid_capstyle": "butt"}
            self.ax.plot(ends, [place, place], "|-", **look, label=label)


def draw(countries: list[CountryResults]) -> Figure:
    count = sum(map(_count_rows, countries))
    figure = style.new_figure("The output multiplier, by specification", 1.7 + 0.22 * count)
    ax, key = figure.subplots(2, height_ratios=[count, 2])
    rows, headings, notes = _Rows(ax, limits := _limits(countries)), list[int](), []
    for country in countries:
        headings += map(rows.add, _heading(country))
        if country.posterior:
            past = share_past_pole(country.posterior.cautions)
            rows.distribution("our posterior", country.posterior.output_multiplier, "k", past)
            rows.distribution("its prior", country.posterior.prior_multiplier, "0.65")
        elif "posterior" in country.failed_parts:
            rows.add("our posterior", "failed")
        for fit in country.fits:
            rows.estimate(fit)
            if country.confidence and country.confidence.specification == fit.name:
                rows.confidence_set(country.confidence)
        for name in country.failed:
            rows.add(name, "failed")
        bands = dict.fromkeys(filter(None, (fit.outcomes.band for fit in country.fits)))
        source = country.survey.source if country.survey else "no forecasts"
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
        "or has a near-equal rival. Coverage is measured in simulated surveys. Past a pole, a "
        "multiplier's sign and size say little."
    )
    return style.with_footer(figure, [reading, *notes])


def _heading(country: CountryResults) -> list[str]:
    return style.wrap(country.label, _LABEL_WIDTH) or [country.name]


def _count_rows(country: CountryResults) -> int:
    results = len(country.fits) + len(country.failed) + bool(country.confidence)
    posterior_rows = 2 if country.sampled else int("posterior" in country.failed_parts)
    return len(_heading(country)) + results + posterior_rows


def _limits(countries: list[CountryResults]) -> Ends:
    shown = [0.9, 1.1]
    for country in countries:
        for fit in country.fits:
            shown += [fit.multiplier, *np.clip(fit.outcomes.output_multiplier_band, *_WIDEST)]
        if country.confidence:
            shown += [end for interval in country.confidence.intervals for end in interval]
        if country.posterior:
            median, *ends = country.posterior.prior_multiplier
            shown += [country.posterior.output_multiplier.median, median, *np.clip(ends, *_WIDEST)]
    return np.nanmin(shown), np.nanmax(shown)

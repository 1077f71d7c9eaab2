"""Both exits' output multipliers out to long durations, with the limit and the poles."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elbpeg.reporting.figures import style
from elbpeg.reporting.results import CountryResults, Fit
from elbpeg.reporting.words import flagged, number

_FARTHEST = 1e6
_DURATIONS = (1, 2, 5, 10, 20, 50, 100, 200, 400)


def draw(country: CountryResults) -> Figure:
    fits, title = country.fits, f"{country.label}: the multiplier in long spells"
    figure = style.new_figure(title, 1.3 + 1.9 * len(fits))
    *axes, key = figure.subplots(len(fits) + 1, height_ratios=[8] * len(fits) + [1])
    for index, (ax, fit) in enumerate(zip(axes, fits, strict=True)):
        style.panel_title(ax, index, f"{flagged(fit.name, bool(fit.fragility))}: {_stability(fit)}")
        ax.sharex(axes[0])  # a pole before the first quarter widens every panel alike
        _panel(ax, fit)
    axes[-1].set_xlabel("Quarters at the bound")
    style.legend_row(key, axes, 6)
    scales = "The vertical scale is logarithmic in the distance from 1. Lines break at a pole."
    notes = (f"({fit.name}) {note}" for fit in fits for note in fit.estimate.notes)
    return style.with_footer(figure, [scales, f"Forecasts: {fits[0].estimate.source}.", *notes])


def _stability(fit: Fit) -> str:
    kind, limit = fit.outcomes.stability.kind, fit.outcomes.limit
    if not limit:
        causes = {"reversal": "complex roots, so ", "source": "a source, so "}
        return f"{causes.get(kind, '')}no limit"
    return f"a {kind}, with limit {number(limit['output'])}"


def _panel(ax: Axes, fit: Fit) -> None:
    table = fit.table("multipliers")
    for (exit, rows), height in zip(table.groupby("exit"), (0.97, 0.03), strict=True):
        line, poles = style.EXITS[exit], np.array(fit.outcomes.poles[exit], int)
        ax.plot(*style.broken_at_poles(rows, "output", poles), **line)
        if len(poles):
            ax.plot(
                poles - 0.5,
                np.full(len(poles), height),
                "v" if exit == "peg" else "^",
                color=line["color"],
                markerfacecolor=line["color"] if exit == "peg" else "w",
                transform=ax.get_xaxis_transform(),
                label=f"Pole ({exit})",
            )
    if limit := fit.outcomes.limit:
        ax.axhline(limit["output"], color="k", ls=":", linewidth=1.1, label="Limit", zorder=3)
    ax.axvline(fit.estimate.duration, color="0.85", linewidth=4, zorder=0, label="Duration")
    ticks = [tick for tick in _DURATIONS if tick <= table["duration"].max()]
    ax.set(xscale="log", ylabel="Output multiplier")
    ax.set_xticks(ticks, list(map(str, ticks)))
    ax.minorticks_off()
    _scale_around_one(ax, table["output"].to_numpy() - 1)


def _scale_around_one(ax: Axes, gaps: np.ndarray) -> None:
    gaps = gaps[np.abs(gaps) < _FARTHEST]
    if not len(gaps) or np.abs(gaps).max() < 1e-9:
        ax.set_ylim(0.9, 1.1)
        return
    largest = int(np.ceil(np.log10(np.abs(gaps).max())))
    smallest = int(np.floor(np.log10(max(np.median(np.abs(gaps[:10])), 1e-7))))
    unit = 10.0**smallest / 2

    def forward(values: np.ndarray) -> np.ndarray:
        return np.arcsinh((values - 1) / unit)

    def back(values: np.ndarray) -> np.ndarray:
        return 1 + unit * np.sinh(values)

    ax.set_yscale("function", functions=(forward, back))
    ends = forward(1 + np.array([min(gaps.min(), 0), max(gaps.max(), 0)]))
    low, high = back(ends + np.diff(ends) * [-0.1, 0.1])
    stride = int(np.diff(ends)[0] / np.log(10) // 8) + 1
    powers = range(smallest + stride - 1, largest + 1, stride)
    ticks = [1.0, *(1 + sign * 10.0**power for power in powers for sign in (-1, 1))]
    ticks = [tick for tick in ticks if low <= tick <= high]
    ax.set_yticks(ticks, [f"{tick:.9g}".replace("-", "−") for tick in ticks])
    ax.set_ylim(low, high)

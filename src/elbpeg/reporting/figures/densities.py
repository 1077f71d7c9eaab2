"""A prior and a posterior on one axis, and what the posterior's figures share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from elbpeg.reporting import words
from elbpeg.reporting.figures import style
from elbpeg.reporting.posterior import OURS
from elbpeg.results.posterior import PosteriorRecord

_LOOKS: list[dict[str, Any]] = [
    {"color": "0.8", "fill": True, "label": "Prior"},
    {"color": style.BLUE, "linewidth": 1.4, "label": "Posterior"},
]
_SKEWED = 8
"""Values of one sign whose ends differ by more than this factor get a log scale."""


def densities(ax: Axes, prior: pd.Series, drawn: pd.Series, *, may_log: bool = False) -> None:
    """Histograms of both, over all but the draws' outermost tails."""
    low = min(prior.quantile(0.02), drawn.quantile(0.002))
    high = max(prior.quantile(0.98), drawn.quantile(0.998))
    logarithmic = may_log and low * high > 0 and max(high / low, low / high) > _SKEWED
    for values, look in zip((prior, drawn), _LOOKS, strict=True):
        axis = np.log(np.abs([low, high])) if logarithmic else np.array([low, high])
        scaled = np.log(np.abs(values)) if logarithmic else values
        counts, edges = np.histogram(scaled, 50, (axis.min() - 1e-9, axis.max() + 1e-9))
        heights = counts / len(values) / np.diff(edges)
        ax.stairs(heights, np.sign(low) * np.exp(edges) if logarithmic else edges, **look)
    if logarithmic:
        sign = np.sign(low)
        scale = (lambda x: sign * np.log(np.abs(x) + 1e-300), lambda x: sign * np.exp(sign * x))
        ax.set_xscale("function", functions=scale)
        least, most = sorted(np.abs([low, high]))
        locator = LogLocator(subs=(1,) if most > 100 * least else (1, 3))
        ticks = sign * locator.tick_values(least, most)
        ax.set_xticks([tick for tick in ticks if low <= tick <= high])
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}".replace("-", "−")))
        ax.set_xlim(low, high)
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)


def notes(posterior: PosteriorRecord) -> list[str]:
    spell = f"Model {posterior.model}, duration {words.duration(posterior)}, {posterior.exit} exit."
    return [OURS, spell, f"Forecasts: {posterior.source}."]


def no_answer(title: str, posterior: PosteriorRecord) -> Figure:
    """What is shown in place of a posterior that has not converged."""
    return style.with_footer(style.new_figure(title, 1.0), [*posterior.findings, *notes(posterior)])

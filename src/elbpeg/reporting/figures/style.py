"""What all figures share. Every distinction is carried by line style or marker, not by colour."""

import textwrap
from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any
from unicodedata import east_asian_width

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, FigureBase, SubFigure
from matplotlib.legend import Legend

from elbpeg.files import PathLike, atomic
from elbpeg.reporting import words
from elbpeg.reporting.results import Fit
from elbpeg.results.bands import Ends

BLUE, ORANGE, GREY = "#12436d", "#c8560a", "0.45"
BAND, SPREAD = "#a9c3dc", "0.92"
WIDTH = 7.0
_DPI = 200

EXITS: dict[str, dict[str, Any]] = {
    "peg": {"color": BLUE, "linestyle": "-", "label": words.EXITS["peg"]},
    "taylor": {"color": ORANGE, "linestyle": "--", "label": words.EXITS["taylor"]},
}
PERCENTILES: dict[str, Any] = {"color": SPREAD, "label": "Forecasts, p10 to p90", "zorder": 0}
OUTCOME: dict[str, Any] = {"marker": "s", "color": ORANGE, "mfc": "w", "label": "Outcome"}
TITLES = {
    "consumption": "Consumption gap, %",
    "output": "Output gap, %",
    "inflation": "Inflation gap, % a quarter",
    "rate": "Rate above the bound",
}
_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a user's label stays text
}


def wrap(text: str, width: int) -> list[str]:
    """Lines as long as `width` ordinary letters. Capitals and East Asian characters are wider."""
    attempts = (textwrap.wrap(text, count) for count in range(width, 0, -1))
    return next(lines for lines in attempts if all(_length(x) <= 1.05 * width for x in lines))


def _length(line: str) -> float:
    return sum(2 if east_asian_width(x) in "WF" else 1.35 if x.isupper() else 1 for x in line)


def blank_figure(width: float, height: float, layout: Any = "none") -> Figure:
    mpl.rcParams.update(_SETTINGS)
    return Figure(figsize=(width, height), layout=layout)


def new_figure(title: str, height: float) -> Figure:
    figure = blank_figure(WIDTH, height, "constrained")
    figure.suptitle("\n".join(wrap(title, 80)), x=0.01, ha="left", fontsize=10, fontweight="bold")
    return figure


def panel_title(ax: Axes, index: int, title: str) -> None:
    ax.set_title(f"({ascii_lowercase[index % 26]}) {title}")


def with_footer(figure: Figure, sentences: Iterable[str]) -> Figure:
    text = "\n".join(wrap(" ".join(filter(None, sentences)), 128))
    figure.supxlabel(text, x=0.01, ha="left", fontsize=7, color="0.25")
    return figure


def provenance(fit: Fit) -> list[str]:
    """Where a specification's numbers come from."""
    sentences = [f"Forecasts: {fit.estimate.source}.", *fit.estimate.notes, *words.cautions(fit)]
    sentences += fit.cautions
    if fit.failed_draws:
        sentences.append(f"{fit.failed_draws} of {fit.outcomes.draws} draws failed.")
    return sentences


def legend_row(ax: Axes, sources: Iterable[Axes], columns: int) -> Legend:
    """Give `ax` over to one legend for all of `sources`."""
    pairs = (zip(*source.get_legend_handles_labels(), strict=True) for source in sources)
    entries = {label: handle for pair in pairs for handle, label in pair}
    legend = ax.legend(entries.values(), entries.keys(), loc="center", ncols=columns)
    legend.set_in_layout(False)
    ax.set_axis_off()
    return legend


def forecasts(ax: Axes, rows: Any) -> None:
    """The spread of the forecasts, behind their medians."""
    ax.fill_between(rows["horizon"], rows["p10"], rows["p90"], linewidth=0, **PERCENTILES)
    medians(ax, rows["horizon"], rows)
    ax.locator_params(axis="x", integer=True, nbins=7)


def medians(ax: Axes, at: Any, rows: Any) -> None:
    ax.plot(at, rows["median"], "ko", label="Median forecast", zorder=4)
    if "weight" in rows and (unused := (rows["weight"] == 0).to_numpy()).any():
        ax.plot(at[unused], rows["median"][unused], "ko", mfc="w", zorder=5, label="Not a target")


def exit_band(ax: Axes, rows: Any, name: str, exit: str, label: str = "") -> None:
    """A multiplier's band by duration: filled for the peg, and dotted for the Taylor exit."""
    ends = rows[[f"{name}_low", f"{name}_high"]].to_numpy()
    if exit == "peg":
        ax.fill_between(rows["duration"], *ends.T, color=BAND, linewidth=0, label=label)
    else:
        ax.plot(rows["duration"], ends, ":", color=ORANGE, linewidth=1.1)[0].set_label(label)


def bar(
    ax: Axes, at: float, ends: Ends, limits: Ends, color: str, width: float, label: str
) -> None:
    """An interval along a row. An arrow marks where it goes on beyond the `limits`."""
    low, high = np.clip(np.where(np.isnan(ends), limits, ends), *limits)
    ax.plot([low, high], [at, at], color=color, lw=width, solid_capstyle="butt", label=label)
    for end, limit, marker in zip((low, high), limits, "<>", strict=True):
        if end == limit and (width > 2 or end not in ends):
            ax.plot(end, at, marker, color=color, markersize=4 + width)


def lacking(ax: Axes, text: str) -> None:
    """Say in a panel's corner what it has no data for."""
    ax.text(0.05, 0.95, text, transform=ax.transAxes, va="top", color=GREY)


def broken_at_poles(rows: Any, name: str, poles: Iterable[int]) -> np.ndarray:
    """Durations from 1 and their multipliers, with a gap at each pole so that no line spans it."""
    points = rows[["duration", name]].to_numpy(float)
    return np.insert(points, np.fromiter(poles, int) - 1, np.nan, axis=0).T


def _round_layout(figure: Figure) -> None:
    """The last digits of Matplotlib's layout depend on where its solver lies in memory."""

    def rounded(shares: Any) -> Any:
        return np.round(np.multiply(shares, 2**20)) / 2**20

    for part in figure.findobj(FigureBase):
        for text in part.texts:
            text.set_position(rounded(text.get_position()))
        if isinstance(part, SubFigure):
            part.bbox_relative.set_points(rounded(part.bbox_relative.get_points()))
    for ax in figure.axes:
        ax.set_position(rounded(ax.get_position(original=True).bounds))


def save(figure: Figure, pdf: PathLike, png: PathLike, part: Any = None) -> None:
    """The same figure gives the same bytes. The PNG may show only a `part`, given in inches."""
    # Laid out here, once: as long as it has a layout engine, each file would draw it twice.
    figure.set_dpi(_DPI)
    FigureCanvasAgg(figure)
    if figure.axes and (engine := figure.get_layout_engine()):  # some hold only a sentence
        engine.execute(figure)
        _round_layout(figure)
    with mpl.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
        with atomic(png) as scratch:
            figure.savefig(scratch, format="png", dpi=_DPI, bbox_inches=part)
        with atomic(pdf) as scratch:
            figure.savefig(scratch, format="pdf", metadata={"CreationDate": None})

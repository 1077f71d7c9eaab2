"""The multiplier's prior and posterior, under other assumptions, and by duration."""

from math import isnan

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elbpeg.findings.cautions import durations_past_pole
from elbpeg.reporting import words
from elbpeg.reporting.figures import style
from elbpeg.reporting.figures.densities import densities, no_answer, notes
from elbpeg.reporting.posterior import headline, with_interval
from elbpeg.reporting.results import CountryResults
from elbpeg.results.posterior import PosteriorRecord, Variant
from elbpeg.results.record import Interval

_VARIANTS = {
    "posterior": "Posterior",
    "wider_priors": "Wider priors",
    "larger_model_error": "Larger model error",
}


def draw(country: CountryResults) -> Figure:
    record, title = country.posterior, f"{country.label}: our posterior for the output multiplier"
    assert record is not None
    if not record.converged:
        return no_answer(title, record)
    figure = style.new_figure(title, 6.6)
    top, middle, bottom = figure.subplots(3, height_ratios=[5, 3, 4])
    style.panel_title(top, 0, "Prior and posterior")
    prior, drawn = country.table("prior_draws"), country.table("posterior_draws")
    densities(top, prior["output_multiplier"], drawn["output_multiplier"])
    if (paper := country.published) is not None:
        label = f"The paper's value, {words.number(paper, 2)}"
        top.axvline(paper, color="k", linestyle=":", linewidth=1.2, label=label)
    top.legend(loc="upper left")
    middle.sharex(top)
    style.panel_title(middle, 1, "Median and 90% interval, under other assumptions too")
    _intervals(middle, record)
    style.panel_title(bottom, 2, "By duration, with 90% bands")
    cut = _by_duration(bottom, country, record.duration)
    first = record.draw_checks.first_poles if record.draw_checks else {}
    shown: dict[str, int] = {x: n for x, n in first.items() if n <= _longest(record.duration)}
    poles = durations_past_pole(shown, of_draws=True) if shown else ""
    return style.with_footer(figure, [headline(country), cut, poles, *notes(record)])


def _longest(duration: int) -> int:
    return max(12, 2 * duration)


def _intervals(ax: Axes, record: PosteriorRecord) -> None:
    rows: dict[str, Interval | Variant] = {"Prior": record.prior_multiplier}
    rows |= {_VARIANTS.get(x.variant, words.EXITS[x.exit]): x for x in record.sensitivity}
    for place, row in enumerate(rows.values()):
        numbers = "no result" if isnan(row.median) else with_interval(row)
        if not isnan(row.median):
            color = style.BLUE if place else style.GREY
            ax.plot([row.low, row.high], [place, place], color=color)
            ax.plot(row.median, place, "o", color=color)
        ax.text(1.01, place, numbers, transform=ax.get_yaxis_transform(), va="center", fontsize=7.5)
    ax.set_yticks(range(len(rows)), list(rows))
    spell = "each draw's own" if record.min_duration else "the data's"
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=f"Output multiplier at {spell} duration")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def _by_duration(ax: Axes, country: CountryResults, duration: int) -> str:
    """Returns a sentence for the footer if a band is cut off."""
    table = country.table("posterior_multipliers")
    for exit, rows in table[table["duration"] <= _longest(duration)].groupby("exit"):
        ax.plot(rows["duration"], rows["output"], **style.EXITS[exit])
        style.exit_band(ax, rows, "output", str(exit))
    ax.axvline(duration, color="0.85", linewidth=4, zorder=0, label="Duration")
    low, high = ax.get_ylim()
    shown = (max(low, -1), min(high, 3)) if low < 1 < high else (low, high)
    ax.set(xlabel="Quarters at the bound", ylim=shown)
    ax.locator_params(axis="x", integer=True)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return "" if shown == (low, high) else "A band that reaches the edge of panel (c) goes on."

"""The multiplier's prior and posterior, under other assumptions, and by duration."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elbpeg.files import read_csv
from elbpeg.reporting import posterior, words
from elbpeg.reporting.figures import style
from elbpeg.reporting.figures.densities import densities, no_answer, notes
from elbpeg.reporting.results import Country


def draw(country: Country) -> Figure:
    found, title = country.posterior, f"{country.label}: our posterior for the output multiplier"
    assert found is not None
    if not found["converged"]:
        return no_answer(title, found)
    figure = style.new_figure(title, 6.6)
    top, middle, bottom = figure.subplots(3, height_ratios=[5, 3, 4])
    style.panel_title(top, 0, "Prior and posterior")
    prior, drawn = (
        read_csv(country.folder / f"{name}_draws.csv")["output_multiplier"]
        for name in ("prior", "posterior")
    )
    densities(top, prior, drawn)
    if (paper := country.published) is not None:
        label = f"The paper's value, {words.number(paper, 2)}"
        top.axvline(paper, color="k", linestyle=":", linewidth=1.2, label=label)
    top.legend(loc="upper left")
    middle.sharex(top)
    style.panel_title(middle, 1, "Median and 90% interval, under other assumptions too")
    _intervals(middle, found)
    style.panel_title(bottom, 2, "By duration, with 90% bands")
    cut = _by_duration(bottom, country, found["duration"])
    style.footer(figure, [posterior.headline(country), cut, *notes(found)])
    return figure


def _intervals(ax: Axes, found: dict[str, Any]) -> None:
    rows = {"Prior": found["prior_multiplier"]}
    rows |= {posterior.variant_name(row): row for row in found["sensitivity"]}
    for place, (name, row) in enumerate(rows.items()):
        said = "no result"
        if row["median"] is not None:
            color, said = (
                style.GREY if name == "Prior" else style.BLUE,
                posterior.with_interval(row),
            )
            ax.plot([row["low"], row["high"]], [place, place], color=color)
            ax.plot(row["median"], place, "o", color=color)
        ax.text(1.01, place, said, transform=ax.get_yaxis_transform(), va="center", fontsize=7.5)
    ax.set_yticks(range(len(rows)), list(rows))
    spell = "each draw's own" if found.get("min_duration") else "the data's"
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=f"Output multiplier at {spell} duration")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def _by_duration(ax: Axes, country: Country, duration: int) -> str:
    """Returns a sentence for the footer if a band is cut off."""
    table = read_csv(country.folder / "posterior_multipliers.csv")
    for exit, rows in table[table["duration"] <= max(12, 2 * duration)].groupby("exit"):
        line, ends = style.EXITS[exit], rows[["output_low", "output_high"]].to_numpy()
        ax.plot(rows["duration"], rows["output"], **line)
        if exit == "peg":
            ax.fill_between(rows["duration"], *ends.T, color=style.BAND, linewidth=0)
        else:
            ax.plot(rows["duration"], ends, ":", color=line["color"], linewidth=1.1)
    ax.axvline(duration, color="0.85", linewidth=4, zorder=0, label="Duration")
    low, high = ax.get_ylim()
    shown = (max(low, -1), min(high, 3)) if low < 1 < high else (low, high)
    ax.set(xlabel="Quarters at the bound", ylim=shown)
    ax.locator_params(axis="x", integer=True)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return "" if shown == (low, high) else "A band that reaches the edge of panel (c) goes on."

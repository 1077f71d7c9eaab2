"""One package: what it spends, output and the rate with and without it, and what it achieves."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elbpeg.findings import count
from elbpeg.findings.cautions import cautions_among, in_brief
from elbpeg.reporting import scenarios
from elbpeg.reporting.figures import style
from elbpeg.reporting.results import CountryResults
from elbpeg.reporting.words import EXITS
from elbpeg.results.scenarios import PackageRecord, ScenariosRecord

_SHOWN = 24
_QUARTERS = "Quarters after the announcement"
_WITHOUT: dict[str, Any] = {"color": "k", "linestyle": ":", "label": "Without the package"}


def draw(country: CountryResults, name: str) -> Figure:
    assert country.scenarios is not None
    package = country.scenarios.scenarios[name]
    title = f"{country.label}: {package.label or name}"
    exits = {exit: result for exit, result in package.exits.items() if exit != "both"}
    if not exits:
        return style.with_footer(
            style.new_figure(title, 1.0), [scenarios.not_run(country.scenarios, package)]
        )
    tables = (country.table(f"scenario_{kind}") for kind in ("paths", "at_bound", "sizes"))
    paths, at_bound, sizes = (x[(x["scenario"] == name) & (x["exit"] != "both")] for x in tables)
    spent = paths[paths["series"] == "spending"]
    large = spent["n"][spent["median"].abs() > spent["median"].abs().max() / 5]
    shown = max([_SHOWN, *(large + 5)])
    paths, at_bound = paths[paths["n"] <= shown], at_bound[at_bound["n"] <= shown]
    unit = "% of GDP" if next(iter(exits.values())).in_gdp else "the shock's units"
    figure = style.new_figure(title, 8.6)
    grid = figure.add_gridspec(5, 2, height_ratios=[10, 10, 10, 10, 1])
    axes = [figure.add_subplot(grid[0, column]) for column in range(2)]
    titles = [
        _package(axes[0], paths, package.guidance, unit),
        _chance_of_the_bound(axes[1], at_bound),
    ]
    for row, series in enumerate(("output", "rate"), 1):
        first = None
        for column, exit in enumerate(exits):
            place = grid[row, column] if len(exits) > 1 else grid[row, :]
            axes.append(ax := figure.add_subplot(place, sharey=first))
            first, own = ax, paths[paths["exit"] == exit]
            _band(ax, own[own["series"] == f"{series}_with"], "n", exit)
            ax.plot("n", "median", data=own[own["series"] == f"{series}_without"], **_WITHOUT)
            what = f"Output gap, {unit}" if series == "output" else style.TITLES["rate"]
            titles.append(f"{what}: {EXITS[exit].replace('Peg', 'peg')}")
    axes += [figure.add_subplot(grid[3, column]) for column in range(2)]
    titles += [_effect(axes[-2], paths, unit), _by_size(axes[-1], sizes, unit)]
    for index, (ax, text) in enumerate(zip(axes, titles, strict=True)):
        style.panel_title(ax, index, text)
    for ax in axes[:-1]:
        ax.set(xlabel=_QUARTERS, xlim=(-0.7, paths["n"].max() + 0.7))
        ax.locator_params(axis="x", integer=True, nbins=7)
    style.legend_row(figure.add_subplot(grid[-1, :]), axes[2:], 3)
    return style.with_footer(figure, _notes(country.scenarios, package, sizes))


def _band(ax: Axes, rows: pd.DataFrame, x: str, exit: str, **options: Any) -> None:
    line: dict[str, Any] = style.EXITS[exit] | {"label": f"With the package: {EXITS[exit]}"}
    ax.fill_between(x, "low", "high", data=rows, color=line["color"], alpha=0.18, lw=0, label="")
    ax.plot(x, "median", data=rows, **line, **options)


def _package(ax: Axes, paths: pd.DataFrame, guidance: int, unit: str) -> str:
    rows = paths[paths["series"] == "spending"].drop_duplicates("n")
    if guidance:
        words = f"The rate stays at the bound for\n{count(guidance, 'quarter')} longer"
        at, side = (0.5, "center") if rows.empty else (1, "right")
        ax.text(at, at, words, ha=side, va="top", transform=ax.transAxes)
    if rows.empty:
        ax.set_axis_off()
        return "The package: a promise, and no spending"
    ax.bar(rows["n"], rows["median"], color=style.GREY)
    return f"The package: spending, {unit}"


def _chance_of_the_bound(ax: Axes, at_bound: pd.DataFrame) -> str:
    for exit, rows in at_bound.groupby("exit"):
        ax.step(rows["n"], 100 * rows["without"], where="mid", **_WITHOUT, zorder=3)
        ax.step(rows["n"], 100 * rows["with"], where="mid", **style.EXITS[str(exit)])
    ax.set_ylim(-4, 104)
    return "Chance that the rate is at the bound, %"


def _effect(ax: Axes, paths: pd.DataFrame, unit: str) -> str:
    spends = (paths["series"] == "cumulative").any()
    chosen = paths[paths["series"] == ("cumulative" if spends else "output_change")]
    for exit, rows in chosen.groupby("exit"):
        _band(ax, rows, "n", str(exit))
    ax.axhline(float(spends), color=style.GREY, linewidth=0.6, zorder=0)
    return "Cumulative multiplier" if spends else f"Change in output, {unit}"


def _by_size(ax: Axes, sizes: pd.DataFrame, unit: str) -> str:
    spends = (sizes["measure"] == "five_years").any()
    for exit, rows in sizes.groupby("exit"):
        _band(ax, rows, "scale" if spends else "guidance", str(exit), marker="o")
    ax.axhline(float(spends), color=style.GREY, linewidth=0.6, zorder=0)
    if spends:
        ax.set_xlabel("Size, as a multiple of this package")
        return "Five-year multiplier, by the package's size"
    ax.set_xlabel("Quarters of guidance")
    ax.locator_params(axis="x", integer=True)
    return "Five-year gain in output, " + unit.replace("of GDP", "of a year's GDP")


def _notes(record: ScenariosRecord, package: PackageRecord, sizes: pd.DataFrame) -> list[str]:
    draws, few = next(iter(package.exits.values())).draws, sizes["draws"].iloc[0]
    last = f"; the last panel uses {few:,} of them" if few < draws else ""
    whose = (
        f"our average's {draws:,} draws under each exit"
        if record.averaged
        else f"our posterior's {draws:,} draws"
    )
    notes = [f"Medians and {record.level:.0%} bands over {whose}{last}.", *package.not_run]
    for exit, result in package.exits.items():
        if exit == "both":
            continue
        most = sizes["failed_draws"][sizes["exit"] == exit].max()
        if most or result.failed_draws:
            notes.append(
                f"{EXITS[exit]}: {result.failed_draws:,} draws have no solution, and up to "
                f"{most:,} at a point of the last panel."
            )
        if cautions := in_brief(cautions_among(result.warnings)):
            notes.append(f"{EXITS[exit]}: {cautions}.")
        notes += result.notes
    model = (
        f"{'Models' if record.averaged else 'Model'} {record.model}; forecasts: {record.source}."
    )
    return [*dict.fromkeys(notes), model, scenarios.CAVEAT]

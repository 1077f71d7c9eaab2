"""Impact multipliers up to the data's duration, under both exits: the paper's figures 2 and 5."""

from matplotlib.figure import Figure

from elbpeg.reporting.figures import style
from elbpeg.reporting.results import Fit


def draw(fit: Fit, label: str) -> Figure:
    table, band = fit.table("multipliers"), fit.outcomes["band"]
    table = table[table["duration"] <= max(fit.estimate["duration"], 4)]
    names = [name for name in ("output", "inflation") if name in table]
    figure = style.new_figure(f"{label}, {fit.name}: impact multipliers", 3.4)
    grid = figure.add_gridspec(2, len(names), height_ratios=[10, 1])
    for index, name in enumerate(names):
        ax = figure.add_subplot(grid[0, index])
        style.panel_title(ax, index, name.capitalize())
        for exit, rows in table.groupby("exit"):
            line, ends = style.EXITS[exit], rows[[f"{name}_low", f"{name}_high"]].to_numpy()
            marker = {"marker": "o"} if exit == "peg" else {"marker": "s", "markerfacecolor": "w"}
            ax.plot(rows["duration"], rows[name], **line, **marker, zorder=3)
            named = f"Its band ({band})"
            if band and exit == "peg":
                ax.fill_between(rows["duration"], *ends.T, color=style.BAND, linewidth=0, label=named)
            elif band:
                drawn = ax.plot(rows["duration"], ends, ":", color=line["color"], linewidth=1.1)
                drawn[0].set_label("Its band")
        ax.set_xlabel("Quarters at the bound")
        ax.locator_params(axis="x", integer=True)
    style.legend_row(figure.add_subplot(grid[1, :]), [ax], 4)
    style.footer(figure, style.provenance(fit))
    return figure

"""The posterior's expected paths against the forecasts."""

from matplotlib.figure import Figure

from elbpeg.reporting.figures import style, targets
from elbpeg.reporting.figures.densities import no_answer, notes
from elbpeg.reporting.results import CountryResults


def draw(country: CountryResults) -> Figure:
    record, title = country.posterior, f"{country.label}: our posterior against the forecasts"
    assert record is not None
    if not record.converged:
        return no_answer(title, record)
    groups = record.fit.dropna(subset="fitted").groupby("variable", sort=False)
    columns, windows = min(len(groups), 3), "target" in record.fit
    lines = -(-len(groups) // columns)
    figure = style.new_figure(title, 1.1 + 2.1 * lines + (0.3 if windows else 0))
    grid = figure.add_gridspec(lines + 1, columns, height_ratios=[10] * lines + [1])
    for index, (name, rows) in enumerate(groups):
        ax = figure.add_subplot(grid[divmod(index, columns)])
        if windows:
            style.panel_title(ax, index, targets.title(name))
            targets.forecasts(ax, rows)
            targets.model(ax, rows, "Posterior median", "Its 90% band")
            continue
        style.panel_title(ax, index, style.TITLES.get(name, name))
        style.forecasts(ax, rows)
        ax.plot(rows["horizon"], rows["fitted"], color=style.BLUE, label="Posterior median")
        band = rows[["horizon", "low", "high"]].to_numpy().T
        ax.fill_between(*band, color=style.BAND, linewidth=0, label="Its 90% band")
        ax.set_xlabel("Quarters after the survey")
    style.legend_row(figure.add_subplot(grid[-1, :]), [ax], 4)
    check = f"Posterior predictive p-value: {record.diagnostics.fit_p_value:.2g}."
    return style.with_footer(figure, [check, *notes(record), targets.NOTE if windows else ""])

"""Each free parameter's prior and posterior, on one axis."""

from matplotlib.figure import Figure

from elbpeg.reporting.figures import style
from elbpeg.reporting.figures.densities import densities, no_answer, notes
from elbpeg.reporting.results import CountryResults

_COLUMNS = 4


def draw(country: CountryResults) -> Figure:
    record, title = country.posterior, f"{country.label}: our priors and posteriors"
    assert record is not None
    if not record.converged:
        return no_answer(title, record)
    prior, drawn = country.table("prior_draws"), country.table("posterior_draws")
    rows = -(-len(record.parameters) // _COLUMNS)
    figure = style.new_figure(title, 1.2 + 1.25 * rows)
    grid = figure.add_gridspec(rows + 1, _COLUMNS, height_ratios=[5] * rows + [1])
    for index, (name, row) in enumerate(record.parameters.items()):
        ax = figure.add_subplot(grid[divmod(index, _COLUMNS)])
        ax.set_title(f"{name} *" if row.in_prior_tail else name)
        densities(ax, prior[name], drawn[name], may_log=row.family in ("lognormal", "loguniform"))
        if ax.get_xscale() == "linear":
            ax.locator_params(axis="x", nbins=3, steps=[1, 2, 4, 5, 10])
    style.legend_row(figure.add_subplot(grid[-1, :]), [ax], 2)
    key = (
        "* The posterior median is far in the prior's tail. The prior is drawn where the model is "
        "determinate and the duration consistent."
    )
    return style.with_footer(figure, [key, *notes(record)])

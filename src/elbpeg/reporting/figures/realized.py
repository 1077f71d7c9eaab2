"""What was forecast, against what happened."""

from matplotlib.figure import Figure

from elbpeg.files import read_csv
from elbpeg.reporting.figures import style, targets
from elbpeg.reporting.results import CountryResults


def draw(country: CountryResults) -> Figure:
    assert country.survey is not None
    forecasts = read_csv(country.data_folder / "expectations.csv")
    outcomes = read_csv(country.data_folder / "realized.csv")
    names = [name for name in style.TITLES if name in set(forecasts["variable"])] or ["output"]
    if windows := "target" in forecasts:  # a year is a label, even if all labels are years
        for table in (forecasts, outcomes):
            table["target"] = [str(label) for label in table.get("target", [])]
    title = f"{country.label}: what was forecast, and what happened"
    figure = style.new_figure(title, 3.6 if windows else 3.1)
    grid = figure.add_gridspec(2, len(names), height_ratios=[10, 1])
    axes = [figure.add_subplot(grid[0, index]) for index in range(len(names))]
    for index, (ax, name) in enumerate(zip(axes, names, strict=True)):
        style.panel_title(ax, index, targets.title(name) if windows else style.TITLES[name])
        own, rows = (table[table["variable"] == name] for table in (forecasts, outcomes))
        (targets.forecasts if windows else style.forecasts)(ax, own)
        if windows and len(rows):
            targets.outcomes(ax, own, rows)
        elif len(rows):
            ax.plot(rows["horizon"], rows["realized"], linestyle="--", **style.OUTCOME)
        else:
            style.lacking(ax, "No outcome")
        ax.set_xlabel("" if windows else "Quarters after the survey")
    style.legend_row(figure.add_subplot(grid[1, :]), axes, 3)
    measure = "Outcomes: FRED, as since revised, measured from the same anchor and trend."
    notes = [f"Forecasts: {country.survey.source}.", measure]
    if "measure" in outcomes:  # stored results may lack it
        series = dict(zip(outcomes["variable"], outcomes["measure"], strict=True))
        notes += [f"{name.capitalize()}: {words}." for name, words in series.items()]
    return style.with_footer(figure, [*notes, targets.NOTE if windows else ""])

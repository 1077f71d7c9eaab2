"""AD and AS in a spell that never ends: the paper's figure 3."""

from matplotlib.figure import Figure

from elbpeg.reporting.figures import style
from elbpeg.reporting.figures.diagram import draw_diagram
from elbpeg.reporting.results import Fit


def draw(fit: Fit, label: str) -> Figure:
    figure = style.new_figure(f"{label}, {fit.name}: AD and AS in an endless spell", 3.3)
    whole, close = figure.subplots(1, 2)
    whole.set_title("AD and AS")
    draw_diagram(whole, close, fit.outcomes["diagram"], "endless")
    style.footer(figure, style.provenance(fit))
    return figure

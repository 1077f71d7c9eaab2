"""AD and AS in a spell that never ends: the paper's figure 3."""

from matplotlib.figure import Figure

from elbpeg.reporting.figures import style
from elbpeg.reporting.figures.diagram import NO_DIAGRAM, draw_diagram
from elbpeg.reporting.results import Fit


def draw(fit: Fit, label: str) -> Figure:
    title = f"{label}, {fit.name}: AD and AS in an endless spell"
    if not fit.outcomes.diagram:
        return style.with_footer(style.new_figure(title, 0.9), [NO_DIAGRAM])
    figure = style.new_figure(title, 3.3)
    whole, close = figure.subplots(1, 2)
    whole.set_title("AD and AS")
    draw_diagram(whole, close, fit.outcomes.diagram, fit.outcomes.diagram.endless)
    return style.with_footer(figure, style.provenance(fit))

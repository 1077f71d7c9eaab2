"""AD and AS lines, beside a close-up in which the scenario's shift can be seen."""

import numpy as np
from matplotlib.axes import Axes

from elbpeg.arrays import Floats
from elbpeg.reporting.figures.style import BLUE, ORANGE
from elbpeg.results.bands import Diagram, Ends

_NAMES = {"pi": "Inflation", "c": "Consumption", "y": "Output"}
NO_DIAGRAM = (
    "There are no AD and AS lines: they need a model that names them, and that is in the paper's "
    "class, with one lagged variable and from the steady state."
)
_CURVES = (("AD", BLUE, "-", "-."), ("AS", ORANGE, "--", ":"))  # the last style is for a shift
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw_diagram(
    whole: Axes, close: Axes, diagram: Diagram, lines: dict[str, float] | None
) -> None:
    if not lines:
        absent = "No AD and AS: the lines do not exist at these parameters."
        whole.text(0, 0.5, absent, transform=whole.transAxes).set_in_layout(False)
        whole.set_axis_off()
        close.set_axis_off()
        return
    price, quantity = (_NAMES.get(name, name) for name in (diagram.price, diagram.quantity))
    slopes = (lines["ad_slope"], lines["as_slope"])
    crossing = np.array([lines["price"], lines["quantity"]])
    shift = np.array([lines["price_shift"], lines["quantity_shift"]])
    scenario = f"{diagram.scenario} = {diagram.size:g}%"

    reach = max(abs(crossing[0]) / 2, 3 * abs(shift[0]), 0.05)
    _lines(whole, slopes, crossing, shift, np.array([-reach, reach]), scenario)
    whole.set(xlabel=f"{price}, %", ylabel=f"{quantity}, %")
    whole.legend()

    size = np.abs(shift).max()
    if size < 1e-14:
        close.text(0.5, 0.5, f"{scenario} shifts nothing.", ha="center", transform=close.transAxes)
        close.set_axis_off()
        return
    power = int(np.floor(np.log10(size))) if size < 0.1 else 0
    moved = shift / 10.0**power
    unit = f"10{str(power).translate(_SUPERSCRIPT)} " if power else ""
    span = moved[0] / 2 + 0.8 * (abs(moved[0]) or abs(moved[1])) * np.array([-1, 1])
    _lines(close, slopes, np.zeros(2), moved, span, scenario)
    arrow = {"arrowstyle": "-|>", "color": "k", "shrinkA": 3, "shrinkB": 3, "linewidth": 0.8}
    close.annotate("", tuple(moved), (0, 0), arrowprops=arrow)
    close.set_title("The crossing, magnified")
    close.set_xlabel(f"Change in {price.lower()}, {unit}points")
    close.set_ylabel(f"Change in {quantity.lower()}, {unit}points")


def _lines(ax: Axes, slopes: Ends, at: Floats, shift: Floats, steps: Floats, scenario: str) -> None:
    for (name, color, style, moved), slope in zip(_CURVES, slopes, strict=True):
        label = f"{name}, slope {round(slope, 12):z.3g}".replace("-", "−")
        ax.plot(at[0] + steps, at[1] + slope * steps, style, color=color, label=label)
        offset = shift[1] - slope * shift[0]
        if abs(offset) > 1e-6 * np.abs(shift).max():
            heights = at[1] + offset + slope * steps
            ax.plot(at[0] + steps, heights, moved, color="k", lw=1.2, label=f"{name} at {scenario}")
    ax.plot(*(at + shift), "s", color="k", markerfacecolor="w", markersize=6)
    ax.plot(*at, "o", color="k", markersize=3.5)

"""What the results' `plot` methods share. Matplotlib is imported only once one is called."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elbpeg.errors import InputError
from elbpeg.files import PathLike, atomic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".pdf", ".png", ".svg", ".eps", ".jpg")


def check_name(name: object, known: Iterable[str]) -> None:
    if name not in (names := list(dict.fromkeys(known))):
        raise InputError(f"'{name}' is not one of {', '.join(names):.1000}.")


@contextmanager
def panels(
    count: int, ax: "Axes | None", label: str | None, save: PathLike | None
) -> Iterator[Sequence["Axes"]]:
    """So many new axes side by side, or else `ax` alone.

    In the legend, what is drawn on them takes the `label`. The figure is then written to `save`.
    """
    if save is not None and Path(save).suffix.lower() not in _FORMATS:
        raise InputError(f"save: {save} must end in one of {', '.join(_FORMATS)}.")
    if ax is None:
        from matplotlib import pyplot

        size = (3.8 * count, 3.4) if count > 1 else None
        axes = list(
            pyplot.subplots(1, count, squeeze=False, figsize=size, layout="constrained")[1][0]
        )
    else:
        axes = [ax]
    before = {artist for each in axes for artist in each.get_children()}
    yield axes
    for each in axes:
        new = [x for x in each.get_legend_handles_labels()[0] if x not in before]
        lines = [x for x in new if x in each.lines]
        for artist in new if label is not None else ():
            artist.set_label(label if lines == [artist] else f"{label}: {artist.get_label()}")
        if new:
            each.legend()
    if save is not None:
        figure: Any = axes[0].figure.figure  # that of a subfigure too
        with atomic(save) as scratch:
            figure.savefig(scratch, format=Path(save).suffix[1:].lower(), bbox_inches="tight")


def draw_band(
    ax: "Axes", x: Any, centre: Any, low: Any, high: Any, label: str, band: str = ""
) -> None:
    """A line, and its band in the same colour."""
    (line,) = ax.plot(x, centre, label=label)
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.25, lw=0, label=band)
    ax.locator_params(axis="x", integer=True)

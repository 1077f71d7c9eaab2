"""A brief on one sheet of A4."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from elbpeg.reporting.brief import figure as panels
from elbpeg.reporting.brief.content import Content
from elbpeg.reporting.brief.table import Printed
from elbpeg.reporting.figures import style

_A4, _MARGIN = (8.27, 11.69), 0.55
_WIDTH = _A4[0] - 2 * _MARGIN
_LEADS = 1.2  # the width of the sentences' headings
_LEAST = 0.72
"""The panels give way to text down to this share of their height. Then the text gets smaller."""


class Words(NamedTuple):
    heading: str
    sentences: Sequence[tuple[str, str]]
    cautions: Sequence[str]
    notes: Sequence[str]


@cache
def _width(letter: str, weight: str) -> float:
    """In units of the font's size."""
    font, measure = (
        FontProperties(size=1, weight=weight),
        text_to_path.get_text_width_height_descent,
    )
    return measure(f"|{letter}|", font, False)[0] - measure("||", font, False)[0]


def _lines(text: str, room: float, weight: str) -> Iterator[str]:
    """A word that is longer than a line is broken."""
    text = " ".join(text.split())
    while text:
        fits = max(bisect(list(accumulate(_width(x, weight) for x in text)), room), 1)
        space = text.rfind(" ", 0, fits + 1)
        end = space if fits < len(text) and space > 0 else fits
        yield text[:end]
        text = text[end:].lstrip()


class _Sheet:
    """It is written from the top down. Without a figure it only measures."""

    def __init__(self, figure: Figure | None, scale: float) -> None:
        self.figure, self.scale, self.y = figure, scale, _A4[1] - _MARGIN

    def text(self, x: float, text: str, size: float, **look: Any) -> None:
        if self.figure and text:
            place = x / _A4[0], self.y / _A4[1]
            self.figure.text(*place, text, fontsize=size * self.scale, va="baseline", **look)

    def down(self, points: float) -> None:
        self.y -= points * self.scale / 72

    def paragraph(
        self, text: str, size: float, indent: float = 0, lead: str = "", **look: Any
    ) -> None:
        room = (_WIDTH - indent - 0.05) * 72 / (size * self.scale)
        for number, line in enumerate(_lines(text, room, look.get("fontweight", "normal"))):
            self.down(1.3 * size)
            self.text(_MARGIN + indent, line, size, **look)
            self.text(
                _MARGIN, "" if number else lead, size - 0.7, fontweight="bold", color=style.BLUE
            )
        self.down(0.6 * size)

    def rule(self, colour: str) -> None:
        self.down(3.5)
        if self.figure:
            ends = [_MARGIN / _A4[0], 1 - _MARGIN / _A4[0]]
            self.figure.add_artist(Line2D(ends, [self.y / _A4[1]] * 2, color=colour, linewidth=0.5))

    def above(self, words: Words) -> None:
        self.paragraph(words.heading, 12, fontweight="bold")
        for lead, sentence in words.sentences:
            self.paragraph(sentence, 8.6, _LEADS if lead else 0, lead)
        if words.cautions:
            top = self.y
            self.paragraph(" ".join(words.cautions), 8, _LEADS, " Caution")
            if self.figure:
                corner = _MARGIN / _A4[0], self.y / _A4[1]
                size = _WIDTH / _A4[0], (top - self.y) / _A4[1]
                self.figure.add_artist(Rectangle(corner, *size, color="#fdf3d7", lw=0, zorder=0))
        self.down(8)

    def below(self, table: Printed, words: Words) -> None:
        step = min(4.3 / max(len(table.columns), 1), 1.5)
        starts = [_A4[0] - _MARGIN - step * k for k in range(len(table.columns), 0, -1)]
        for level in range(2) if table.rows else ():
            self.down(9.5)
            self.text(_MARGIN, "Median (90% interval)" if level else "", 6.8)
            for k, (x, column) in enumerate(zip(starts, table.columns, strict=True)):
                if level or not k or table.columns[k - 1][0] != column[0]:
                    self.text(x, column[level], 7.2, fontweight="normal" if level else "bold")
        for number, (name, cells) in enumerate(table.rows):
            self.rule("0.85" if number else "0.2")
            self.down(8.5)
            self.text(_MARGIN, name, 6.8)
            for x, (value, interval) in zip(starts, cells, strict=True):
                self.text(x, value, 7)
                self.text(
                    x + max(len(value), 4) * 0.062 * self.scale + 0.03, interval, 6, color="0.3"
                )
        self.down(10)
        self.paragraph(" ".join(words.notes), 6.5, color="0.25")


def draw_page(content: Content, words: Words, table: Printed) -> tuple[Figure, Bbox]:
    """The page, and the part of it that has the panels, in inches."""
    wanted, scale = panels.height(content), 1.0
    while True:
        trial = _Sheet(None, scale)
        trial.above(words)
        trial.below(table, words)
        if (room := trial.y - _MARGIN) >= _LEAST * wanted:
            break
        scale *= 0.93
    figure = style.blank_figure(*_A4)
    sheet, height = _Sheet(figure, scale), min(room, wanted)
    sheet.above(words)
    sheet.y -= height
    if height:
        panels.draw_panels(figure, content, (_MARGIN, sheet.y, _WIDTH, height))
        box = _MARGIN, sheet.y, _WIDTH, height + 0.06 * scale  # room above their headings
    else:  # the picture then says why there are none
        box = _MARGIN, sheet.y, _WIDTH, _A4[1] - _MARGIN - sheet.y
    sheet.below(table, words)
    return figure, Bbox.from_bounds(*box)

"""Hold the numbers on a Markdown page against the figures that they quote.

A check names a passage, with `{}` for each number in it. Whatever number no check has named is a
problem too, so a figure cannot pass by being overlooked.
"""

import re
from typing import NamedTuple

WORDS = {"three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "eight": 8, "nine": 9, "ten": 10}
"""Numbers too. "One" and "two" are left out, since they are mostly plain grammar."""

_DIGITS = r"[−-]?\d+(?:,\d{3})*(?:\.\d+)*(?:Q\d|%)?"
_NUMBER = rf"(?i:(?:(?:over|under) (?=\d+%))?{_DIGITS}|\b(?:{'|'.join(WORDS)})\b)"


class Figure(NamedTuple):
    """A value, and the range in which another processor's may lie."""

    value: float
    low: float
    high: float

    def __str__(self):
        return f"{self.value:.5g} (or from {self.low:.5g} to {self.high:.5g})"

    def times(self, factor):
        return Figure(self.value * factor, *sorted([self.low * factor, self.high * factor]))


def read(number):
    """The lowest and the highest value that may be written so."""
    side, _, number = number.lower().replace("−", "-").replace(",", "").rpartition(" ")
    if number in WORDS:
        return WORDS[number], WORDS[number]
    unit, digits = 0.01 if number.endswith("%") else 1, number.rstrip("%")
    value, rounding = unit * float(digits), unit * 0.5 * 10 ** -len(digits.partition(".")[2])
    if side:
        return (value, 1) if side == "over" else (0, value)
    return value - rounding, value + rounding


def agrees(number, figure):
    """`figure` is a `Figure`, an exact number, or a text such as a quarter."""
    if isinstance(figure, str):
        return number == figure
    low, high = read(number)
    lowest, highest = figure[1:] if isinstance(figure, Figure) else (figure, figure)
    return low - 1e-12 <= highest and lowest <= high + 1e-12


def quoted(markdown, passage):
    """The numbers that a page has in this passage, for another page that repeats them."""
    (match,) = _find(passage, plain(markdown))
    return match.groups()


def _find(passage, text):
    return list(re.finditer(f"({_NUMBER})".join(map(re.escape, plain(passage).split("{}"))), text))


def plain(markdown):
    """The words of a passage on one line, without commands, addresses and marks of emphasis."""
    text = re.sub(r"```.*?```", "", markdown, flags=re.DOTALL)
    text = re.sub(r"\]\([^)]*\)|<[a-z/][^>]*>|^\|[-:| ]+$|^\d\. ", "", text, flags=re.MULTILINE)
    return " ".join(re.sub(r"[*\[]", "", text).split())


class Page:
    def __init__(self, markdown):
        self.text, self.wrong = plain(markdown), []
        code = [x for x in re.finditer("`([^`]*)`", self.text) if re.search("[a-z]", x[1])]
        self._named = [x.span() for x in code]
        self._markdown = markdown

    def says(self, passage, *figures, holds=True):
        """The page has this passage, and with these figures wherever it stands.

        `holds` is for what the passage claims in words.
        """
        assert passage.count("{}") == len(figures), passage
        if not (found := _find(passage, self.text)):
            self.wrong.append(f"The page does not say: {passage}")
        if not holds:
            self.wrong.append(f"This is not true of the build: {passage}")
        for match in found:
            for place, figure in enumerate(figures, 1):
                self._named.append(match.span(place))
                if not agrees(match[place], figure):
                    self.wrong.append(f"{match[place]} should be {figure} in: {match[0][:200]}")

    def table(self, head, rows):
        """`head` and each of the `rows` is a line of the table, followed by its figures."""
        lines = [head, *rows]
        passage = " ".join(f"| {line[0]} |" for line in lines)
        self.says(passage, *(figure for line in lines for figure in line[1:]))

    def excuses(self, passage):
        """The numbers in this passage are no results, as in a citation."""
        found = [x.span() for x in re.finditer(re.escape(plain(passage)), self.text)]
        self._named += found
        if not found:
            self.wrong.append(f"The page does not say: {passage}")

    def excuses_section(self, heading, command):
        """Its figures come from `command`, which it must name. It ends at the next heading."""
        pattern = rf"^#+ {re.escape(heading)}\n.*?(?=^#+ |\Z)"
        section = re.search(pattern, self._markdown, re.DOTALL | re.MULTILINE)
        if section and command in plain(section[0]):
            self.excuses(section[0])
        else:
            self.wrong.append(f"No section '{heading}' names the command: {command}")

    def problems(self):
        return self.wrong + [
            f"No check accounts for {x[0]} in: {self.text[max(x.start() - 50, 0) : x.end() + 30]}"
            for x in re.finditer(_NUMBER, self.text)
            if not any(start <= x.start() and x.end() <= end for start, end in self._named)
        ]

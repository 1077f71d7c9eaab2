"""Cut expanded text into Dynare's statements and blocks, and lines of MATLAB.

As in Dynare, a statement that starts with neither a command nor a declared name is MATLAB up to the
end of its line.
"""

import re
from bisect import bisect_right
from collections.abc import Container, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from elbpeg.errors import ModelError
from elbpeg.language.dynare.grammars import NAME, DynareParser, Unparsable
from elbpeg.language.dynare.source import SourceLine, excerpt
from elbpeg.language.dynare.statements.keywords import BLOCKS, COMMANDS, COMMANDS_BEFORE

MATLAB, ASSIGNMENT = "<matlab>", "<assignment>"

MATLAB_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_COMMENT = r"(?://|%)[^\n]*|/\*.*?(?:\*/|\Z)"
_GAP = re.compile(rf"(?:[\s;]+|{_COMMENT})*+", re.DOTALL)
_WORD = re.compile(rf"({NAME})(\s*=(?!=))?")
_IN_DYNARE = re.compile(
    rf"""'[^'\n]*+'|"[^"\n]*+"|\$[^$\n]*+\$|(?P<comment>{_COMMENT})|(?P<end>;)""", re.DOTALL
)
_IN_MATLAB = re.compile(
    rf"{MATLAB_STRING}|(?P<comment>{_COMMENT}|\.\.\.[^\n]*\n)|(?P<end>\n)", re.DOTALL
)
_END_OF_VERBATIM = re.compile(r"\bend\s*;", re.IGNORECASE)
_PRIOR = re.compile(
    r"(?:\w+|(?:std|corr)\s*\([\w\s,]*\))(?:\.\w+)?\.(?:prior|options|subsamples)\b"
)


class Statement(NamedTuple):
    """`text` follows the `keyword`, without comments. A block has `items`, up to its `end`."""

    keyword: str
    text: str
    lines: Sequence[SourceLine]
    items: "tuple[Statement, ...]" = ()

    @property
    def place(self) -> str:
        return self.lines[0].place

    def parse(self, start: str, text: str | None = None) -> Any:
        """Read the statement, or a `text` inside it, by the parser's rule `start`."""
        try:
            return DynareParser.parse(self.text if text is None else text, start)
        except Unparsable as error:
            line = self.lines[min(error.lines, len(self.lines) - 1)]
            raise ModelError(f"{line.place}: {error}") from None

    def has_option(self, name: str) -> bool:
        return bool(re.search(rf"[(,]\s*{name}\s*[,)]", self.text, re.IGNORECASE))


class _Scanner:
    def __init__(self, lines: list[SourceLine]) -> None:
        self.lines = lines
        self.text = "".join(f"{line.text}\n" for line in lines)
        self.starts = list(accumulate((len(line.text) + 1 for line in lines), initial=0))
        self.position = 0

    def more(self) -> bool:
        """Move on to the next statement, if there is one."""
        gap = _GAP.match(self.text, self.position)
        self.position = gap.end() if gap else self.position
        return self.position < len(self.text)

    def take(self, keyword: str, skip: int = 0, stop: int | None = None) -> Statement:
        """The text from `skip` characters on, to the end of a statement, or of a MATLAB line."""
        first = bisect_right(self.starts, self.position) - 1
        pattern = _IN_MATLAB if keyword == MATLAB else _IN_DYNARE
        stop = len(self.text) if stop is None else stop
        pieces, start = [], self.position + skip
        for match in pattern.finditer(self.text, start, stop):
            if match.lastgroup:
                pieces.append(self.text[start : match.start()])
                start = match.end()
                if match.lastgroup == "end":
                    break
                breaks = 0 if match[0].startswith("...") else match[0].count("\n")
                pieces.append("\n" * breaks or " ")
        else:
            if keyword != MATLAB:
                unended = excerpt(self.text[self.position : stop])
                raise ModelError(f"{self.lines[first].place}: {unended} has no ';' at its end.")
            pieces.append(self.text[start:stop])
            start = stop
        self.position = start
        lines = self.lines[first : bisect_right(self.starts, self.position - 1)]
        return Statement(keyword, "".join(pieces), lines)

    def block(self, head: Statement) -> Statement:
        if head.text.strip() and not re.fullmatch(r"\s*\(.*\)\s*", head.text, re.DOTALL):
            raise ModelError(f"{head.place}: a ';' is missing after '{head.keyword}'.")
        items: list[Statement] = []
        while self.more():
            item = self.take("")
            if item.text.strip().lower() == "end":
                return head._replace(items=tuple(items))
            if re.search(r"(?:^end\s|\send\s*$)", item.text):
                raise ModelError(f"{item.place}: a ';' is missing before or after 'end'.")
            items.append(item)
        raise ModelError(f"{head.place}: the block '{head.keyword}' has no 'end;'.")

    def verbatim(self, head: Statement) -> Iterator[Statement]:
        end = _END_OF_VERBATIM.search(self.text, self.position)
        if end is None:
            raise ModelError(f"{head.place}: the block 'verbatim' has no 'end;'.")
        commented = 0  # MATLAB's %{ and %} mark a comment only here: elsewhere Dynare drops them
        while self.position < end.start():
            start = self.position
            statement = self.take(MATLAB, stop=end.start())
            mark = self.text[start : self.position].strip()
            commented = max(0, commented + (mark == "%{") - (mark == "%}"))
            if not commented:
                yield statement
        self.position = end.end()


def statements(lines: list[SourceLine], declared: Container[str]) -> Iterator[Statement]:
    """Each statement in turn. The caller keeps `declared` up to date as it reads them."""
    scanner = _Scanner(lines)
    while scanner.more():
        match = _WORD.match(scanner.text, scanner.position)
        word, assigns = (match[1], bool(match[2])) if match else ("", False)
        keyword = word.lower()
        if _PRIOR.match(scanner.text, scanner.position):
            yield scanner.take("prior")._replace(text="")
        elif word in declared and (assigns or keyword not in COMMANDS):
            yield scanner.take(ASSIGNMENT)
        elif keyword == "verbatim":
            yield from scanner.verbatim(scanner.take(keyword, len(word)))
        elif keyword in COMMANDS and not assigns:
            head = scanner.take(keyword, len(word))
            yield scanner.block(head) if keyword in BLOCKS else head
        elif keyword in COMMANDS_BEFORE and re.compile(COMMANDS_BEFORE[keyword]).match(
            scanner.text, scanner.position + len(word)
        ):
            head = scanner.take(keyword, len(word))
            yield head if head.text.strip() else scanner.block(head)
        else:
            yield scanner.take(MATLAB)

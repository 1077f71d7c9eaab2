"""Cut lines of MATLAB into statements, and nest them by its control flow."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate

from elbpeg.errors import ModelError
from elbpeg.language.dynare.source import MAX_NESTING, Control
from elbpeg.language.dynare.statements.scanner import MATLAB, MATLAB_STRING, Statement

_WITH_HEADER = ("if", "elseif", "for", "parfor", "while", "switch", "case", "function")
_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function", "unwind_protect")
_BRANCHES = ("elseif", "else", "case", "otherwise", "catch", "unwind_protect_cleanup")
_CLOSERS = ("end", "end_try_catch", "end_unwind_protect", *(f"end{word}" for word in _OPENERS))
_FIRST_WORD = re.compile(r"\s*(\w*)")


def without_strings(text: str) -> str:
    """`text` at the same length, with nothing inside its quotes."""
    return re.sub(MATLAB_STRING, lambda match: f'"{" " * (len(match[0]) - 2)}"', text)


@lru_cache(maxsize=64)  # one statement is cut several times
def outside_brackets(text: str) -> str:
    """`text` at the same length, with nothing inside its quotes or brackets."""
    text = without_strings(text)
    depths = accumulate((letter in "([{") - (letter in ")]}") for letter in text)
    return "".join(x if d <= (x in "([{") else " " for x, d in zip(text, depths, strict=True))


def split(text: str, separator: str) -> list[str]:
    """Cut `text` at each character outside quotes and brackets that matches `separator`."""
    cuts = [match.start() for match in re.finditer(separator, outside_brackets(text))]
    return [text[a + 1 : b].strip() for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def first_word(text: str) -> str:
    return _FIRST_WORD.findall(text[:200])[0]


def _joined(program: list[Statement]) -> Iterator[Statement]:
    """A line that leaves a matrix open goes on in the next, which starts a new row."""
    rows: list[Statement] = []
    depth = 0
    for statement in program:
        if rows and (depth <= 0 or statement.keyword != MATLAB):
            yield rows[0]._replace(text=";".join(row.text for row in rows))
            rows, depth = [], 0
        if statement.keyword != MATLAB:
            yield statement
            continue
        bare = without_strings(statement.text)
        depth += sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
        # Octave starts a comment with '#' too.
        rows += [] if bare.lstrip().startswith("#") and not rows else [statement]
    if rows:
        yield rows[0]._replace(text=";".join(row.text for row in rows))


def _pieces(line: Statement) -> Iterator[tuple[str, str]]:
    """Each statement of a line, as its word of control flow, if any, and the rest."""
    for text in split(line.text, "[;,]"):
        for _ in range(MAX_NESTING):
            word = first_word(text)
            if word not in (*_OPENERS, *_BRANCHES, *_CLOSERS):
                break
            text, end = text[len(word) :].strip(), 0
            if word in _WITH_HEADER or word == "catch":
                # The first statement may follow the header without a comma.
                gap = re.search(r"""[\w)\]'"]\s+(?=[A-Za-z_[])|\)(?=\w)""", outside_brackets(text))
                end = gap.end() if gap else len(text)
            if word == "catch" and not text[:end].isidentifier():
                end = 0
            yield word, text[:end]
            text = text[end:]
        if text:
            yield "", text


def nested(program: list[Statement]) -> list[Statement | Control[Statement]]:
    opened: list[Control[Statement]] = [Control("", "", program[0].lines[0])]
    for line in _joined(program):
        for word, text in _pieces(line) if line.keyword == MATLAB else [("", line.text)]:
            body = (opened[-1].branches or opened)[-1].body
            if not word:
                body.append(line._replace(text=text))
            elif word in _OPENERS:
                opened.append(Control(word, text, line.lines[0]))
                body.append(opened[-1])
            elif word in _BRANCHES and len(opened) > 1:
                opened[-1].branches.append(Control(word, text, line.lines[0]))
            elif word in _BRANCHES:
                body.append(line._replace(text=word))
            elif len(opened) > 1:
                opened.pop()
        if len(opened) > MAX_NESTING:
            raise ModelError(f"{line.place}: is nested more than the limit of {MAX_NESTING} deep.")
    return opened[0].body

"""A Dynare file's lines, and refusals that name one."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, NamedTuple

from elbpeg.errors import InputError, ModelError
from elbpeg.files import decode
from elbpeg.language.expressions.grammar import Refusal, T
from elbpeg.zips import read_file

MAX_BYTES = 4_000_000
MAX_NESTING = 50

# Word processors and PDFs turn a minus and a space into look-alikes; DOS ends a file with ^Z.
_LOOK_ALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\ufeff": " ", "\x1a": " "})


class SourceLine(NamedTuple):
    text: str
    file: Path
    number: int

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}"


@dataclass
class Control(Generic[T]):
    """A macro directive or MATLAB's control flow, with any `else` or other branches that follow."""

    word: str
    header: str
    line: SourceLine
    body: "list[T | Control[T]]" = field(default_factory=list)
    branches: "list[Control[T]]" = field(default_factory=list)

    @property
    def place(self) -> str:
        return self.line.place

    def statements(self) -> Iterator[T]:
        for branch in (self, *self.branches):
            for item in branch.body:
                yield from item.statements() if isinstance(item, Control) else [item]


@contextmanager
def at(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise ModelError(f"{place}: {refusal}") from None


def read_lines(path: Path) -> list[SourceLine]:
    try:
        if path.exists() and not path.is_file():
            raise ModelError(f"{path}: is not a file.")
        raw = read_file(path, MAX_BYTES)
        if 0 < raw.count(0) < len(raw) / 8:  # too few for UTF-16
            raise ModelError(f"{path}: holds a NUL byte, so it is not text. Save it as UTF-8.")
        # Only comments and labels may leave ASCII, so a wrong code page does no harm.
        text = decode(raw, str(path), legacy=("cp1252", "latin-1"))
    except InputError as error:
        raise ModelError(str(error)) from None
    except (OSError, ValueError) as error:
        raise ModelError(f"{str(path)!r}: cannot be read ({error}).") from None
    text = re.sub(r"\r?\r?\n|\r", "\n", text.translate(_LOOK_ALIKES))
    return [SourceLine(line, path, number) for number, line in enumerate(text.split("\n"), 1)]


def excerpt(text: str) -> str:
    """The start of `text`, quoted, on one line."""
    words = " ".join(text[:400].split())
    printable = "".join(letter if letter.isprintable() else "?" for letter in words)
    return f"'{printable}'" if len(printable) <= 60 else f"'{printable[:57]}...'"


def listing(names: Iterable[str], most: int = 8) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more

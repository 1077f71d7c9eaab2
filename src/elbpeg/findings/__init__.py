"""Findings: what a reader must know about a result, each as a code with values.

Each finding is worded by one function in this folder, whose name is its code and whose arguments
are its values. Code that acts on a finding looks at those, and never at the sentence.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, Self

from elbpeg.errors import DoubtfulInputWarning

_Values = ParamSpec("_Values")


class Finding(str):
    """A sentence, with the `code` and the `values` that it puts into words."""

    code: str
    values: dict[str, Any]

    def __new__(cls, sentence: str, code: str = "", values: Mapping[str, Any] = {}) -> Self:
        self = super().__new__(cls, sentence)
        self.code, self.values = code, dict(values)
        return self


def finding(wording: Callable[_Values, str]) -> Callable[_Values, Finding]:
    """Make a finding of a function that words it. Its arguments must be fit for JSON."""

    @wraps(wording)
    def worded(*args: _Values.args, **kwargs: _Values.kwargs) -> Finding:
        values = signature(wording).bind(*args, **kwargs).arguments
        return Finding(wording(*args, **kwargs), wording.__name__, values)

    return worded


def of_kind(sentences: Iterable[str], *kinds: Callable[..., Finding]) -> list[Finding]:
    """The findings among `sentences` that any of `kinds` has made."""
    codes = {kind.__name__ for kind in kinds}
    return [each for each in sentences if isinstance(each, Finding) and each.code in codes]


def warn_of(sentences: Iterable[str], kind: type[Warning] = DoubtfulInputWarning) -> None:
    """Issue each as a warning's `args[0]`, at the line that called the public function."""
    for sentence in sentences:
        warnings.warn(kind(sentence), stacklevel=3)


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    """Show no warning. Once the block has ended, the list has those about input, with any codes."""
    doubts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DoubtfulInputWarning)
        yield doubts
    doubts += [x.message.args[0] for x in caught if isinstance(x.message, DoubtfulInputWarning)]


def count(number: int, noun: str) -> str:
    """'1 draw', or '2,000 draws'."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"

"""The grammar of arithmetic, and how its four dialects differ. No text is ever run as Python.

    expression = signed {operator signed}, with the tighter operators first
    signed     = {sign} power
    power      = atom ["^" exponent]
    atom       = number | name | name "(" expression {"," expression} ")" | "(" expression ")"

A parser library would add 30 ms to the start of every solve, so the rules are methods of `Parser`.
"""

import re
from collections.abc import Callable, Generator, Iterator
from functools import cache
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
ASCII_NAME = r"[A-Za-z_][A-Za-z0-9_]*"


class Dialect(NamedTuple):
    """`operators` has a level for each precedence, the loosest first. The others are patterns."""

    operators: tuple[str, ...]
    signs: str = "[-+]"
    power: str = r"\^"
    name: str = ASCII_NAME
    number: str = NUMBER.replace("eE", "eEdD")


MODEL_FILE = Dialect(("+ -", "* /"), power=r"\^|\*\*", name=NAME, number=NUMBER)
DYNARE = Dialect(("== !=", "< <= > >=", "+ -", "* /"))
MACRO = Dialect(
    ("||", "&&", "== !=", "< <= > >=", "in", ":", "|", "&", "+ -", "* /"),
    signs=r"[-+!]|\(\s*(?:bool|real|string|tuple|array)\s*\)",
)
MATLAB = Dialect(
    ("| ||", "& &&", "< <= > >= == ~= !=", ":", "+ -", "* / .* ./ \\"),
    signs="[-+~!]",
    power=r"\.?[\^']",
    number=DYNARE.number.replace(r"\.?", r"(?:\.(?![*/^']))?"),  # so that 1./x is not 1. / x
)

_UNCHAINED = {"in": ("member", 2), ":": ("range", 3)}
"""These operators make a tree of their own, with so many operands at most."""


class Refusal(Exception):
    """A cause, raised where the place is not known. The reader of the file adds that."""


class Tree(NamedTuple):
    rule: str
    children: list[Any]


Rule = Generator[Any, Any, Any]
"""A rule yields each rule that it needs, and is sent the result. So nesting takes no recursion."""


_escaped = cache(re.escape)


@cache
def _token(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"({pattern})\s*")


@cache
def _precedences(operators: tuple[str, ...]) -> dict[str, int]:
    return {sign: i for i, level in enumerate(operators) for sign in level.split()}


class Parser:
    """Reads `text` into a tree. A subclass names its dialect, and adds its own forms."""

    dialect = DYNARE

    def __init__(self, text: str) -> None:
        self.text, self.position = text, len(text) - len(text.lstrip())
        self._levels = _precedences(self.dialect.operators)

    def read(self, rule: Rule) -> Any:
        """Apply `rule` to the whole text."""
        pending, result = [rule], None
        while pending:
            try:
                pending.append(pending[-1].send(result))
                result = None
            except StopIteration as finished:
                pending.pop()
                result = finished.value
        if self.position < len(self.text):
            raise self.unexpected("an operator")
        return result

    def peek(self, pattern: str) -> re.Match[str] | None:
        return _token(pattern).match(self.text, self.position)

    def take(self, pattern: str) -> str:
        """Pass the next token if it matches, and return it."""
        if not (match := self.peek(pattern)):
            return ""
        self.position = match.end()
        return match[1]

    def expect(self, pattern: str, wanted: str = "") -> str:
        if not (token := self.take(pattern)):
            raise self.unexpected(wanted)
        return token

    def unexpected(self, wanted: str) -> Exception:
        return Refusal(f"expected {wanted}")

    def _operator(self, loosest: int) -> str:
        sign = self.text[self.position : self.position + 2]
        sign = sign if sign in self._levels else sign[:1]
        return self.take(_escaped(sign)) if self._levels.get(sign, -1) >= loosest else ""

    def expression(self, loosest: int = 0) -> Rule:
        value = yield self.signed(self.power)
        while sign := self._operator(loosest):
            operands = [value, (yield self.expression(self._levels[sign] + 1))]
            if sign not in _UNCHAINED:
                value = self.binary(sign, *operands)
                continue
            rule, most = _UNCHAINED[sign]
            while len(operands) < most and self.take(sign):
                operands.append((yield self.expression(self._levels[sign] + 1)))
            if self.peek(sign):
                raise self.unexpected("another operator")
            value = Tree(rule, operands)
        return value

    def signed(self, operand: Callable[[], Rule], signs: str = "") -> Rule:
        given = []
        while sign := self.take(signs or self.dialect.signs):
            given.append(sign)
        return self.with_signs(given, (yield operand()))

    def power(self) -> Rule:
        """a^b^c is not read, but a^-b^c is a^(-(b^c))."""
        value = yield self.atom()
        if self.take(self.dialect.power):
            exponent = self.signed(self.power) if self.peek(self.dialect.signs) else self.atom()
            value = self.binary("^", value, (yield exponent))
        return value

    def atom(self) -> Rule:
        if name := self.take(self.dialect.name):
            return (yield self.named(name))
        if digits := self.take(self.dialect.number):
            return self.number(digits)
        self.expect(r"\(", "a number, a name or '('")
        return (yield self.bracketed())

    def named(self, name: str) -> Rule:
        if not self.take(r"\("):
            return Tree("name", [name])
        return Tree("call", [name, *(yield self.listed(self.expression, r"\)"))])

    def bracketed(self) -> Rule:
        value = yield self.expression()
        self.expect(r"\)", "an operator or ')'")
        return value

    def listed(self, item: Callable[[], Rule], closer: str = "") -> Rule:
        """One item or more, with commas between them, and then any `closer`."""
        items = [(yield item())]
        while self.take(","):
            items.append((yield item()))
        if closer:
            self.expect(closer)
        return items

    def number(self, digits: str) -> Any:
        return Tree("number", [digits])

    def binary(self, sign: str, a: Any, b: Any) -> Any:
        return Tree("binary", [sign, a, b])

    def with_signs(self, signs: list[str], value: Any) -> Any:
        for sign in reversed(signs):
            value = Tree("signed", [sign, value])
        return value


def to_number(digits: str) -> float:
    return float(digits.lower().replace("d", "e"))


def postorder(tree: Tree) -> Iterator[Tree]:
    """Every subtree after its children, from left to right. A long sum is a very deep tree."""
    pending, branches = [tree], []
    while pending:
        branches.append(pending.pop())
        pending += [child for child in branches[-1].children if isinstance(child, Tree)]
    return reversed(branches)


def fold(tree: Tree, visit: Callable[[str, list[Any]], T]) -> T:
    """Call `visit(rule, children)` from the leaves up, with each subtree replaced by its result."""
    results: dict[int, T] = {}
    for branch in postorder(tree):
        children = [results.pop(id(x)) if isinstance(x, Tree) else x for x in branch.children]
        results[id(branch)] = visit(branch.rule, children)
    return results[id(tree)]

"""What Dynare's statements, its macros and MATLAB each add to the grammar of arithmetic."""

import re
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from elbpeg.language.dynare.source import Refusal, excerpt
from elbpeg.language.expressions import grammar
from elbpeg.language.expressions.grammar import Parser, Rule, Tree, postorder

MAX_BRACKETS = 1000

NAME = grammar.ASCII_NAME
_STRING = r"""'[^']*'|"[^"]*\""""
_PLAIN_OPERAND = re.compile(rf"(?>({NAME})|({grammar.DYNARE.number}))\s*+(?![(^|])")


class Unparsable(Refusal):
    """Text that breaks the grammar, `lines` lines after its start."""

    def __init__(self, cause: str, lines: int = 0) -> None:
        super().__init__(cause)
        self.lines = lines


class _FileParser(Parser):
    @classmethod
    def parse(cls, text: str, rule: str = "expression") -> Any:
        brackets = re.findall(r"[][()]", text) if len(text) > MAX_BRACKETS else []
        depths = accumulate(1 if bracket in "([" else -1 for bracket in brackets)
        if max(depths, default=0) > MAX_BRACKETS:
            raise Unparsable(f"brackets are nested more than the limit of {MAX_BRACKETS:,} deep.")
        parser = cls(text)
        return parser.read(getattr(parser, rule)())

    def unexpected(self, wanted: str) -> Unparsable:
        before, rest = self.text[: self.position], self.text[self.position :]
        if not rest:
            cause = f"{excerpt(before[-57:])} ends too soon. Is a bracket or an operand missing?"
            return Unparsable(cause, before.rstrip().count("\n"))
        if rest.startswith("^"):
            advice = "Write a^b^c with brackets."
        elif not rest[0].isascii():
            advice = "Only comments and labels may hold characters outside ASCII."
        elif "\n" in before[len(before.rstrip()) :]:
            advice = "Is a ';' missing before it?"
        else:
            advice = "Check the operators and brackets there."
        return Unparsable(f"{excerpt(rest)} was not expected. {advice}", before.count("\n"))

    def after(self, pattern: str) -> Rule:
        """The expression after an optional word or sign, or None."""
        return (yield self.expression()) if self.take(pattern) else None


class DynareParser(_FileParser):
    def signed(self, operand: Callable[[], Rule], signs: str = "") -> Rule:
        """Most operands are a bare name or number, and need none of the other rules."""
        if not (plain := _PLAIN_OPERAND.match(self.text, self.position)):
            return (yield from super().signed(operand, signs))
        self.position = plain.end()
        return Tree("name", [plain[1]]) if plain[1] else self.number(plain[2])

    def named(self, name: str) -> Rule:
        if kind := self.take(r"\|\s*[exp]\b"):
            return Tree("declared", [name, kind])
        tree = yield super().named(name)
        if len(tree.children) == 2 and self.take(r"\("):
            return Tree("expectation", [*tree.children, (yield self.bracketed())])
        return tree

    def equation(self) -> Rule:
        """Its tags, and a tree: a model-local variable, or two sides and a complementarity."""
        tags: dict[str, str] = {}
        while self.peek(r"\["):
            tags |= yield self._options(r"\[", r"\]")
        if self.take("#"):
            name, _ = self.expect(NAME), self.expect("=")
            return tags, Tree("local", [name, (yield self.expression())])
        sides = [(yield self.expression()), (yield self.after("=")), (yield self.after(r"⟂|_\|_"))]
        return tags, Tree("sides", sides)

    def declaration(self) -> Rule:
        """The names, each with its own options, and the options before them."""
        names, options = {}, (yield self._options(r"\(", r"\)"))
        while name := self.take(NAME):
            self.take(r"\$[^$]*\$")
            names[name] = yield self._options(r"\(", r"\)")
            self.take(",")
        return names, options

    def selection(self) -> Rule:
        """The tags that choose each equation or group of equations."""
        self.expect(r"\(")
        return (yield self.listed(self._choice, r"\)"))

    def _choice(self) -> Rule:
        if name := self.take(_STRING):
            return {"name": name[1:-1]}
        return (yield self._options(r"\[", r"\]")) or dict([(yield self._option())])

    def _options(self, opener: str, closer: str) -> Rule:
        return dict((yield self.listed(self._option, closer))) if self.take(opener) else {}

    def _option(self) -> Rule:
        name, value = self.expect(NAME).lower(), ""
        if self.take("=") and not (value := self.take(_STRING)):
            branches = postorder((yield self.expression()))
            value = " ".join(x for branch in branches for x in branch.children if type(x) is str)
        return name, value.strip("'\"")


class MatlabParser(_FileParser):
    dialect = grammar.MATLAB

    def power(self) -> Rule:
        """Powers and transpositions apply from left to right."""
        value = yield self.atom()
        while sign := self.take(self.dialect.power):
            if sign.endswith("'"):
                value = Tree("transposed", [value])
            else:
                value = self.binary(sign, value, (yield self.signed(self.atom, "[-+]")))
        return value

    def atom(self) -> Rule:
        if not self.take(r"\["):
            return (yield super().atom())
        rows: list[Tree] = []
        while not rows or self.expect(r"[];]") == ";":
            rows.append(Tree("row", (yield self.listed(self.expression))))
        return Tree("matrix", rows)


class MacroParser(_FileParser):
    dialect = grammar.MACRO

    def definition(self) -> Rule:
        """The name, a function's arguments or else None, and any value."""
        name, arguments = self.expect(NAME), None
        if self.take(r"\("):
            arguments = [] if self.peek(r"\)") else [self.expect(NAME)]
            while self.expect("[,)]") == ",":
                arguments.append(self.expect(NAME))
        return name, arguments, (yield self.after("="))

    def loop(self) -> Rule:
        return (yield self.expression()), (yield self.after("when"))

    def atom(self) -> Rule:
        if string := self.take('"[^"]*"'):
            value = Tree("string", [string[1:-1]])
        else:
            value = yield self._array() if self.take(r"\[") else super().atom()
        while self.take(r"\["):
            value = Tree("index", [value, *(yield self.listed(self.expression, r"\]"))])
        return value

    def named(self, name: str) -> Rule:
        return Tree("call", [name]) if self.take(r"\(\s*\)") else (yield super().named(name))

    def bracketed(self) -> Rule:
        first = yield self.expression()
        if self.expect("[,)]") == ")":
            return first
        others = [] if self.take(r"\)") else (yield self.listed(self.expression, r"\)"))
        return Tree("tuple", [first, *others])

    def _array(self) -> Rule:
        items = [] if self.peek(r"\]") else (yield self.listed(self.expression))
        tree = Tree("array", items)
        if len(items) == 1 and self.take("when"):
            tree = Tree("filter", [*items, (yield self.expression())])
        elif len(items) == 1 and self.take("for"):
            tree = Tree("comprehension", [*items, *(yield self.loop())])
        self.expect(r"\]")
        return tree

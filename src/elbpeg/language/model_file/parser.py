"""Read a model file's arithmetic straight into a graph, and word what is wrong with it."""

import math
import re
from collections.abc import Callable

from elbpeg.errors import ModelError
from elbpeg.language.expressions.grammar import MODEL_FILE, NAME, NUMBER, Parser, Rule
from elbpeg.language.expressions.graph import Graph

FUNCTIONS = ("exp", "log", "sqrt")
MAX_DEPTH = 50

_TOKEN = rf"{NUMBER}|{NAME}|\*\*|[-+*/^()]"
_ADVICE = {
    ",": "; write decimals with a point",
    **dict.fromkeys("–—", "; type a minus as -"),
    **dict.fromkeys("×·", "; type a product as *"),
    **dict.fromkeys("[]{}", "; use round brackets"),
}


class _ModelFileParser(Parser):
    dialect = MODEL_FILE

    def __init__(self, text: str, graph: Graph, resolve: Callable[[str, int], int]) -> None:
        super().__init__(text)
        self.graph, self.resolve, self.depth = graph, resolve, 0

    def unexpected(self, wanted: str) -> ModelError:
        token = self.take(_TOKEN).replace("**", "^")
        return ModelError(f"expected {wanted}, found {repr(token) if token else 'the end'}")

    def power(self) -> Rule:
        value = yield self.atom()
        if self.take(self.dialect.power):
            value = self.binary("^", value, (yield self.signed(self.atom)))
            if self.take(self.dialect.power):
                raise ModelError("a^b^c is ambiguous; add brackets")
        return value

    def named(self, name: str) -> Rule:
        if name in FUNCTIONS:
            self.expect(r"\(", f"'(' after {name}")
            return self.graph.apply(name, (yield self.bracketed()))
        today = self.resolve(name, 0)
        if not self.take(r"\("):
            return today
        if not (date := self.take(r"[-+]?\s*[0-9]{1,6}\s*\)")):
            raise ModelError(f"'{name}(' must be a date such as {name}(+1); is a '*' missing?")
        return self.resolve(name, int("".join(date[:-1].split())))

    def bracketed(self) -> Rule:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ModelError(f"brackets are nested more than {MAX_DEPTH} deep")
        value = yield super().bracketed()
        self.depth -= 1
        return value

    def number(self, digits: str) -> int:
        if not math.isfinite(float(digits)):
            raise ModelError(f"the number {digits:.20} is too large")
        return self.graph.number(float(digits))

    def binary(self, sign: str, a: int, b: int) -> int:
        return self.graph.apply(sign, a, b)

    def with_signs(self, signs: list[str], value: int) -> int:
        return self.graph.negative(value) if signs.count("-") % 2 else value


def parse(text: str, graph: Graph, resolve: Callable[[str, int], int]) -> int:
    """Add `text` to the graph. `resolve(name, shift)` gives the node of a name."""
    if stray := re.sub(rf"{_TOKEN}|\s+", "", text)[:1]:
        raise ModelError(f"the character {stray!r} has no meaning here{_ADVICE.get(stray, '')}")
    parser = _ModelFileParser(text, graph, resolve)
    return parser.read(parser.expression())

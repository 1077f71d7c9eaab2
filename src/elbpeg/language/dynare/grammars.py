"""The grammars of Dynare's statements, of macro expressions and of MATLAB's arithmetic."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from elbpeg.language.dynare.source import Refusal, excerpt

T = TypeVar("T")

MAX_BRACKETS = 1000

NAME = r"[A-Za-z_][A-Za-z0-9_]*"

_COMMON = rf"""
?sum: product | sum SIGN product -> binary
?product: unary | product TIMES unary -> binary
SIGN: "+" | "-"
NAME: /{NAME}/
NUMBER: /([0-9]+(\.(?![*\/^'])[0-9]*)?|\.[0-9]+)([eEdD][-+]?[0-9]+)?/
%ignore /\s+/
"""

_DYNARE = r"""
equation: tags (local | sides)
tags: ("[" option ("," option)* "]")*
local: "#" NAME "=" expression
sides: expression ["=" expression] [PERPENDICULAR expression]
declaration: [options] (symbol ","?)*
symbol: NAME TEX? options?
options: "(" option ("," option)* ")"
option: NAME ["=" (STRING | expression)]
selection: "(" choice ("," choice)* ")"
?choice: STRING | option | "[" option ("," option)* "]" -> tags

?expression: order | expression EQUALITY order -> binary
?order: sum | order ORDER sum -> binary
?unary: power | signed
signed: SIGN unary
?power: atom | atom POWER (atom | signed) -> binary
?atom: NUMBER -> number
    | NAME -> name
    | NAME KIND -> declared
    | NAME "(" expression ("," expression)* ")" -> call
    | NAME "(" expression ")" "(" expression ")" -> expectation
    | "(" expression ")"

EQUALITY: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
TIMES: "*" | "/"
POWER: "^"
KIND: /\|\s*[exp]\b/
PERPENDICULAR.2: "⟂" | "_|_"
STRING: /'[^']*'|"[^"]*"/
TEX: /\$[^$]*\$/
"""

_MATLAB = r"""
?expression: conjunction | expression OR conjunction -> binary
?conjunction: order | conjunction AND order -> binary
?order: range | order ORDER range -> binary
?range: sum | sum ":" sum [":" sum]
?unary: power | (SIGN | NOT) unary -> signed
?power: atom | power POWER exponent -> binary | power TRANSPOSE -> transposed
?exponent: atom | SIGN exponent -> signed
?atom: NUMBER -> number
    | NAME -> name
    | NAME "(" expression ("," expression)* ")" -> call
    | "[" row (";" row)* "]" -> matrix
    | "(" expression ")"
row: expression ("," expression)*

OR: "||" | "|"
AND: "&&" | "&"
ORDER.2: "<=" | ">=" | "<" | ">" | "==" | "~=" | "!="
NOT: "~" | "!"
TIMES: "*" | "/" | ".*" | "./" | "\\"
POWER: "^" | ".^"
TRANSPOSE: "'" | ".'"
"""

_MACRO = r"""
definition: NAME [arguments] ["=" expression]
arguments: "(" (NAME ("," NAME)*)? ")"
loop: expression ["when" expression]

?expression: conjunction | expression OR conjunction -> binary
?conjunction: equality | conjunction AND equality -> binary
?equality: order | equality EQUALITY order -> binary
?order: member | order ORDER member -> binary
?member: range | range "in" range
?range: union | union ":" union [":" union]
?union: intersection | union UNION intersection -> binary
?intersection: sum | intersection INTERSECTION sum -> binary
?unary: power | signed
signed: (SIGN | NOT | CAST) unary
?power: atom | atom POWER (atom | signed) -> binary
?atom: NUMBER -> number
    | STRING -> string
    | NAME -> name
    | NAME "(" _items? ")" -> call
    | atom "[" _items "]" -> index
    | "[" _items? "]" -> array
    | "[" expression "when" expression "]" -> filter
    | "[" expression "for" expression ["when" expression] "]" -> comprehension
    | "(" expression "," _items? ")" -> tuple
    | "(" expression ")"
_items: expression ("," expression)*

OR: "||"
AND: "&&"
EQUALITY.2: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
UNION: /\|(?!\|)/
INTERSECTION: /&(?!&)/
NOT: "!"
CAST.2: /\(\s*(bool|real|string|tuple|array)\s*\)/
TIMES: "*" | "/"
POWER: "^"
STRING: /"[^"]*"/
"""

_GRAMMARS = {
    "dynare": (_DYNARE, ["expression", "equation", "declaration", "selection"]),
    "matlab": (_MATLAB, ["expression"]),
    "macro": (_MACRO, ["expression", "definition", "loop"]),
}


class Unparsable(Refusal):
    """Text that breaks the grammar, `lines` lines after its start."""

    def __init__(self, cause: str, lines: int = 0) -> None:
        super().__init__(cause)
        self.lines = lines


@cache
def _parser(language: str) -> Lark:
    grammar, starts = _GRAMMARS[language]
    # Only MATLAB has operators that start with a point, so that 1./x is not 1. / x.
    common = _COMMON if language == "matlab" else _COMMON.replace(r"(?![*\/^'])", "")
    return Lark(grammar + common, parser="lalr", start=starts)


def parse(text: str, language: str = "dynare", start: str = "expression") -> Tree:
    depth = 0
    for bracket in re.findall(r"[][()]", text):
        depth += 1 if bracket in "([" else -1
        if depth > MAX_BRACKETS:
            raise Unparsable(f"brackets are nested more than the limit of {MAX_BRACKETS:,} deep.")
    try:
        return _parser(language).parse(text, start)
    except UnexpectedInput as error:
        raise _explained(error, text) from None


def _explained(error: UnexpectedInput, text: str) -> Unparsable:
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    if ended or not isinstance(error, UnexpectedToken | UnexpectedCharacters):
        cause = f"{excerpt(text[-57:])} ends too soon. Is a bracket or an operand missing?"
        return Unparsable(cause, text.rstrip().count("\n"))
    position = error.pos_in_stream or 0
    before, rest = text[:position], text[position:]
    if rest.startswith("^"):
        advice = "Write a^b^c with brackets."
    elif not rest[:1].isascii():
        advice = "Only comments and labels may hold characters outside ASCII."
    elif "\n" in before[len(before.rstrip()) :]:
        advice = "Is a ';' missing before it?"
    else:
        advice = "Check the operators and brackets there."
    return Unparsable(f"{excerpt(rest)} was not expected. {advice}", before.count("\n"))


def postorder(tree: Tree) -> Iterator[Tree]:
    """Every subtree after its children, from left to right. A long sum is a very deep tree."""
    pending, found = [tree], []
    while pending:
        found.append(pending.pop())
        pending += [child for child in found[-1].children if isinstance(child, Tree)]
    return reversed(found)


def fold(tree: Tree, visit: Callable[[str, list[Any]], T]) -> T:
    """Call `visit(rule, children)` from the leaves up, with each subtree replaced by its result."""
    results: dict[int, T] = {}
    for branch in postorder(tree):
        children = [results.pop(id(x)) if isinstance(x, Tree) else x for x in branch.children]
        results[id(branch)] = visit(branch.data, children)
    return results[id(tree)]


def parts(tree: Tree) -> list[Any]:
    """The children of `tree`, whose types the grammar fixes."""
    return tree.children


def number(token: Token) -> float:
    return float(token.lower().replace("d", "e"))

"""Evaluate macro expressions, within a limit on the work that they may ask for."""

from collections import ChainMap
from collections.abc import Iterator, MutableMapping
from functools import cache
from typing import Any

from elbpeg.language.dynare.grammars import MacroParser
from elbpeg.language.dynare.macros import values
from elbpeg.language.dynare.macros.values import Value
from elbpeg.language.dynare.source import MAX_NESTING, Refusal
from elbpeg.language.expressions.grammar import Tree, to_number

MAX_STEPS = 1_000_000

Scope = MutableMapping[str, Value]


class Macros:
    """The macro variables and functions defined so far.

    Before Dynare 4.6, [1:3] was 1:3 and not an array that holds it, and all numbers were integers.
    `early` chooses those rules, and `bracketed_range` tells whether the first has mattered.
    """

    def __init__(self, early: bool) -> None:
        self.early, self.bracketed_range = early, False
        self.variables: dict[str, Value] = {}
        self.functions: dict[str, tuple[list[str], Tree]] = {}
        self._parse = cache(MacroParser.parse)
        self._steps = self._depth = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise Refusal(f"the macros take more than the limit of {MAX_STEPS:,} steps.")

    def defined(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def value(self, text: str) -> Value:
        return self._evaluate(self._parse(text, "expression"), self.variables)

    def define(self, text: str) -> None:
        name, arguments, body = self._parse(text, "definition")
        if arguments is None:
            value = values.DEFINED if body is None else self._evaluate(body, self.variables)
            self.variables[name] = value
        elif body is None:
            raise Refusal(f"the macro function {name} needs '=' and an expression.")
        else:
            self.functions[name] = arguments, body

    def loop(self, text: str) -> Iterator[Value]:
        """Set the index of `i in array when condition` to each of its values in turn."""
        header, condition = self._parse(text, "loop")
        # Dynare filters the whole array before the first pass can change a variable.
        for item in list(self._each(header, condition, self.variables)):
            self._bind(header.children[0], item, self.variables)
            yield item

    def _bind(self, target: Tree, item: Value, scope: Scope) -> None:
        if target.rule == "name":
            scope[target.children[0]] = item
        elif target.rule != "tuple":
            raise Refusal("a loop's index must be a name or a tuple of names.")
        elif not isinstance(item, tuple) or len(item) != len(target.children):
            raise Refusal(f"the loop needs tuples of {len(target.children)} values.")
        else:
            for name, value in zip(target.children, item, strict=True):
                self._bind(name, value, scope)

    def _each(self, header: Tree, condition: Tree | None, scope: Scope) -> Iterator[Value]:
        if header.rule != "member":
            raise Refusal("a loop must have the form 'index in array'.")
        target, source = header.children
        items = self._evaluate(source, scope)
        if not isinstance(items, list):
            raise Refusal("a loop must run through an array.")
        for item in items:
            self._bind(target, item, scope)
            if condition is None or values.truth(self._evaluate(condition, scope)):
                yield item

    def _charged(self, value: Value) -> Value:
        """Count the whole size of `value`, since arrays that share parts can double for free."""
        level = [value]
        for _ in range(MAX_NESTING):
            self.spend(1 + sum(len(x) for x in level if isinstance(x, list | tuple | str)) // 4)
            level = [x for item in level if isinstance(item, list | tuple) for x in item]
            if not level:
                return value
        raise Refusal(f"arrays are nested more than the limit of {MAX_NESTING} deep.")

    def _evaluate(self, tree: Tree, scope: Scope) -> Value:
        self._depth += 1
        try:
            if self._depth > MAX_NESTING:
                raise Refusal(f"macros are nested more than the limit of {MAX_NESTING} deep.")
            # A long sum leans to the left, and must not count as nesting.
            operations = []
            while tree.rule == "binary":
                sign, tree, right = tree.children
                operations.append((sign, right))
            value = self._charged(self._operand(tree.rule, tree.children, scope))
            for sign, right in reversed(operations):
                if sign not in ("&&", "||"):
                    value = self._charged(values.binary(sign, value, self._evaluate(right, scope)))
                    if self.early and sign == "/" and not value.is_integer():
                        raise Refusal(
                            "early versions of Dynare round this '/'. Write [a:b] as a:b."
                        )
                elif (value := values.truth(value)) == (sign == "&&"):
                    value = values.truth(self._evaluate(right, scope))
            return value
        finally:
            self._depth -= 1

    def _operand(self, rule: str, children: list[Any], scope: Scope) -> Value:
        match rule, children:
            case "number", [token]:
                return to_number(token)
            case "string", [token]:
                return token
            case "name", [name]:
                if name not in scope and name.lower() in values.CONSTANTS:
                    return values.CONSTANTS[name.lower()]
                if name not in scope:
                    raise Refusal(f"the macro variable {name} is not set. Give it with @#define.")
                return scope[name]
            case "signed", [sign, operand]:
                return values.unary(sign, self._evaluate(operand, scope))
            case "call", ["defined", Tree(rule="name", children=[name])]:
                return name in scope or name in self.functions
            case "call", [name, *arguments]:
                return self._call(name, [self._evaluate(x, scope) for x in arguments])
            case "filter", [header, condition]:
                return list(self._each(header, condition, scope))
            case "comprehension", [body, header, condition]:
                return [self._evaluate(body, scope) for _ in self._each(header, condition, scope)]
        items = [self._evaluate(child, scope) for child in children]
        if rule == "member":
            return values.binary("in", *items)
        if rule == "range":
            return values.sequence(items[0], items[1] if len(items) == 3 else 1.0, items[-1])
        if rule == "array" and [child.rule for child in children] == ["range"]:
            self.bracketed_range = True
            return items[0] if self.early else items
        if rule == "index":
            return values.subscript(items[0], items[1:])
        return items if rule == "array" else tuple(items)

    def _call(self, name: str, arguments: list[Value]) -> Value:
        if name not in self.functions:
            return values.built_in(name.lower(), arguments)
        names, body = self.functions[name]
        if len(names) != len(arguments):
            raise Refusal(f"the macro function {name} takes {len(names)} arguments.")
        given = dict(zip(names, arguments, strict=True))
        return self._evaluate(body, ChainMap(given, self.variables))

"""YAML as people type it. What YAML would read as something else, or drop, is refused."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import yaml

from elbpeg.errors import InputError

MAX_YAML_NODES = 100_000

_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)(?:\s*[=：]\s*|\s*:|\s+(?=[-+.\d]))([^\s:=/]+)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")
_WHOLE_NUMBERS = {"horizons", "draws", "starts", "shard", "particles", "surveys", "other_surveys"}
"""Keys under which there is no decimal comma, and no decimal point."""


def likely_spelling(text: object, *, entry: bool = True) -> str:
    """Advice for `0,5`, and for `eta:1` or `eta=1` where an `entry` belongs; else empty."""
    if not isinstance(text, str):
        return ""
    if _DECIMAL_COMMA.fullmatch(text.strip()):
        return f" Did you mean {_plain_number(text.strip())}?"
    if entry and (assignment := _ASSIGNMENT.match(text.strip())):
        return f" Did you mean '{assignment[1]}: {assignment[2]}'?"
    return ""


def _plain_number(text: str) -> str:
    return text.replace(",", "" if _THOUSANDS.fullmatch(text) else ".")


class _Loader(yaml.SafeLoader):
    """Safe YAML in which `1e-4` is a number, `no` and `010` are what they say, keys are unique."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key '{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_TAG = "tag:yaml.org,2002:"
_Loader.yaml_implicit_resolvers = {
    first: [(tag, rule) for tag, rule in rules if tag in (_TAG + "null", _TAG + "merge")]
    for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(_TAG + "bool", re.compile(r"(?i:true|false)$"), list("tTfF"))
_Loader.add_implicit_resolver(_TAG + "int", re.compile(r"[-+]?[0-9]+$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    _TAG + "float",
    re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$|[-+]?\.inf$"),
    list("-+.0123456789"),
)
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))


def parse_yaml(text: str, place: str) -> dict[str, Any]:
    """Parse a YAML mapping. `place` names the source in messages."""
    text = normalized(text)
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        slip = root and next(_slips(root, text), None)
        content = loader.construct_document(root) if root and not slip else None
    except yaml.MarkedYAMLError as error:
        number, advice = _advice(error, text)
        line = f", line {number}" if number else ""
        raise InputError(f"{place}{line}: is not valid YAML: {error.problem}.{advice}") from None
    except Exception as error:  # explicit tags reach constructors that raise anything
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{place}: is not valid YAML: {cause}.") from None
    if slip:
        node, path, problem = slip
        where = f"{place}, line {node.start_mark.line + 1}"
        raise InputError(": ".join(filter(None, [where, ".".join(path), problem])))
    if not isinstance(content, dict):
        advice = likely_spelling(content)
        raise InputError(f"{place}: must hold lines of the form 'name: value'.{advice}")
    pending: list[Any] = [content]
    for _ in range(MAX_YAML_NODES):  # aliases can make a small file endless
        if not pending:
            return content
        item = pending.pop()
        if isinstance(item, dict | list):
            pending.extend(item.values() if isinstance(item, dict) else item)
    raise InputError(f"{place}: expands to more than the limit of {MAX_YAML_NODES:,} values.")


def normalized(text: str) -> str:
    """Word processors and PDFs turn a minus and a space into look-alikes. JSON may hold tabs."""
    with suppress(ValueError, RecursionError):
        json.loads(text)
        text = text.replace("\t", " ")
    return text.replace("\u2212", "-").replace("\u00a0", " ")


def blank_keys(text: str) -> list[tuple[tuple[str, ...], int]]:
    """Each key with nothing after it, not even `null`, and its line. `text` has been parsed."""
    root = yaml.compose(normalized(text), _Loader)
    return [
        ((*path, key.value), key.start_mark.line + 1)
        for path, node in _collections(root)
        if isinstance(node, yaml.MappingNode)
        for key, value in node.value
        if _is_blank(value)
    ]


def _collections(root: yaml.Node | None) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
    """Every mapping and list once, with the keys that lead to it."""
    pending: list[tuple[tuple[str, ...], yaml.Node | None]] = [((), root)]
    seen = set()
    while pending:
        path, node = pending.pop()
        if isinstance(node, yaml.CollectionNode) and node not in seen:
            seen.add(node)
            yield path, node
            for item in reversed(node.value):
                key, value = item if isinstance(item, tuple) else (None, item)
                named = isinstance(key, yaml.ScalarNode)
                pending.append(((*path, key.value) if key and named else path, value))


def _is_blank(node: yaml.Node) -> bool:
    return node.tag == _TAG + "null" and not node.value


def _between(first: yaml.Node, second: yaml.Node, text: str) -> str:
    return text[first.end_mark.index : second.start_mark.index]


def _is_digits(node: yaml.Node) -> bool:
    return node.tag == _TAG + "int"


def _is_count_in_thousands(key: yaml.Node, value: yaml.Node) -> bool:
    named = isinstance(key, yaml.ScalarNode) and key.value in _WHOLE_NUMBERS
    return named and bool(_THOUSANDS.fullmatch(value.value))


def _slips(root: yaml.Node, text: str) -> Iterator[tuple[yaml.Node, tuple[str, ...], str]]:
    """Where brackets have split a decimal comma, or taken a whole entry for a key."""
    for path, node in _collections(root):
        if isinstance(node, yaml.MappingNode):
            for before, (key, value) in zip([None, *node.value], node.value, strict=False):
                if isinstance(key, yaml.ScalarNode) and key.value.endswith(")"):
                    continue  # an interval without its quotes, which the schema explains better
                if _is_blank(value) and ":" not in _between(key, value, text):
                    yield key, path, _without_value(before, key, text)
                elif isinstance(value, yaml.ScalarNode) and _is_count_in_thousands(key, value):
                    advice = f"Did you mean {value.value.replace('.', '')}?"
                    yield key, (*path, key.value), f"{value.value} is a decimal. {advice}"
        elif _WHOLE_NUMBERS.isdisjoint(path[-2:]) and (pair := _split_number(node.value, text)):
            first, second = (item.value for item in pair)
            advice = f"Write {first}.{second} for one number, or '{first}, {second}' for two."
            yield node, path, f"'{first},{second}' could be a decimal comma. {advice}"


def _without_value(before: tuple[yaml.Node, yaml.Node] | None, key: yaml.Node, text: str) -> str:
    if before and _is_digits(before[1]):
        written = text[before[1].start_mark.index : key.end_mark.index]
        if _DECIMAL_COMMA.fullmatch(number := written.replace(" ", "")):
            name = before[0].value
            meant = f"{name}: {_plain_number(number)}"
            return f"the comma in '{name}: {written}' ends the entry. Did you mean '{meant}'?"
    written = text[key.start_mark.index : key.end_mark.index]
    advice = likely_spelling(written) or " Write 'name: value', and quote text that holds a comma."
    return f"'{written:.60}' has no value.{advice}"


def _split_number(items: list[yaml.Node], text: str) -> tuple[yaml.Node, yaml.Node] | None:
    """`[0,5, 1]` and `[0,05]` hold one. `[0,5]` and `[1,2,3, 4]` are lists without spaces."""
    pairs = list(pairwise(items))
    tight = [_between(*pair, text) == "," for pair in pairs]
    if any(map(all, pairwise(tight))):
        return None
    for (first, second), close in zip(pairs, tight, strict=True):
        if not (close and _is_digits(first) and _is_digits(second) and second.value.isdigit()):
            continue
        if not all(tight) or re.match(r"0\d", second.value):
            return first, second
    return None


def _advice(error: yaml.MarkedYAMLError, text: str) -> tuple[int, str]:
    """The line at fault, which YAML may notice only on the next, and what to do about it."""
    at = error.problem_mark.line if error.problem_mark else -1
    if "'\\t'" in str(error.problem):
        return at + 1, " Indent with spaces, not tabs."
    if "'`'" in str(error.problem):
        return at + 1, " Remove the lines of backticks around pasted text."
    lines = [(n, re.sub(r"(^|\s)#.*", "", x).strip()) for n, x in enumerate(text.split("\n"))]
    for number, line in [(n, x) for n, x in lines[: at + 1] if x][-2:]:
        if _ASSIGNMENT.fullmatch(line):
            return number + 1, likely_spelling(line)
    return at + 1, ""

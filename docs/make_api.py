"""Write reference/api.md from the docstrings: `python docs/make_api.py`.

Everything is read from the source text, so the page is the same under any version of Python, NumPy
or pandas. A class that a listed function returns, or that a listed field holds, is listed too.
"""

import ast
import re
from collections.abc import Iterator
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import NamedTuple

import elbpeg

PAGE = Path(__file__).parent / "reference" / "api.md"
PACKAGE = Path(elbpeg.__file__).parent
WIDTH = 100

INTERNAL = {
    "Model": {
        *("number", "complete", "checked", "held", "equations", "shape", "inputs", "along"),
        *("general_system", "one_lag_system", "matrices", "checked_matrices", "discount"),
        *("describe", "incidence", "chain", "rule_holds_rate", "typical", "shape_with"),
        *("output_weights", "other_scenario", "node", "without"),
    },
    "Survey": {"answers", "from_answers", "draw", "simulate", "load"},
}
"""Members that serve the package although their names have no leading underscore."""

INTRODUCTION = """\
# API reference

<!-- Do not edit: `python docs/make_api.py` writes this page from the docstrings. -->

Import the functions and the public classes from `elbpeg`, and the errors from `elbpeg.errors`.
[What stays stable](../explanation/architecture.md#what-stays-stable) says what you can rely on.
The sections are [functions](#functions), [classes](#classes), [type aliases](#type-aliases),
[errors](#errors) and [the paper's formulas](#the-papers-formulas)."""

READING_MATTER = """\
**`elbpeg.solver.paper` is reading matter, and is not under the stability promise.** The
[map of the paper](paper-map.md) pairs each function with its fast counterpart and its test."""


class Definition(NamedTuple):
    """A top-level function, class or assignment, and the module that holds it."""

    module: str
    name: str
    node: ast.stmt


@cache
def parse(module: str) -> ast.Module:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return ast.parse(path.read_text(encoding="utf-8"))


def name_of(node: ast.stmt) -> str:
    """The name that a statement defines, or '' if it defines none."""
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return ""


def find(module: str, name: str) -> Definition | None:
    """Follow a name through the package's imports. None for a name from outside the package."""
    for node in parse(module).body:
        if name_of(node) == name:
            return Definition(module, name, node)
    for item in ast.walk(parse(module)):
        if isinstance(item, ast.ImportFrom) and (item.module or "").startswith("elbpeg."):
            for alias in item.names:
                if (alias.asname or alias.name) == name:
                    return find(str(item.module), alias.name)
    return None


def members(module: str, node: ast.ClassDef) -> Iterator[tuple[str, ast.stmt]]:
    """A class's public members and those that it inherits, each with its module."""
    yield from ((module, member) for member in public(node.body, node.name))
    for base in (find(module, x.id) for x in node.bases if isinstance(x, ast.Name)):
        if base and isinstance(base.node, ast.ClassDef):
            yield from members(base.module, base.node)


def public(body: list[ast.stmt], owner: str = "") -> list[ast.stmt]:
    hidden = INTERNAL.get(owner, set()) | {""}
    return [x for x in body if name_of(x) not in hidden and not name_of(x).startswith("_")]


def unquoted(annotation: ast.expr) -> ast.expr:
    if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
        return ast.parse(annotation.value, mode="eval").body
    return annotation


def annotations(node: ast.stmt) -> Iterator[ast.expr]:
    """The types that the page shows for a definition."""
    if isinstance(node, ast.ClassDef):
        for member in public(node.body, node.name):
            yield from annotations(member)
    elif isinstance(node, ast.FunctionDef):
        given = [x.annotation for x in ast.walk(node.args) if isinstance(x, ast.arg)]
        yield from (unquoted(x) for x in (*given, node.returns) if x)
    elif isinstance(node, ast.AnnAssign):
        yield unquoted(node.annotation)
    elif isinstance(node, ast.Assign):
        yield node.value


def interface() -> list[Definition]:
    """The names in `elbpeg.__all__`, and every type of the package that they lead to."""
    found = [x for name in elbpeg.__all__ if (x := find(f"elbpeg.{elbpeg._HOMES[name]}", name))]
    assert [x.name for x in found] == elbpeg.__all__
    for definition in found:  # the list grows as it is read
        for annotation in annotations(definition.node):
            for name in (x.id for x in ast.walk(annotation) if isinstance(x, ast.Name)):
                if (named := find(definition.module, name)) and named not in found:
                    found.append(named)
    return sorted(found, key=lambda x: (x.name not in elbpeg.__all__, x.name))


def default(module: str, value: ast.expr) -> ast.expr:
    """A default as its value, where the source names a constant."""
    if isinstance(value, ast.Name) and (named := find(module, value.id)):
        assigned = getattr(named.node, "value", None)
        if isinstance(assigned, ast.Constant):
            return assigned
    return value


def signature(module: str, node: ast.FunctionDef, name: str) -> str:
    """A call's form in a code block, with one argument a line if it is too long for one."""
    given = deepcopy(node.args)
    given.defaults = [default(module, x) for x in given.defaults]
    given.kw_defaults = [x and default(module, x) for x in given.kw_defaults]

    def text(argument: ast.arg, value: ast.expr | None = None, stars: str = "") -> str:
        kind = f": {ast.unparse(unquoted(argument.annotation))}" if argument.annotation else ""
        return stars + argument.arg + kind + (f" = {ast.unparse(value)}" if value else "")

    positional = [x for x in given.posonlyargs + given.args if x.arg not in ("self", "cls")]
    values = [None] * (len(positional) - len(given.defaults)) + given.defaults
    parts = list(map(text, positional, values))
    if given.vararg or given.kwonlyargs:
        parts.append(text(given.vararg, stars="*") if given.vararg else "*")
    parts += map(text, given.kwonlyargs, given.kw_defaults)
    if given.kwarg:
        parts.append(text(given.kwarg, stars="**"))
    returns = f" -> {ast.unparse(unquoted(node.returns))}" if node.returns else ""
    line = f"{name}({', '.join(parts)}){returns}"
    if len(line) > WIDTH:
        line = "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){returns}"])
    return f"```text\n{line}\n```"


def markdown(text: str) -> str:
    """Escape the stars and underscores of formulas, but not code, indented blocks or a title."""
    pattern = r"(`[^`]*`|(?<=\s)\*[A-Z][^*]+\*)|(\*|(?<![^\W_])_|_(?![^\W_]))"
    return "\n\n".join(
        block if block.startswith("    ") else re.sub(pattern, lambda x: x[1] or "\\" + x[2], block)
        for block in text.split("\n\n")
    )


def docstring(node: ast.FunctionDef | ast.ClassDef | ast.Module) -> str:
    if not (text := ast.get_docstring(node)):
        raise SystemExit(f"{getattr(node, 'name', 'A module')} is public, but has no docstring.")
    return markdown(text)


def function(module: str, node: ast.FunctionDef, prefix: str, level: str = "###") -> list[str]:
    name, decorators = prefix + node.name, {ast.unparse(x) for x in node.decorator_list}
    if decorators & {"property", "cached_property"}:
        kind = ast.unparse(unquoted(node.returns)) if node.returns else "Any"
        return [f"{level} `{name}`", f"```text\n{name}: {kind}\n```", docstring(node)]
    note = ["This is a class method."] * ("classmethod" in decorators)
    return [f"{level} `{name}()`", signature(module, node, name), docstring(node), *note]


def fields(node: ast.ClassDef) -> list[str]:
    """A class's fields as a list, each with the docstring that follows it, if any."""
    lines, shown = [], public(node.body, node.name)
    for member, following in zip(node.body, [*node.body[1:], None], strict=True):
        if isinstance(member, ast.AnnAssign) and member in shown:
            line = f"- `{name_of(member)}: {ast.unparse(unquoted(member.annotation))}`"
            match following:
                case ast.Expr(value=ast.Constant(value=str(text))):
                    line += ". " + markdown(" ".join(text.split()))
            lines.append(line)
    return ["Its fields are:", "\n".join(lines)] if lines else []


def describe(module: str, node: ast.stmt, prefix: str = "") -> list[str]:
    """The paragraphs of one function or class."""
    if isinstance(node, ast.FunctionDef):
        return function(module, node, prefix)
    assert isinstance(node, ast.ClassDef)
    blocks = [f"### class `{prefix}{node.name}`", docstring(node), *fields(node)]
    for home, member in members(module, node):
        if isinstance(member, ast.FunctionDef):
            blocks += function(home, member, f"{prefix}{node.name}.", "####")
    return blocks


def errors() -> list[str]:
    module, rows = parse("elbpeg.errors"), ["| Class | A kind of | Meaning |", "|---|---|---|"]
    for node in public(module.body):
        if isinstance(node, ast.ClassDef):
            bases = ", ".join(f"`{ast.unparse(base)}`" for base in node.bases)
            rows.append(f"| `{node.name}` | {bases} | {' '.join(docstring(node).split())} |")
    return [docstring(module), "\n".join(rows)]


def page() -> str:
    """The whole text of reference/api.md."""
    found, blocks = interface(), [INTRODUCTION]
    for heading, kind in (("## Functions", ast.FunctionDef), ("## Classes", ast.ClassDef)):
        blocks.append(heading)
        for module, name, node in found:
            if isinstance(node, kind):
                heading, *rest = describe(module, node)
                note = [f"Defined in `{module}`; `elbpeg` does not export the name."]
                blocks += [heading, *note * (name not in elbpeg.__all__), *rest]
    aliases = "\n".join(ast.unparse(x.node) for x in found if isinstance(x.node, ast.Assign))
    blocks += ["## Type aliases", f"```text\n{aliases}\n```", "## Errors", *errors()]
    paper = "elbpeg.solver.paper"
    blocks += ["## The paper's formulas", READING_MATTER, docstring(parse(paper))]
    for node in public(parse(paper).body):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            blocks += describe(paper, node, "paper.")
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

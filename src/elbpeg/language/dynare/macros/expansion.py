"""Dynare's macro processor: directives and `@{...}` in, plain lines out."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from elbpeg.errors import ModelError
from elbpeg.files import PathLike
from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.macros.expressions import Macros
from elbpeg.language.dynare.macros.values import as_text, truth
from elbpeg.language.dynare.source import (
    MAX_BYTES,
    MAX_NESTING,
    Control,
    Refusal,
    SourceLine,
    at,
    excerpt,
    read_lines,
)
from elbpeg.language.expressions.grammar import T
from elbpeg.zips import is_file

MAX_FILES = 200

_Directive = Control[SourceLine]

_EARLY = "[a:b] is read as the range a:b, as before Dynare 4.6."
_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)(.*)", re.DOTALL)
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|(?!//|%).)*+')
_CONTINUED = re.compile(r"\\\\\s*(?://.*)?$")
_SUBSTITUTION = re.compile(r'@\{((?:"[^"]*"|[^}"])*+)(\}?)')
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}


def _directives(lines: list[SourceLine]) -> Iterator[SourceLine | _Directive]:
    pending = iter(lines)
    for line in pending:
        if not (match := _DIRECTIVE.match(line.text)):
            yield line
            continue
        pieces = [match[2]]
        while mark := _CONTINUED.search(pieces[-1]):
            pieces[-1:] = [pieces[-1][: mark.start()], next((x.text for x in pending), "")]
        argument = _BEFORE_COMMENT.findall(" ".join(pieces))[0]
        yield Control(match[1].lower(), argument.strip().removesuffix(";"), line)


def _nested(lines: list[SourceLine]) -> list[SourceLine | _Directive]:
    opened = [_Directive("", "", lines[0])]
    for item in _directives(lines):
        branch, closer = (opened[-1].branches or opened)[-1], _CLOSERS.get(opened[-1].word)
        if isinstance(item, SourceLine) or item.word not in ("elseif", "else", "endif", "endfor"):
            branch.body.append(item)
            if isinstance(item, Control) and item.word in _CLOSERS:
                opened.append(item)
        elif item.word != "elseif" and item.header:
            raise ModelError(f"{item.place}: nothing may follow @#{item.word} on its line.")
        elif item.word == closer:
            opened.pop()
        elif item.word.startswith("else") and closer == "endif" and branch.word != "else":
            opened[-1].branches.append(item)
        else:
            raise ModelError(f"{item.place}: this @#{item.word} matches no open directive.")
    if (last := opened[-1]).word:
        raise ModelError(f"{last.place}: this @#{last.word} has no @#{_CLOSERS[last.word]}.")
    return last.body


class Expansion:
    """The `lines` of a file after macro processing, and the `files` that they come from."""

    def __init__(self, path: PathLike, macros: Macros) -> None:
        self.lines: list[SourceLine] = []
        self.files = [Path(path)]
        self.nostrict = False
        self.notes = [_EARLY] if macros.early else []
        self._macros = macros
        self._folders = [self.files[0].parent]
        self._size = 0
        lines = read_lines(self.files[0])
        self._read_options(next((line for line in lines if line.text.strip()), lines[0]))
        self._open = [os.path.realpath(path)]
        self._parsed = {self._open[0]: _nested(lines)}
        self._run(self._parsed[self._open[0]], 0)

    def _read_options(self, line: SourceLine) -> None:
        """The first line may hold options of the `dynare` command, such as -Dname=value."""
        options = re.match(r"\s*//\s*--\+\s*options:(.*)\+--", line.text)
        with at(line.place):
            for option in re.findall(r'(?:"[^"]*"|[^\s,])+', options[1] if options else ""):
                if option.startswith("-D"):
                    self._macros.define(option[2:])
                elif option.startswith("-I"):
                    self._folders.append(self._folders[0] / option[2:].strip('"'))
                self.nostrict |= option == "nostrict"

    def _run(self, items: list[SourceLine | _Directive], depth: int) -> None:
        for item in items:
            with at(item.place):
                self._macros.spend(1)
                if depth > MAX_NESTING:
                    raise Refusal(f"macros are nested more than the limit of {MAX_NESTING} deep.")
                if isinstance(item, SourceLine):
                    self._write(item)
                else:
                    self._obey(item, depth + 1)

    def _write(self, line: SourceLine) -> None:
        self._grow(len(line.text) + 1)
        if "@{" not in line.text:
            return self.lines.append(line)
        comment = len(_BEFORE_COMMENT.findall(line.text)[0])

        def substitute(match: re.Match[str]) -> str:
            try:
                if not match[2]:
                    raise Refusal("'@{' has no '}' on its line.")
                text = as_text(self._macros.value(match[1]))
            except Refusal:
                if match.start() < comment:
                    raise
                return ""
            self._grow(len(text))
            return text

        self.lines.append(line._replace(text=_SUBSTITUTION.sub(substitute, line.text)))

    def _grow(self, size: int) -> None:
        self._size += size
        if self._size > MAX_BYTES:
            raise Refusal(f"the macros write more than the limit of {MAX_BYTES / 1e6:g} MB.")

    def _holds(self, branch: _Directive) -> bool:
        if branch.word in ("ifdef", "ifndef"):
            if not re.fullmatch(NAME, branch.header):
                raise Refusal(f"@#{branch.word} takes one name.")
            return self._macros.defined(branch.header) == (branch.word == "ifdef")
        with at(branch.place):
            return branch.word == "else" or truth(self._macros.value(branch.header))

    def _obey(self, directive: _Directive, depth: int) -> None:
        word, argument = directive.word, directive.header
        if word == "define":
            self._macros.define(argument)
        elif word == "for":
            for _ in self._macros.loop(argument):
                self._macros.spend(1)
                self._run(directive.body, depth)
        elif word in _CLOSERS:
            if branch := next(filter(self._holds, [directive, *directive.branches]), None):
                self._run(branch.body, depth)
        elif word == "include":
            self._include(self._find(self._path(argument), directive.line.file), depth)
        elif word == "includepath":
            if (folder := self._folders[0] / self._path(argument)) not in self._folders:
                self._folders.append(folder)
        elif word == "error":
            raise Refusal(f"@#error stops with {excerpt(as_text(self._macros.value(argument)))}.")
        elif word not in ("echo", "echomacrovars", "line"):
            raise Refusal(f"{excerpt('@#' + word)} is not a directive of Dynare's macro language.")

    def _path(self, argument: str) -> str:
        name = self._macros.value(argument)
        if not isinstance(name, str):
            raise Refusal('a path must be a string, such as "equations.mod".')
        self._macros.spend(50 * len(self._folders))
        return name.replace("\\", "/")

    def _find(self, name: str, including: Path) -> Path:
        for folder in (*self._folders, including.parent):
            if is_file(folder / name):
                return folder / name
        raise Refusal(
            f"the included file {excerpt(name)} is not there. Put it beside {self.files[0].name}, "
            "or name its folder with @#includepath."
        )

    def _include(self, path: Path, depth: int) -> None:
        real = os.path.realpath(path)
        if real in self._open:
            raise Refusal(f"{path.name} includes itself, directly or through other files.")
        if real not in self._parsed:
            if len(self.files) >= MAX_FILES:
                raise Refusal(f"the model has more than the limit of {MAX_FILES} files.")
            lines = read_lines(path)
            self._macros.spend(sum(1 + len(line.text) // 20 for line in lines))
            self._parsed[real] = _nested(lines)
            self.files.append(path)
        self._open.append(real)
        self._run(self._parsed[real], depth)
        self._open.pop()


def expand(path: PathLike, use: Callable[[Expansion], T]) -> T:
    """`use` the expanded file. One that fails by today's macro language may be in the early one."""
    macros = Macros(early=False)
    try:
        return use(Expansion(path, macros))
    except ModelError:
        if not macros.bracketed_range:
            raise
    return use(Expansion(path, Macros(early=True)))


def dynare_files(path: PathLike, values: str | None = None) -> list[Path]:
    """The Dynare file at `path`, then every file that it includes or takes numbers from."""
    expansion = expand(path, lambda expansion: expansion)
    if values is None and not any(re.search(r"\bload\b", line.text) for line in expansion.lines):
        return expansion.files
    from elbpeg.language.dynare.model import read_dynare  # which is slow to load, and to run

    return list(read_dynare(path, values).files)

"""What one MATLAB statement does to a model's values: follow it, skip it, or lose track."""

import os
import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.matlab.mat_files import Stored, read_variables, table_name
from elbpeg.language.dynare.matlab.matrices import only_entry, scalar
from elbpeg.language.dynare.matlab.text import first_word, split, without_strings
from elbpeg.language.dynare.matlab.workspace import Unknown
from elbpeg.language.dynare.source import Refusal, excerpt
from elbpeg.language.dynare.statements import keywords
from elbpeg.language.dynare.statements.calibration import Calibration
from elbpeg.language.expressions.operations import FUNCTIONS

_SET_PARAMETER = re.compile(rf"""set_param_value\s*\(\s*['"]({NAME})['"]\s*,(.*)\)""", re.DOTALL)
_WORD = r"[\w./\\-]+"
_LOAD = re.compile(
    rf"""load(?:\s+(?P<words>['"]?{_WORD}(?:['"]?\s+['"]?{_WORD})*+['"]?)"""
    rf"""|\s*\((?P<texts>\s*(?:'[^']+'|"[^"]+")(?:\s*,\s*['"]{_WORD}['"])*+)\s*\))"""
)
_EVAL = re.compile(r"eval\s*\((.*)\)", re.DOTALL)
_CD = re.compile(rf"cd(?:\s*\((?P<string>.*)\)|\s+(?P<word>{_WORD}))")
_ONE_PARAMETER = re.compile(r"M_\.params\s*\((.*)\)")
_WRITERS = ("save", "copyfile", "movefile", "delete", "dlmwrite", "csvwrite", "writematrix")
_NAMES = re.compile(rf"(?<![\w.]){NAME}")
_DYNARE_STATE = ("M_", "oo_", "options_")
_HARMLESS_STATE = re.compile(
    r"M_\.(Sigma_e|H|Correlation_matrix|sigma_e_is_diagonal|det_shocks|[df]name|\w+_(tex|long))\b"
    r"|oo_\.(?!(exo_|exo_det_)?steady_state)|options_\b(?!\.partial_information)"
)

Supplied = Mapping[str, dict[str, Stored]]
"""What `load` finds in files that another program writes, by patterns of their names."""


def sides(text: str) -> list[str]:
    """`text`, cut at each '=' that assigns."""
    return split(text, r"(?<![=<>~!])=(?!=)")


def _is_plain(target: str) -> bool:
    return target.isidentifier() and target not in _DYNARE_STATE


def _may_replace(statement: str, stem: str) -> bool:
    """Whether a statement that writes may concern the file `stem`."""
    computed_name = re.match(r"""\w+\s*\(\s*[^'"\s]""", statement)
    return stem in statement or bool(computed_name)


class Matlab:
    """`skipped` quotes the statements that were not evaluated."""

    def __init__(self, calibration: Calibration, supplied: Supplied) -> None:
        self.calibration, self.workspace = calibration, calibration.workspace
        self._supplied = supplied
        self.neighbours = calibration.declarations.neighbours
        self.skipped: list[str] = []
        self._writing: list[str] = []  # the statements that may have replaced a file

    def without_eval(self, text: str) -> str:
        """The one assignment that `text` puts together for `eval`; or else `text` as it is."""
        *targets, right = sides(text)
        called = _EVAL.fullmatch(right) if "eval" not in self.workspace.values else None
        if not called or not (code := self.workspace.string(called[1])):
            return text
        code = " = ".join([*targets, code.rstrip("; ")])
        plain = len(sides(code)) == 2 and re.fullmatch(r"[\w.]+\s*(\(.*\))?", sides(code)[0])
        return code if plain and len(split(code, "[;,%#]")) == 1 else text

    def computes(self, text: str) -> bool:
        """Whether `text` calls the function behind one of Dynare's computing commands."""
        word = first_word(sides(text)[-1])
        return word in keywords.MATLAB_COMPUTING and word not in self.workspace.values

    def is_opaque(self, text: str) -> bool:
        """Whether `text` calls something that may set any value. If so, all values are lost."""
        for name in _NAMES.findall(without_strings(text)):
            if name not in self.workspace.values and (
                name in keywords.MATLAB_OPAQUE or self.neighbours.may_set_anything(name)
            ):
                self._lose(text)
                return True
        return False

    def follow(self, text: str) -> None:
        calibration = self.calibration
        word, (*targets, right) = first_word(text), sides(text)
        setting = _SET_PARAMETER.fullmatch(text)
        if first_word(right) in _WRITERS:
            self._writing.append(right)
        if first_word(right) in ("copyfile", "movefile") and "_steadystate" in right.lower():
            raise Refusal(
                "it may put a MATLAB program for the steady state in place, never run here."
            )
        if first_word(right) == "cd":
            self._change_folder(right)
        if setting and setting[1] in calibration.parameters:
            calibration.set_parameter(setting[1], self._number(setting[2]))
        elif len(targets) == 1 and (name := self._parameter_in(targets[0])):
            calibration.set_parameter(name, self._number(right), mirrored=False)
        elif word in ("clear", "clearvars") and not targets:
            self._clear(text)
        elif word in keywords.MATLAB_HARMLESS and re.match(r"\w+\s+[\w./\\]", text):
            self.skipped.append(excerpt(text))  # its arguments are words, as in 'hold on'
        elif self.is_opaque(right):
            pass
        elif (load := _LOAD.fullmatch(right)) and [*map(_is_plain, targets)] in ([], [True]):
            quoted = re.findall(r"""['"]([^'"]+)['"]""", load["texts"] or "")
            self._load(text, quoted or re.findall(_WORD, load["words"]), *targets)
        elif len(targets) == 1:
            self._assign(targets[0], right)
        elif not targets and self._is_harmless(text):
            self.skipped.append(excerpt(text))
        else:
            self._lose(text)

    def _number(self, text: str) -> int:
        self.is_opaque(text)
        return self.calibration.attempt(lambda: only_entry(self.workspace.evaluate(text)))

    def _parameter_in(self, target: str) -> str | None:
        """The parameter that `target` stands for, as `M_.params(3)` does."""
        entry = _ONE_PARAMETER.fullmatch(target)
        try:
            return self.workspace.parameter_at(entry[1]) if entry else None
        except Refusal:
            return None

    def _change_folder(self, text: str) -> None:
        workspace, named = self.workspace, _CD.fullmatch(text)
        name = named and (named["word"] or workspace.string(named["string"]))
        if (
            name
            and (workspace.folder or os.path.isabs(name))
            and self.calibration.uncertain is None
        ):
            workspace.folder = os.path.normpath(os.path.join(workspace.folder or "", name))
        else:
            workspace.folder = None

    def _read(self, name: PurePosixPath) -> dict[str, Stored]:
        calibration, folder = self.calibration, self.workspace.folder
        if calibration.uncertain is not None or "load" in self.neighbours:
            raise Refusal("it may or may not run")
        if any(_may_replace(statement, name.stem) for statement in self._writing):
            raise Refusal(f"an earlier statement may have changed what {name.name} is")
        for pattern, stored in self._supplied.items():
            if name.match(pattern):
                return stored
        if folder is None:
            raise Refusal(f"an earlier statement may have changed what {name.name} is")
        own = calibration.declarations.path.parent
        stored = read_variables(path := own / os.path.relpath(folder, own) / name)
        calibration.data_files.append(path)
        return stored

    def _load(self, text: str, arguments: list[str], target: str = "") -> None:
        """Set what a data file holds, or else the `target` to all of that."""
        calibration, workspace = self.calibration, self.workspace
        file, *wanted = [x for x in arguments if x not in ("-mat", "-ascii")] or [""]
        name = PurePosixPath(file.replace("\\", "/"))
        path = name if name.suffix else PurePosixPath(f"{name}.mat")
        table = table_name(path)
        try:
            stored = {key: x for key, x in self._read(path).items() if not wanted or key in wanted}
            if not target and not stored.keys().isdisjoint(_DYNARE_STATE):
                raise Refusal("it replaces Dynare's own variables")
        except Refusal as refusal:
            if only := target or table:
                workspace.values[only] = scalar(workspace.unknown(refusal))
            else:
                calibration.lose(f"{excerpt(text)} may set any parameter, and {refusal}")
            return
        if target:
            stored = {target: next(iter(stored.values()), None) if table else stored}
        for key, value in stored.items():
            workspace.store(key, value, path.name)

    def _lose(self, text: str) -> None:
        self.calibration.lose(f"{excerpt(text)} may set any parameter")

    def _clear(self, text: str) -> None:
        values, names = self.workspace.values, text.split()[1:]
        if not names or "all" in names or not all(map(str.isidentifier, names)):
            names = list(values)
        self.calibration.graph.spend(len(names))
        cleared = scalar(self.workspace.unknown(f"{excerpt(text)} clears a variable that it needs"))
        values |= {name: cleared for name in names if name in values}
        self.skipped.append(excerpt(text))

    def _is_harmless(self, text: str) -> bool:
        """Whether a statement without an '=' sets nothing."""
        if {text[:2], text[-2:]} & {"++", "--"}:
            return False
        groups = (keywords.MATLAB_HARMLESS, FUNCTIONS, _DYNARE_STATE, ("break", "continue"))
        shown = (self.workspace.values, self.neighbours)
        if any(first_word(text) in group for group in (*groups, *shown)):
            return True
        try:
            self.workspace.evaluate(text)
        except Refusal:
            return False
        return True

    def _assign(self, target: str, text: str) -> None:
        workspace, name, shown = self.workspace, first_word(target), f"{target} = ..."
        names = _NAMES.findall(target) if target.startswith("[") else [name]
        if _HARMLESS_STATE.match(target):
            self.skipped.append(excerpt(shown))
        elif name == "oo_":
            self.calibration.lose_initial(workspace.unknown(f"it sets {excerpt(target)}"))
        elif any(x in _DYNARE_STATE or not x.isidentifier() for x in names):
            self._lose(shown)
        elif (
            target == name and self.calibration.uncertain is None and (x := workspace.string(text))
        ):
            workspace.store(name, [x], "the file")
        else:
            entry = re.fullmatch(rf"{NAME}\s*\((.*)\)", target, re.DOTALL)
            try:
                if self.calibration.uncertain is not None:
                    raise Unknown(self.calibration.uncertain)
                value = workspace.evaluate(text)
                if entry:
                    value = workspace.with_entries(name, entry[1], value)
                elif target != name:
                    raise Refusal(f"{excerpt(shown)} is not a plain assignment")
            except Refusal as refusal:
                value = scalar(workspace.unknown(refusal))
                self.skipped.append(excerpt(shown))
            workspace.values |= dict.fromkeys(names, value)

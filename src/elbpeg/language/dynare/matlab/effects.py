"""What one MATLAB statement does to a model's values: follow it, skip it, or lose track."""

import re
from pathlib import PurePosixPath

from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.matlab.matrices import only_entry, scalar
from elbpeg.language.dynare.matlab.text import first_word, split, without_strings
from elbpeg.language.dynare.matlab.workspace import Unknown
from elbpeg.language.dynare.source import Refusal, excerpt
from elbpeg.language.dynare.statements import keywords
from elbpeg.language.dynare.statements.calibration import Calibration
from elbpeg.language.expressions.operations import FUNCTIONS

_SET_PARAMETER = re.compile(rf"""set_param_value\s*\(\s*['"]({NAME})['"]\s*,(.*)\)""", re.DOTALL)
_LOAD_TABLE = re.compile(r"""load[\s('"]+([\w./\\-]+)\.(?:txt|dat|csv)['")\s]*""")
_NAMES = re.compile(rf"(?<![\w.]){NAME}")
_DYNARE_STATE = ("M_", "oo_", "options_")
_HARMLESS_STATE = re.compile(
    r"M_\.(Sigma_e|H|Correlation_matrix|sigma_e_is_diagonal|det_shocks|[df]name|\w+_(tex|long))\b"
    r"|oo_\.(?!(exo_|exo_det_)?steady_state)|options_\b(?!\.partial_information)"
)


def sides(text: str) -> list[str]:
    """`text`, cut at each '=' that assigns."""
    return split(text, r"(?<![=<>~!])=(?!=)")


class Matlab:
    """`skipped` quotes the statements that were not evaluated."""

    def __init__(self, calibration: Calibration) -> None:
        self.calibration, self.workspace = calibration, calibration.workspace
        self.neighbours = calibration.declarations.neighbours
        self.skipped: list[str] = []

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
        calibration, workspace = self.calibration, self.workspace
        word, (*targets, right) = first_word(text), sides(text)
        setting = _SET_PARAMETER.fullmatch(text)
        if setting and setting[1] in calibration.parameters:
            self.is_opaque(setting[2])
            value = calibration.attempt(lambda: only_entry(workspace.evaluate(setting[2])))
            calibration.set_parameter(setting[1], value)
        elif word in ("clear", "clearvars") and not targets:
            self._clear(text)
        elif word in keywords.MATLAB_HARMLESS and re.match(r"\w+\s+[\w./\\]", text):
            self.skipped.append(excerpt(text))  # its arguments are words, as in 'hold on'
        elif self.is_opaque(right):
            pass
        elif len(targets) == 1:
            self._assign(targets[0], right)
        elif table := _LOAD_TABLE.fullmatch(text):
            name = re.sub(r"\W", "_", PurePosixPath(table[1].replace("\\", "/")).name)
            workspace.values[name] = scalar(workspace.unknown(f"{excerpt(text)} reads a file"))
        elif not targets and self._is_harmless(text):
            self.skipped.append(excerpt(text))
        else:
            self._lose(text)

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

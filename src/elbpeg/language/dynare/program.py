"""Follow a file's statements, Dynare's and MATLAB's, up to its first computing command."""

import re
from pathlib import PurePath

from elbpeg.language.dynare import keywords
from elbpeg.language.dynare.calibration import Calibration
from elbpeg.language.dynare.functions import FUNCTIONS
from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.matlab_text import (
    Control,
    first_word,
    nested,
    outside_brackets,
    without_strings,
)
from elbpeg.language.dynare.matrices import only_entry, scalar
from elbpeg.language.dynare.source import Refusal, at, excerpt, listing
from elbpeg.language.dynare.statements import ASSIGNMENT, MATLAB, Statement

_SET_PARAMETER = re.compile(rf"""set_param_value\s*\(\s*['"]({NAME})['"]\s*,(.*)\)""", re.DOTALL)
_EQUALS = re.compile(r"(?<![=<>~!])=(?!=)")
_NAMES = re.compile(rf"(?<![\w.]){NAME}")
_DYNARE_STATE = ("M_", "oo_", "options_")
_HARMLESS_STATE = re.compile(
    r"M_\.(Sigma_e|H|Correlation_matrix|sigma_e_is_diagonal|det_shocks|[df]name|\w+_(tex|long))\b"
    r"|oo_\.(?!(exo_|exo_det_)?steady_state)|options_\b(?!\.partial_information)"
)
_STARTS = ("estimated_params", "estimated_params_init")


class Program:
    """Leaves `calibration` as the first computing command finds it, and says what it skipped."""

    def __init__(self, calibration: Calibration) -> None:
        self.calibration, self.workspace = calibration, calibration.workspace
        self.unchecked = False  # the file asks for steady(nocheck)
        self._stop: Statement | None = None
        self._may_have_stopped: int | None = None
        self._after_model = False
        self._endval: str | None = None
        self._skipped: list[str] = []
        self._skipped_matlab: list[str] = []
        statements = calibration.structure.program
        self._run(nested(statements))
        calibration.uncertain = None
        for block in (statement for statement in statements if statement.keyword in _STARTS):
            with at(block.place):
                calibration.read_starts(block)
        with at(str(calibration.structure.path)):
            self._started = calibration.fill_unset()

    def notes(self) -> list[str]:
        found = []
        if self._skipped:
            found.append(f"Skipped {listing(self._skipped)}: they set no equation or parameter.")
        if self._skipped_matlab:
            found.append(
                f"Skipped MATLAB statements that set nothing which the model uses: "
                f"{listing(self._skipped_matlab, 4)}."
            )
        if self._stop:
            found.append(
                f"The parameters are those in force at the first computing command "
                f"({self._stop.place}). That command and those after it are skipped."
            )
        if self._started:
            found.append(f"estimated_params gives the values of {listing(self._started)}.")
        if self._endval:
            found.append(f"The steady state is that of endval ({self._endval}), as in Dynare.")
        return found

    def _run(self, items: list[Statement | Control]) -> None:
        for item in items:
            if self._stop:
                return
            self.workspace.place = item.place
            with at(item.place):
                self.calibration.graph.spend(20)
                if isinstance(item, Control):
                    self._control(item)
                elif item.keyword == MATLAB:
                    self._matlab(item)
                else:
                    self._dynare(item)

    def _compute(self, statement: Statement) -> None:
        if statement.has_option("partial_information"):
            raise Refusal("partial_information is not solved here. Remove the option.")
        if self.calibration.uncertain is None:
            self._stop = statement
        else:
            self._may_have_stopped = self.calibration.uncertain

    def _dynare(self, statement: Statement) -> None:
        calibration, keyword = self.calibration, statement.keyword
        self._after_model |= keyword == "model"
        if keyword == ASSIGNMENT:
            calibration.assign(statement)
        elif keyword in keywords.COMPUTING:
            self._compute(statement)
        elif keyword in ("initval", "endval") and not re.search(
            r"learnt_in\s*=\s*(?!\s|1\b)", statement.text
        ):
            calibration.initialise(statement)
            self._endval = statement.place if keyword == "endval" else None
        elif keyword == "homotopy_setup":
            raise Refusal(
                "homotopy_setup changes values as 'steady' runs. Assign its final values, and "
                "give the steady state that it finds in initval."
            )
        elif keyword == "load_params_and_steady_state":
            self._lose("load_params_and_steady_state takes values from another file")
        elif keyword not in keywords.STRUCTURE and keyword not in _STARTS:
            if keyword not in ("planner_objective", "periods") and "=" in outside_brackets(
                statement.text
            ):
                raise Refusal(f"a ';' is missing after '{keyword}'.")
            if keyword in keywords.STEADY:
                calibration.compute_steady_state(keyword)
                self.unchecked |= statement.has_option("nocheck")
            self._skipped.append(keyword)

    def _lose(self, cause: str) -> None:
        unknown = self.workspace.unknown(cause)
        self.calibration.graph.spend(len(self.workspace.values))
        self.workspace.lose(unknown)
        self.calibration.lose_parameters(unknown)
        if self._after_model:
            self.calibration.lose_initial(unknown)

    def _is_opaque(self, text: str) -> bool:
        """Whether `text` calls something that may set any value. If so, all values are lost."""
        neighbours = self.calibration.neighbours
        for name in _NAMES.findall(without_strings(text)):
            if name not in self.workspace.values and (
                name in keywords.MATLAB_OPAQUE
                or (name in neighbours and not neighbours.is_contained(name))
            ):
                self._lose(f"{excerpt(text)} may set any parameter")
                return True
        return False

    def _matlab(self, statement: Statement) -> None:
        calibration, workspace, text = self.calibration, self.workspace, statement.text
        calibration.graph.spend(len(text))
        word, bare = first_word(text), outside_brackets(text)
        signs = [match.start() for match in _EQUALS.finditer(bare)]
        right = text[signs[0] + 1 :] if signs else text
        setting = _SET_PARAMETER.fullmatch(text)
        if (
            first_word(right) in keywords.MATLAB_COMPUTING
            and first_word(right) not in workspace.values
        ):
            self._compute(statement)
        elif setting and setting[1] in calibration.parameters:
            self._is_opaque(setting[2])
            value = calibration.attempt(lambda: only_entry(workspace.evaluate(setting[2])))
            calibration.set_parameter(setting[1], value)
        elif self._is_opaque(right):
            pass
        elif len(signs) == 1:
            self._assign(text[: signs[0]].strip(), right)
        elif word in ("error", "return"):
            if calibration.uncertain is None and word == "error":
                raise Refusal(f"the file stops itself with {excerpt(text)}.")
            self._stop = statement if calibration.uncertain is None else None
        elif table := re.fullmatch(r"load[\s('\"]+([\w./\\-]+)\.(?:txt|dat|csv)['\")\s]*", text):
            name = re.sub(r"\W", "_", PurePath(table[1].replace("\\", "/")).name)
            workspace.values[name] = scalar(workspace.unknown(f"{excerpt(text)} reads a file"))
        elif signs or re.search(r"(\+\+|--)\s*$", bare) or not self._is_harmless(text):
            self._lose(f"{excerpt(text)} may set any parameter")
        else:
            self._skipped_matlab.append(excerpt(text))

    def _is_harmless(self, text: str) -> bool:
        """Whether a statement that assigns nothing also sets nothing."""
        groups = (keywords.MATLAB_HARMLESS, FUNCTIONS, _DYNARE_STATE, ("break", "continue"))
        shown = (self.workspace.values, self.calibration.neighbours)
        if any(first_word(text) in group for group in (*groups, *shown)):
            return True
        try:
            self.workspace.evaluate(text)
        except Refusal:
            return False
        return not text.startswith(("++", "--"))

    def _assign(self, target: str, text: str) -> None:
        workspace, name = self.workspace, first_word(target)
        if _HARMLESS_STATE.match(target):
            self._skipped_matlab.append(excerpt(f"{target} = ..."))
            return
        names = _NAMES.findall(target) if target.startswith("[") else [name]
        if not name.isidentifier() and not target.startswith("["):
            self._lose(f"{excerpt(target)} may set any parameter")
        elif name == "oo_":
            self.calibration.lose_initial(workspace.unknown(f"it sets {excerpt(target)}"))
        elif set(names) & set(_DYNARE_STATE):
            self._lose(f"{excerpt(target + ' = ...')} may set any parameter")
        else:
            entry = re.fullmatch(rf"{NAME}\s*\((.*)\)", target, re.DOTALL)
            try:
                if self.calibration.uncertain is not None:
                    workspace.known(self.calibration.uncertain)
                value = workspace.evaluate(text)
                if target != name and not entry:
                    raise Refusal(f"{excerpt(target + ' = ...')} is not a plain assignment")
                new = workspace.with_entries(name, entry[1], value) if entry else value
            except Refusal as refusal:
                new = scalar(workspace.unknown(refusal))
                self._skipped_matlab.append(excerpt(f"{target} = ..."))
            workspace.values |= dict.fromkeys(names, new)

    def _control(self, control: Control) -> None:
        workspace = self.workspace
        branches = [control, *control.branches]
        for branch in branches:
            self._is_opaque(branch.header)
        inside = {first_word(x.text) if x.keyword == MATLAB else "" for x in control.statements()}
        self.calibration.graph.spend(sum(1 for _ in control.statements()))
        loop = re.fullmatch(rf"\(?\s*({NAME})\s*=(?!=)(.*)", control.header.strip(), re.DOTALL)
        decisive = dict(workspace.decisive)
        try:
            if control.word == "if":
                chosen = next(filter(self._holds, branches), None)
                passes = [(None, chosen.body)] if chosen else []
            elif control.word == "for" and loop and not inside & {"break", "continue"}:
                header = loop[2].removesuffix(")") if control.header[0] == "(" else loop[2]
                passes = [(x[:, None], control.body) for x in workspace.evaluate(header).T]
            else:
                raise Refusal("only 'if' and 'for' are followed")
        except Refusal:
            cause = f"MATLAB's '{control.word}' decides whether it is set"
            self._perhaps(branches, workspace.unknown(cause), loop[1] if loop else None)
            return
        if inside <= {"error", *keywords.MATLAB_HARMLESS} - keywords.COMMANDS:
            workspace.decisive = decisive
        for index, body in passes:
            if loop and index is not None:
                uncertain = self.calibration.uncertain
                workspace.values[loop[1]] = index if uncertain is None else scalar(uncertain)
            self._run(body)

    def _holds(self, branch: Control) -> bool:
        if branch.word == "else":
            return True
        return bool(self.workspace.decide(only_entry(self.workspace.evaluate(branch.header))))

    def _perhaps(self, branches: list[Control], unknown: int, index: str | None) -> None:
        """Follow statements that may or may not run, any number of times."""
        calibration, before = self.calibration, self.calibration.uncertain
        calibration.uncertain = unknown if before is None else before
        if index:
            self.workspace.values[index] = scalar(unknown)
        for branch in branches:
            self._run(branch.body)
        calibration.uncertain = self._may_have_stopped if before is None else before

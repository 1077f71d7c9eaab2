"""Follow a file's statements, Dynare's and MATLAB's, up to its first computing command."""

import re

from elbpeg.errors import ModelError
from elbpeg.findings import Finding
from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.matlab.effects import Matlab, Supplied, sides
from elbpeg.language.dynare.matlab.matrices import only_entry, scalar
from elbpeg.language.dynare.matlab.text import first_word, nested
from elbpeg.language.dynare.source import Control, Refusal, at, excerpt, listing
from elbpeg.language.dynare.statements import estimation, keywords
from elbpeg.language.dynare.statements.calibration import Calibration
from elbpeg.language.dynare.statements.estimation import Estimated
from elbpeg.language.dynare.statements.scanner import ASSIGNMENT, MATLAB, Statement

_LEARNT_LATER = re.compile(r"learnt_in\s*=\s*(?!\s|1\b)")
_LOGLINEAR = re.compile(r"\boptions_\.loglinear\s*=\s*(1|true)\b")
_ONLY_REPORTS = {"error", *keywords.MATLAB_HARMLESS} - {"clear", "clearvars", *keywords.COMMANDS}
_COVARIANCE = re.compile(r"(?i)\s*(corr\s|var\s+\w+\s*,)")


class Program:
    """Leaves `calibration` as the first computing command finds it, and says what it skipped.

    `values` and `supplied` are as in `read_dynare`.
    """

    def __init__(self, calibration: Calibration, values: str | None, supplied: Supplied) -> None:
        self.calibration, self.workspace = calibration, calibration.workspace
        self.unchecked = False  # the file asks for steady(nocheck)
        self._stop: Statement | None = None
        self._may_have_stopped: int | None = None
        self._endval: str | None = None
        self._skipped: list[str] = []
        self._matlab = Matlab(calibration, supplied)
        self._estimated: list[Statement] = []  # the blocks that have run
        self._sources: dict[str, list[str]] = {}  # the parameters that each has given
        self.doubts: list[Finding] = []
        self._run(nested(calibration.declarations.program))
        calibration.uncertain = None
        self._take_values(values)

    def _take_values(self, values: str | None) -> None:
        """Blocks after the first computing command count only if none before it has a value."""
        calibration, stop = self.calibration, self._stop
        program, folder = calibration.declarations.program, calibration.declarations.path.parent
        after = (i for i, x in enumerate(program) if stop and x.lines[0] is stop.lines[0])
        later = program[next(after, len(program)) :]
        command = next((x for x in later if x.keyword == "estimation"), None)
        until = later[: later.index(command)] if command else later
        blocks = [x for x in until if x.keyword in estimation.BLOCKS and x not in self._estimated]
        own, whole = (Estimated(calibration, self._estimated + x) for x in ([], blocks))
        started = own.start(only_unset=True) + whole.start(only_unset=True)
        if values is None and command and stop and stop.keyword == "estimation":
            self.doubts = own.doubts(command)
        elif values not in (None, "calibration"):
            started += whole.start(only_unset=False)
        if values == "estimated_params" and not started:
            raise ModelError(f"{calibration.declarations.path}: values: has no estimated_params.")
        if values and values not in ("calibration", "estimated_params"):
            name = estimation.mode_file(command) if command and values == "mode_file" else values
            if not name.lower().endswith(".mat"):
                raise ModelError(
                    f"{calibration.declarations.path}: values: must be calibration, "
                    "estimated_params, the path of a .mat file, or mode_file if the file's "
                    "estimation command names one."
                )
            self._sources[name] = whole.take_mode(folder / name)
            started = [x for x in started if x not in self._sources[name]]
        self._sources["estimated_params"] = started

    @property
    def correlated(self) -> bool:
        """Whether a `shocks` block gives a covariance or a correlation."""
        blocks = (x for x in self.calibration.declarations.program if x.keyword == "shocks")
        return any(_COVARIANCE.match(item.text) for block in blocks for item in block.items)

    @property
    def loglinear(self) -> bool:
        """Whether any command asks for the responses of the variables' logarithms."""
        return any(
            statement.has_option("loglinear")
            if statement.keyword in keywords.COMPUTING
            else statement.keyword == MATLAB and _LOGLINEAR.search(statement.text)
            for statement in self.calibration.declarations.program
        )

    def notes(self) -> list[str]:
        notes = []
        if self._skipped:
            notes.append(f"Skipped {listing(self._skipped)}: they set no equation or parameter.")
        if self._matlab.skipped:
            notes.append(
                "Skipped MATLAB statements that set nothing which the model uses: "
                f"{listing(self._matlab.skipped, 4)}."
            )
        if self._stop:
            notes.append(
                "The parameters are those in force at the first computing command "
                f"({self._stop.place}). That command and those after it are skipped."
            )
        for source, names in self._sources.items():
            if names:
                notes.append(f"{source} gives the values of {listing(names)}.")
        if self._endval:
            notes.append(f"The steady state is that of endval ({self._endval}), as in Dynare.")
        return notes

    def _run(self, items: list[Statement | Control[Statement]]) -> None:
        for item in items:
            if self._stop:
                return
            self.workspace.place = item.place
            with at(item.place):
                self.calibration.graph.spend(20)
                if isinstance(item, Control):
                    self._control(item)
                elif item.keyword == MATLAB:
                    self._native(item)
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
        calibration.after_model |= keyword == "model"
        if keyword == ASSIGNMENT:
            calibration.assign(statement)
        elif keyword in keywords.COMPUTING:
            self._compute(statement)
        elif keyword in ("initval", "endval") and not _LEARNT_LATER.search(statement.text):
            calibration.initialise(statement)
            self._endval = statement.place if keyword == "endval" else None
        elif keyword == "homotopy_setup":
            raise Refusal(
                "homotopy_setup changes values as 'steady' runs. Assign its final values, and "
                "give the steady state that it finds in initval."
            )
        elif keyword == "load_params_and_steady_state":
            calibration.lose("load_params_and_steady_state takes values from another file")
        elif keyword in estimation.BLOCKS:
            self._estimated.append(statement)
        elif keyword not in keywords.STRUCTURE:
            if keyword != "periods" and len(sides(statement.text)) > 1:
                raise Refusal(f"a ';' is missing after '{keyword}'.")
            if keyword in keywords.STEADY:
                calibration.compute_steady_state(keyword)
                self.unchecked |= statement.has_option("nocheck")
            self._skipped.append(keyword)

    def _native(self, statement: Statement) -> None:
        text, certain = (
            self._matlab.without_eval(statement.text),
            self.calibration.uncertain is None,
        )
        self.calibration.graph.spend(len(text))
        if self._matlab.computes(text):
            self._compute(statement)
        elif first_word(text) not in ("error", "return") or len(sides(text)) > 1:
            self._matlab.follow(text)
        elif certain and text == "return":
            self._stop = statement
        elif certain:
            raise Refusal(f"the file stops itself with {excerpt(text)}.")

    def _control(self, control: Control[Statement]) -> None:
        workspace = self.workspace
        branches = [control, *control.branches]
        for branch in branches:
            self._matlab.is_opaque(branch.header)
        statements = list(control.statements())
        inside = {
            first_word(x.text) if x.keyword == MATLAB and len(sides(x.text)) == 1 else ""
            for x in statements
        }
        self.calibration.graph.spend(len(workspace.decisive) + sum(len(x.text) for x in statements))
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
        if inside <= _ONLY_REPORTS:  # then the parameters that it tests may still be changed
            workspace.decisive = decisive
        for index, body in passes:
            self.calibration.graph.spend(10)
            if loop and index is not None:
                uncertain = self.calibration.uncertain
                workspace.values[loop[1]] = index if uncertain is None else scalar(uncertain)
            self._run(body)

    def _holds(self, branch: Control[Statement]) -> bool:
        if branch.word == "else":
            return True
        return bool(self.workspace.decide(only_entry(self.workspace.evaluate(branch.header))))

    def _perhaps(self, branches: list[Control[Statement]], unknown: int, index: str | None) -> None:
        """Follow statements that may or may not run, any number of times."""
        calibration, before = self.calibration, self.calibration.uncertain
        calibration.uncertain = unknown if before is None else before
        if index:
            self.workspace.values[index] = scalar(unknown)
        for branch in branches:
            self._run(branch.body)
        calibration.uncertain = self._may_have_stopped if before is None else before

"""The values that a file gives for an estimation: its starting values, and those of a mode file."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from elbpeg.errors import ModelError
from elbpeg.findings import Finding
from elbpeg.findings.model import estimation_starts_elsewhere, mode_file_unused
from elbpeg.language.dynare.matlab.mat_files import read_variables
from elbpeg.language.dynare.matlab.text import split
from elbpeg.language.dynare.source import Refusal, at, listing
from elbpeg.language.dynare.statements.calibration import Calibration
from elbpeg.language.dynare.statements.scanner import Statement

BLOCKS = ("estimated_params", "estimated_params_init", "estimated_params_remove")

_MODE_FILE = re.compile(r"""\bmode_file\s*=\s*(?:'([^']+)'|"([^"]+)"|([\w./\\-]+))""", re.I)


def _starting_value(fields: list[str]) -> str:
    """In a line of `estimated_params`: the initial value, or else the prior's mean."""
    fields = ["" if field.lower() == "nan" else field for field in fields]
    shape = next((i for i, x in enumerate(fields) if x.lower().endswith("_pdf")), len(fields))
    if shape > 0 and fields[0]:
        return fields[0]
    mean, _, low, high = [*fields[shape + 1 :], "", "", "", ""][:4]
    return mean or (f"(({low}) + ({high})) / 2" if low and high else "")


class Estimated:
    """What the `blocks` leave to be estimated, in their order.

    `lines` has the statement and the text of each one's starting value, by its name. That of a
    standard deviation or a correlation is such as "stderr e".
    """

    def __init__(self, calibration: Calibration, blocks: Sequence[Statement]) -> None:
        self.calibration, self.lines = calibration, dict[str, tuple[Statement, str]]()
        for block in blocks:
            if block.has_option("overwrite"):
                self.lines.clear()
            if block.has_option("use_calibration"):
                own = [x for x in self.lines if x in calibration.parameters and self._is_set(x)]
                self.lines |= {name: (block, "") for name in own}
            for item in block.items:
                name, *fields = split(item.text, ",")
                if name.lower().startswith("corr ") and fields:
                    name += f", {fields.pop(0)}"
                name = " ".join(name.split())
                if block.keyword == "estimated_params_remove":
                    self.lines.pop(name, None)
                elif (text := _starting_value(fields)) or name not in self.lines:
                    self.lines[name] = item, text

    def _is_set(self, name: str) -> bool:
        return not self.calibration.graph.leaves([self.calibration.parameters[name]], "unset")

    def _starts(self, names: Sequence[str]) -> dict[str, int]:
        starts = {}
        for name in names:
            item, text = self.lines[name]
            self.calibration.workspace.place = item.place
            with at(item.place):
                starts[name] = self.calibration.value(item, text)
        return starts

    @property
    def _started(self) -> list[str]:
        return [
            x for x, (_, text) in self.lines.items() if text and x in self.calibration.parameters
        ]

    def start(self, *, only_unset: bool) -> list[str]:
        """Give the parameters their starting values, and list those."""
        names = [name for name in self._started if not (only_unset and self._is_set(name))]
        for name, node in self._starts(names).items():
            self.calibration.set_parameter(name, node)
        return names

    def take_mode(self, path: Path) -> list[str]:
        """Give the parameters the values of `xparam1` in that file, and list those."""
        calibration = self.calibration
        try:
            stored = read_variables(path)
        except Refusal as refusal:
            raise ModelError(f"{calibration.declarations.path}: values: {refusal}.") from None
        calibration.data_files.append(path)
        mode, names = stored.get("xparam1"), stored.get("parameter_names")
        if not isinstance(mode, np.ndarray) or not np.isfinite(mode).all():
            raise ModelError(f"{path}: has no xparam1 of finite numbers, so it is no mode file.")
        if not isinstance(names, list):
            # Standard deviations, measurement errors and correlations come first.
            names = sorted(self.lines, key=lambda name: name in calibration.parameters)
        if len(names) != mode.size:
            raise ModelError(
                f"{path}: has {mode.size} values in xparam1, for {len(names)} names there or under "
                "estimated_params, so they cannot be matched. Give the mode file of this model."
            )
        values = dict(zip(names, mode.ravel().tolist(), strict=True))
        taken = [name for name in values if name in calibration.parameters]
        for name in taken:
            calibration.set_parameter(name, calibration.graph.number(values[name]))
        return taken

    def doubts(self, command: Statement) -> list[Finding]:
        """Where `estimation` would go on with other values than those that are in force."""
        if name := mode_file(command):
            return [mode_file_unused(command.place, name)]
        calibration = self.calibration
        try:
            starts = self._starts(self._started)
        except ModelError:  # they are not needed
            return []
        values = calibration.graph.values
        pairs = {x: (values[calibration.parameters[x]], values[node]) for x, node in starts.items()}
        differing = [
            name
            for name, (own, start) in pairs.items()
            if math.isfinite(own + start) and not math.isclose(own, start, rel_tol=1e-9)
        ]
        if not differing:
            return []
        first = differing[0]
        return [
            estimation_starts_elsewhere(command.place, listing(differing, 4), first, *pairs[first])
        ]


def mode_file(command: Statement) -> str:
    """The file that the command's option of that name means, or ''."""
    match = _MODE_FILE.search(command.text)
    name = next(filter(None, match.groups())).replace("\\", "/") if match else ""
    return name and name.removesuffix(".mat") + ".mat"

"""Parameters as a user gives them: a mapping, a parameter file, or an estimate's JSON."""

import os
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from elbpeg.errors import FragileEstimateWarning, InputError
from elbpeg.files import PathLike, check_version, read_yaml
from elbpeg.language.model_file.values import unquoted
from elbpeg.schema import Schema
from elbpeg.solver.interface import Exit

ParameterSource = Mapping[str, float] | PathLike


class Given(NamedTuple):
    """Values that are not checked yet. An estimate also says how it was fitted."""

    values: dict[str, Any]
    place: str
    model: str | None = None
    exit: Exit | None = None
    duration: int | None = None
    initial: dict[str, float] | None = None

    def spell(self, exit: Exit | None, duration: int | None) -> tuple[Exit, int | None]:
        """Those asked for, or else the estimate's. Its duration holds under its own exit alone."""
        exit = (self.exit or "peg") if exit is None else exit
        return exit, self.duration if duration is None and exit == self.exit else duration


class _Posed(Schema):
    exit: Exit | None
    duration: int | None
    initial: dict[str, float] | None


def read_parameters(source: ParameterSource) -> Given:
    content: dict[str, Any]
    if isinstance(source, str | os.PathLike):
        content = {name: unquoted(value) for name, value in read_yaml(source).items()}
        place = str(source)
    elif hasattr(source, "keys"):  # a pandas Series too
        content, place = dict(source), "parameters"
    else:
        raise InputError(f"parameters must be a mapping or a file's path, not {source!r:.40}.")
    if "format_version" in content:
        check_version(content.pop("format_version"), place)
    if isinstance(content.get("parameters"), dict) and "output_multiplier" in content:
        return _estimate(content, place)
    return Given(content, place)


def _estimate(record: dict[str, Any], place: str) -> Given:
    if isinstance(record["output_multiplier"], dict):
        raise InputError(
            f"{place}: holds intervals, not one set of parameters. Give the JSON of "
            "`elbpeg estimate`, or one row of the draws."
        )
    if record.get("fragile"):
        message = f"{place}: this estimate is fragile, so its multiplier cannot be relied on."
        warnings.warn(message, FragileEstimateWarning, stacklevel=5)
    settings = record.get("settings")
    file = settings.get("model") if isinstance(settings, dict) else record.get("model_file")
    model = file or record.get("model")
    posed = _Posed.check({key: record.get(key) for key in _Posed.model_fields}, place)
    return Given(record["parameters"], place, model and str(model), **dict(posed))

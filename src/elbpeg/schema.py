"""The base of all validated settings: unknown keys are refused, in one plain message."""

import difflib
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from elbpeg.errors import InputError
from elbpeg.files import with_slashes
from elbpeg.yaml_text import likely_spelling

Exit = Literal["peg", "taylor"]

PathText = Annotated[str, AfterValidator(with_slashes)]
"""A setting that names a file or a folder."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all."""
    names = list(known)
    near = [known for known in names if known.casefold() == name.casefold()]
    near += difflib.get_close_matches(name, names, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Known: {', '.join(names)}."


class Schema(BaseModel):
    # Before 2.10, pydantic would warn of any key that starts with "model_".
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, protected_namespaces=()
    )

    @classmethod
    def check(cls, content: Any, place: str) -> Self:
        """Validate `content`, or raise an `InputError` that names `place` and the key."""
        try:
            return cls.model_validate(content)
        except ValidationError as failure:
            # A misspelt key also leaves the right one missing: name the misspelling.
            error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
        key = ".".join(str(part) for part in error["loc"])
        if error["type"] == "extra_forbidden":
            cause = "unknown key"
        elif error["type"] == "missing":
            cause = "is required"
        elif error["type"] == "value_error":
            cause = str(error["ctx"]["error"]).rstrip(".")
        else:
            cause = f"{error['msg'][0].lower()}{error['msg'][1:]}, not {error['input']!r:.60}"
        cause += "" if cause.endswith("?") else "."
        if error["type"].endswith(("_type", "_parsing", "value_error")) and cause[-1] != "?":
            entry = error["type"] in ("dict_type", "model_type")
            cause += likely_spelling(error["input"], entry=entry)
        raise InputError(f"{place}: {key}: {cause}" if key else f"{place}: {cause}")

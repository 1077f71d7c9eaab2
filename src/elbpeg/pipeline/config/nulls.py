"""`null` removes an entry of the config. One that removes nothing is named as a likely slip."""

import difflib
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from elbpeg.data.settings import VARIABLES
from elbpeg.errors import DoubtfulInputWarning, InputError
from elbpeg.files import PathLike
from elbpeg.findings import Finding
from elbpeg.findings.build import entry_left_blank, nothing_to_remove, null_removes_nothing
from elbpeg.schema import suggest
from elbpeg.yaml_text import blank_keys

Key = tuple[str, ...]

_BY_PARAMETER = ("hold", "tie", "bounds", "priors")


def _is_removable(key: Key) -> bool:
    """Whether a null at `key` removes an entry. Elsewhere it is a value for the schema."""
    if len(key) == 2:
        return key[0] in ("countries", "specifications", "scenarios")
    owner = {"specifications": 2, "posterior": 1, "average": 1}.get(key[0])
    return len(key) - 2 == owner and key[-2] in (*_BY_PARAMETER, "horizons")


def removable(content: Mapping[Any, Any], above: Key = ()) -> dict[Key, Any]:
    """The entries that a null can remove, each with its value."""
    entries = {}
    for name, value in content.items():
        if _is_removable(key := (*above, str(name))):
            entries[key] = value
        if isinstance(value, Mapping):
            entries |= removable(value, key)
    return entries


def without_nulls(content: Mapping[Any, Any], above: Key = ()) -> dict[Any, Any]:
    return {
        name: without_nulls(value, (*above, str(name))) if isinstance(value, Mapping) else value
        for name, value in content.items()
        if value is not None or not _is_removable((*above, str(name)))
    }


def check_removals(beneath: Mapping[str, Any], layer: Mapping[str, Any], place: str) -> None:
    """Each country, specification or scenario that `layer` removes should be there."""
    for key, value in removable(layer).items():
        if value is None and len(key) == 2 and isinstance(entries := beneath.get(key[0]), Mapping):
            _check_known(key, map(str, entries), place)


def warn_of_near_misses(content: Mapping[str, Any], place: str) -> None:
    """In the config itself a null only switches its own entry off, and so is no error."""
    entries = removable(content)
    for key, value in entries.items():
        names = [x[-1] for x in entries if x[:-1] == key[:-1] and entries[x] is not None]
        if value is None and len(key) == 2 and (near := _nearest(key[-1], names)):
            warn(null_removes_nothing(place, ".".join(key), near))


def check_freed(key: Key, parameters: Collection[str], place: str) -> None:
    if key[-2] == "horizons":
        _check_known(key, VARIABLES, place)
    elif key[-1] not in parameters:
        hint = suggest(key[-1], parameters)
        raise InputError(f"{place}: {'.'.join(key[:-1])}: '{key[-1]}' is not a parameter. {hint}")


def warn_of_blanks(text: str, place: PathLike) -> None:
    for key, line in blank_keys(text):
        if _is_removable(key):
            warn(entry_left_blank(str(place), line, ".".join(key)))


def _check_known(key: Key, known: Iterable[str], place: str) -> None:
    names, where = list(known), f"{place}: {'.'.join(key[:-1])}"
    if key[-1] in names:
        return
    if near := _nearest(key[-1], names):
        raise InputError(f"{where}: there is no '{key[-1]}' to remove. Did you mean '{near}'?")
    warn(nothing_to_remove(where, key[-1], names))


def _nearest(name: str, known: list[str]) -> str | None:
    return next(iter(difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.75)), None)


def warn(doubt: Finding) -> None:
    warnings.warn(doubt, DoubtfulInputWarning, stacklevel=2)

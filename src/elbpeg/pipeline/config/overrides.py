"""`--configfile` and `--config`, read as strictly as the config itself.

Snakemake's own reader keeps the last of two equal keys, and takes `{eta:1}` for a null.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from elbpeg.errors import InputError
from elbpeg.pipeline.config.load import Layer, read_layer
from elbpeg.yaml_text import parse_yaml

FILE_FLAGS = ("--configfile", "--configfiles")
VALUE_FLAGS = ("--config", "-C")


def values_of(arguments: Sequence[str], flags: tuple[str, ...]) -> dict[int, str]:
    """What follows one of `flags` on a command line, by its position."""
    options = arguments[: arguments.index("--")] if "--" in arguments else arguments
    places = [at for at, text in enumerate(options) if text.partition("=")[0] in flags]
    if len(places) > 1:
        raise InputError(
            f"{flags[0]}: is given twice, and Snakemake would drop the first. Give it once, "
            "followed by all its values."
        )
    values = {}
    for at in places:
        if "=" in options[at]:
            return {at: options[at].partition("=")[2]}
        while (at := at + 1) < len(options) and not options[at].startswith("-"):
            values[at] = options[at]
    return values


def check_assignments(entries: Iterable[str]) -> None:
    """Refuse a `--config` entry of which some part would be lost."""
    seen: dict[tuple[str, ...], Any] = {}
    for entry in entries:
        key, equals, text = entry.partition("=")
        if not (equals and key.replace("-", "_").isidentifier()):
            raise InputError(
                f"--config: '{entry}' is not of the form seed=1 or 'bootstrap={{draws: 2000}}'. "
                "Targets go before --config."
            )
        value: Any = text
        if text.lstrip().startswith(("{", "[")):
            value = parse_yaml(f"{key}: {text}", f"--config {key}")[key]
        for path, leaf in _leaves((key,), value):
            if seen.setdefault(path, leaf) != leaf:
                raise InputError(f"--config: {'.'.join(path)} is given twice.")


def _leaves(path: tuple[str, ...], value: Any) -> list[tuple[tuple[str, ...], Any]]:
    if not isinstance(value, dict):
        return [(path, value)]
    return [leaf for key, item in value.items() for leaf in _leaves((*path, str(key)), item)]


def check_command_line(assignments: Iterable[str]) -> None:
    """`assignments` are the entries of `--config`, as the user has typed them."""
    for flags in (FILE_FLAGS, VALUE_FLAGS):
        values_of(sys.argv, flags)
    check_assignments(assignments)


def layers(files: Iterable[Path], values: Mapping[str, Any]) -> list[Layer]:
    """What each `--configfile` and the `values` of `--config` lay over the config, in turn."""
    here = Path.cwd()
    as_given = (file.relative_to(here) if file.is_relative_to(here) else file for file in files)
    return [*map(read_layer, as_given), Layer("--config", values)]

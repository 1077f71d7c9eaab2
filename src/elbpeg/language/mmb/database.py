"""A copy of the data base: its folders, and the JSON that describes each model. No NumPy here."""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import ConfigDict

from elbpeg.errors import InputError, ModelError
from elbpeg.files import decode
from elbpeg.schema import Schema, suggest
from elbpeg.zips import OF_DATA, is_file, is_zip, names_in, read_file

RATE, OUTPUT, MONETARY_SHOCK, FISCAL_SHOCK = "interest", "output", "interest_", "fiscal_"
"""The names that all its models share."""

_DEEPEST, _MOST_FOLDERS = 6, 20_000
"""How far the folder `models` is looked for."""


class Described(Schema):
    """Part of a JSON file of the data base. Its other keys are for the data base's own program."""

    model_config = ConfigDict(extra="ignore")

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            text = decode(read_file(path, OF_DATA.packed), str(path), ("cp1252", "latin-1"))
            return cls.check(json.loads(text, strict=False), str(path))
        except InputError as error:
            raise ModelError(str(error)) from None
        except (ValueError, RecursionError) as error:
            raise ModelError(f"{path}: cannot be read as JSON ({error}).") from None


class Publication(Described):
    ac_ref: str | None = None
    paper_title: str | None = None
    journal: str | None = None
    category: str | None = None


class _Shock(Described):
    name: str


class _Capabilities(Described):
    rules: list[str] = []


class Description(Described):
    """`msr` is the model's own rule, and `al` says whether its agents learn adaptively."""

    description: Publication = Publication()
    capabilities: _Capabilities = _Capabilities()
    shocks: list[_Shock | str]
    msr: list[Any] | None = None
    variabledim: Literal[1, 2] = 1
    al: bool = False

    @property
    def shock_names(self) -> list[str]:
        return [shock if isinstance(shock, str) else shock.name for shock in self.shocks]


def holds_model(folder: Path) -> bool:
    """Whether it has a Dynare file and a JSON file, both of its own name."""
    name = Path(os.path.abspath(folder)).name
    return {f"{name}.mod", f"{name}.json"} <= set(names_in(folder))


def _visible(folder: Path) -> list[Path]:
    hidden = (".", "__MACOSX", "node_modules")
    return [folder / name for name in names_in(folder) if not name.startswith(hidden)]


def _files_under(folder: Path, depth: int) -> Iterator[Path]:
    for path in _visible(folder):
        yield from [path] if is_file(path) else _files_under(path, depth - 1) if depth else []


@dataclass(frozen=True)
class Database:
    """`place` is what the user named. Its folder `models` has `rules` beside it."""

    place: Path
    models: Path

    @classmethod
    def at(cls, place: Path) -> Self:
        """The copy at or below `place`, or the one of which that is a model's folder."""
        if not (place.is_dir() or is_zip(place) or names_in(place)):
            raise ModelError(f"{place}: is neither a folder nor a zip.")
        if holds_model(place):
            return cls(place, Path(os.path.normpath(place / "..")))
        level = [place]
        for _ in range(_DEEPEST + 1):
            below = {folder: _visible(folder) for folder in level[:_MOST_FOLDERS]}
            copies = [x for x, inside in below.items() if any(map(holds_model, inside))]
            if len(copies) > 1:
                raise ModelError(
                    f"{place}: holds several copies of the Model Data Base, such as {copies[0]} "
                    f"and {copies[1]}. Name one of them."
                )
            if copies:
                return cls(place, copies[0])
            level = [path for inside in below.values() for path in inside]
        raise ModelError(
            f"{place}: is not a copy of the Model Data Base, which has files such as "
            "models/US_SW07/US_SW07.mod and US_SW07.json. The manual's how-to/compare.md says "
            "where to get one."
        )

    @property
    def root(self) -> Path:
        return Path(os.path.normpath(self.models / ".."))

    @cached_property
    def names(self) -> list[str]:
        """Of the models. A folder that has lost one of its two files still counts."""
        return [
            folder.name
            for folder in _visible(self.models)
            if {f"{folder.name}.mod", f"{folder.name}.json"} & set(names_in(folder))
        ]

    @cached_property
    def rules(self) -> dict[str, Path]:
        """The file of each common rule."""
        files = {x.name: x / f"{x.name}.json" for x in _visible(self.root / "rules")}
        return {name: file for name, file in files.items() if is_file(file)}

    def folder(self, name: str) -> Path:
        if name not in self.names:
            raise ModelError(
                f"{self.place}: has no model '{name}'. {suggest(name, self.names):.300}"
            )
        return self.models / name

    def description(self, name: str) -> Description:
        return Description.read(self.folder(name) / f"{name}.json")

    def files(self, names: list[str] | None = None) -> list[Path]:
        """Those of the common rules, and of some models or all."""
        folders = map(self.folder, self.names if names is None else names)
        return [*self.rules.values(), *(file for x in folders for file in _files_under(x, 2))]

    def hashes(self, names: list[str] | None = None) -> dict[str, str]:
        """The SHA-256 of those `files`, by their paths in the data base. A zip gives the same."""
        return {
            Path(os.path.relpath(file, self.root)).as_posix(): hashlib.sha256(
                read_file(file, OF_DATA.unpacked)
            ).hexdigest()
            for file in self.files(names)
        }

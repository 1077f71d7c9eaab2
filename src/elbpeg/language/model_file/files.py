"""Find a model file, and read it with the files that it names."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from elbpeg.errors import InputError, ModelError
from elbpeg.files import PathLike, file_hash, read_yaml
from elbpeg.language.mmb.database import Database
from elbpeg.language.mmb.model import DEFAULT_RULE, PublishedModel, named_in_database
from elbpeg.language.model_file.entries import DynareFile, ModelFile
from elbpeg.zips import is_zip

SHIPPED = Path(__file__).parents[2] / "models" / "shipped"


def locate(model: PathLike) -> Path:
    """The file of a shipped model, or else the path or the name in a data base as given."""
    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.yaml"))}
    path = shipped.get(str(model), Path(model))
    try:
        known = os.path.isfile(path) or bool(named_in_database(str(model)))
    except ModelError:
        if not os.path.isdir(path):
            raise
        known = False
    if not known:
        raise ModelError(f"{model}: is neither a file nor a shipped model ({', '.join(shipped)}).")
    return path


def is_dynare(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".mod", ".dyn")


def _entries(path: Path) -> tuple[dict[str, Any], PublishedModel | None]:
    """What the file holds, and the model of a data base that it names or is."""
    if is_dynare(path):
        raise ModelError(
            f"{path}: a Dynare file does not say which is the rate or the scenario. Give a YAML "
            f"file beside it, with lines such as 'dynare: {path.name}', 'policy: {{rate: r, bound: "
            "-1}', 'shocks: {baseline: {name: eb}, scenario: {name: eg}}' and 'multipliers: "
            f"{{output: y}}'. `elbpeg check {path}` proposes them."
        )
    content, folder = {"dynare": path.as_posix()}, Path()
    if os.path.isfile(path) and not is_zip(path):
        try:
            content, folder = read_yaml(path), path.parent
        except InputError as error:
            raise ModelError(str(error).replace("\n", " ")) from None
    dynare = content.get("dynare")
    named = named_in_database(dynare, folder) if isinstance(dynare, str) else None
    if isinstance(named, Database):
        raise ModelError(
            f"{named.place}: is a whole copy of the Model Data Base. Name one model and its rule, "
            f"as in {named.place}:{named.names[0]}:{DEFAULT_RULE}."
        )
    return content, named and replace(named, rule=named.rule or DEFAULT_RULE)


def _checked(content: dict[str, Any], place: str) -> ModelFile | DynareFile:
    try:
        return (DynareFile if "dynare" in content else ModelFile).check(content, place)
    except InputError as error:
        raise ModelError(str(error).replace("\n", " ")) from None


def published_model(model: PathLike) -> PublishedModel | None:
    """The model of a data base that `model` rests on, if any."""
    return _entries(locate(model))[1]


def twin_named(model: PathLike) -> str | None:
    """The model in levels that `model` names: a shipped one's name, or else a path."""
    path = locate(model)
    if not isinstance(twin := _entries(path)[0].get("twin"), str):
        return None
    if twin in (file.stem for file in SHIPPED.glob("*.yaml")):
        return twin
    if not os.path.isfile(file := path.parent / twin) or is_dynare(file):
        raise ModelError(
            f"{model}: twin: '{twin}' is neither a shipped model nor a YAML file, as seen from "
            f"{path.parent}. Name the file beside the Dynare file in levels."
        )
    return file.as_posix()


def model_files(model: PathLike) -> list[Path]:
    """Every file that the model and a twin of the user's are read from, the model's own first."""
    twin = twin_named(model)
    others = _own_files(twin) if twin and locate(twin).parent != SHIPPED else []
    return list(dict.fromkeys([*_own_files(model), *others]))


def _own_files(model: PathLike) -> list[Path]:
    """None of a data base's is among them."""
    content, published = _entries(path := locate(model))
    if published:
        return [*filter(os.path.isfile, [path]), *published.rule_files]
    if isinstance(file := _checked(content, str(path)), ModelFile):
        return [path]
    from elbpeg.language.dynare.macros.expansion import dynare_files

    return [path, *dynare_files(path.parent / file.dynare, file.values)]


def model_hashes(model: PathLike) -> dict[str, str | None]:
    """The SHA-256 of each of the `model_files`, and then of those in a data base."""
    hashes = {file.as_posix(): file_hash(file) for file in model_files(model)}
    published = published_model(model)
    return hashes | (published.database.hashes([published.name]) if published else {})


def read_published(
    published: PublishedModel, place: str, given: dict[str, Any], *, further: bool = False
) -> DynareFile:
    """The `given` entries are laid over those that follow from the data base's format."""
    model = published.read()
    content = {"dynare": published.file.name} | published.entries(model, further=further)
    for key, entry in given.items():
        both = isinstance(entry, dict) and isinstance(content.get(key), dict)
        content[key] = content[key] | entry if both else entry
    file = _checked(content, place)
    assert isinstance(file, DynareFile)
    return file.with_model(model, place, published)


def read_model_file(path: Path) -> ModelFile | DynareFile:
    content, published = _entries(path)
    if published:
        return read_published(published, str(path), content, further="shocks" not in content)
    if isinstance(file := _checked(content, str(path)), ModelFile):
        return file
    from elbpeg.language.dynare.model import read_dynare

    model = read_dynare(path.parent / file.dynare, file.values)
    named = {} if "name" in file.model_fields_set else {"name": path.stem}
    return file.model_copy(update=named).with_model(model, str(path))

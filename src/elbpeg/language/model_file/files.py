"""Find a model file, and read it with the files that it names."""

import os
from pathlib import Path

from elbpeg.errors import InputError, ModelError
from elbpeg.files import PathLike, read_yaml
from elbpeg.language.model_file.entries import DynareFile, ModelFile

SHIPPED = Path(__file__).parents[2] / "models" / "shipped"


def locate(model: PathLike) -> Path:
    """The file of a shipped model, or else the path as given."""
    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.yaml"))}
    path = shipped.get(str(model), Path(model))
    if not os.path.isfile(path):
        raise ModelError(f"{model}: is neither a file nor a shipped model ({', '.join(shipped)}).")
    return path


def is_dynare(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".mod", ".dyn")


def _read_entries(path: Path) -> ModelFile | DynareFile:
    if is_dynare(path):
        raise ModelError(
            f"{path}: a Dynare file does not say which is the rate or the scenario. Give a YAML "
            f"file beside it, with lines such as 'dynare: {path.name}', 'policy: {{rate: r, bound: "
            "-1}', 'shocks: {baseline: {name: eb}, scenario: {name: eg}}' and 'multipliers: "
            f"{{output: y}}'. `elbpeg check {path}` proposes them."
        )
    try:
        content = read_yaml(path)
        return (DynareFile if "dynare" in content else ModelFile).check(content, str(path))
    except InputError as error:
        raise ModelError(str(error).replace("\n", " ")) from None


def model_files(model: PathLike) -> list[Path]:
    """Every file that the model is read from, its own first."""
    file = _read_entries(path := locate(model))
    if isinstance(file, ModelFile):
        return [path]
    from elbpeg.language.dynare.macros.expansion import dynare_files

    return [path, *dynare_files(path.parent / file.dynare, file.values)]


def read_model_file(path: Path) -> ModelFile | DynareFile:
    file = _read_entries(path)
    if isinstance(file, ModelFile):
        return file
    from elbpeg.language.dynare.model import read_dynare

    model = read_dynare(path.parent / file.dynare, file.values)
    try:
        named = {} if "name" in file.model_fields_set else {"name": path.stem}
        return file.model_copy(update=named).with_model(model)
    except ValueError as error:
        raise ModelError(f"{path}: {error}") from None

"""`elbpeg.load`: find out which result a file or a folder holds."""

from collections.abc import Callable
from pathlib import Path

from elbpeg.analysis.model import ModelSource
from elbpeg.analysis.scenarios.result import Scenario
from elbpeg.errors import InputError
from elbpeg.estimation.estimate import Estimate
from elbpeg.files import PathLike, read_json
from elbpeg.inference.api import BootstrapBands
from elbpeg.inference.loading import fits, scenarios
from elbpeg.inference.posterior.result import Posterior
from elbpeg.inference.scenarios.bands import ScenarioBands

Result = (
    Estimate
    | BootstrapBands
    | Posterior
    | Scenario
    | ScenarioBands
    | dict[str, dict[str, ScenarioBands]]
)

_LOADERS: dict[str, Callable[[Path, ModelSource | None], Result]] = {
    "prior_multiplier": fits.load_posterior,
    "euler_penalty": fits.load_estimate,
    "output_multiplier_band": fits.load_outcomes,
    "band": fits.load_bands,
    "guidance": scenarios.load_scenario,
    "in_gdp": scenarios.load_scenario_bands,
    "scenarios": scenarios.load_packages,
}
"""By a key that tells a kind of file from those below it, whatever the file is called."""

_FILES = (
    ("posterior.json", "scenarios.json"),
    ("bands.json", "outcomes.json", "estimates.json"),
    ("scenario.json",),
    ("scenario_bands.json",),
)
"""The files of a row belong to one result, and the first that is there stands for it."""


def load(path: PathLike, *, model: ModelSource | None = None) -> Result:
    """Read back a result that `save`, a command or the workflow has stored, in any release.

    `path` is the result's JSON file, or its folder. A country's folder in `results` gives its
    `Posterior`, and a specification's its `BootstrapBands`, or its `Estimate` if it has no draws.
    The workflow's scenarios.json gives a dictionary of `ScenarioBands`, by scenario and then exit.

    The model's file is sought from the working folder, and then from each folder above `path`.
    Give `model` if it has moved. A model that no longer gives the stored numbers is refused.
    """
    file = Path(path)
    if file.is_dir():
        present = ([name for name in names if (file / name).is_file()] for names in _FILES)
        results = [names[0] for names in present if names]
        if len(results) != 1:
            held = f"holds several results: {', '.join(results)}" if results else "holds no result"
            raise InputError(f"{path}: {held}. Name a result's JSON file, or its own folder.")
        file /= results[0]
    if file.suffix.lower() == ".csv":
        raise InputError(f"{path}: is only a table. Name a result's JSON file, or its folder.")
    content = read_json(file)
    kind = next((key for key in _LOADERS if key in content), None)
    if kind is None:
        raise InputError(f"{file}: is not an estimate, a posterior, bands or a scenario.")
    return _LOADERS[kind](file, model)

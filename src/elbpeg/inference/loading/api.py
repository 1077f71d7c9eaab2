"""`elbpeg.load`: which kind of result a file or a folder holds."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from elbpeg.analysis.irf import ImpulseResponse
from elbpeg.analysis.model import ModelSource
from elbpeg.analysis.multipliers import Multipliers
from elbpeg.analysis.scenarios.result import Scenario
from elbpeg.analysis.solution import Solution
from elbpeg.data.survey import Survey
from elbpeg.errors import InputError
from elbpeg.estimation.estimate import Estimate
from elbpeg.files import PathLike, read_json
from elbpeg.inference.api import BootstrapBands
from elbpeg.inference.average.result import Average
from elbpeg.inference.comparison import Comparison, as_comparison
from elbpeg.inference.history.api import MultiplierHistory, as_history
from elbpeg.inference.loading.average import load_average
from elbpeg.inference.loading.fits import load_bands, load_estimate, load_outcomes, load_posterior
from elbpeg.inference.loading.scenarios import load_packages, load_scenario_bands
from elbpeg.inference.loading.solved import (
    load_impulse_response,
    load_multipliers,
    load_scenario,
    load_solution,
)
from elbpeg.inference.posterior.result import Posterior
from elbpeg.inference.scenarios.result import ScenarioBands
from elbpeg.results.comparison import ComparisonRecord
from elbpeg.results.history import HistoryRecord

Result = (
    Estimate
    | BootstrapBands
    | Posterior
    | Average
    | Comparison
    | MultiplierHistory
    | Solution
    | Multipliers
    | ImpulseResponse
    | Survey
    | Scenario
    | ScenarioBands
    | dict[str, dict[str, ScenarioBands]]
)

_FILES = (
    ("posterior.json", "average.json", "scenarios.json"),
    ("bands.json", "outcomes.json", "estimates.json"),
    ("scenario.json",),
    ("scenario_bands.json",),
    ("solution.json",),
    ("impact_multipliers.json",),
    ("irf.json",),
    ("comparison.json",),
    ("history.json",),
)
"""The files of a row belong to one result, and the first that is there stands for it."""


def load(path: PathLike, *, model: ModelSource | Sequence[ModelSource] | None = None) -> Result:
    """Read back a result that `save`, a command or the workflow has stored, in any release.

    `path` is the result's JSON file, or its folder. A country's folder in `results` gives its
    `Posterior`, and a specification's its `BootstrapBands`, or its `Estimate` if it has no draws.
    The country's `Average` is in its average.json.
    The workflow's scenarios.json gives a dictionary of `ScenarioBands`, by scenario and then exit.

    The model's file is sought from the working folder, and then from each folder above `path`.
    Give `model` if it has moved, and for an average a list of all. A model that no longer gives
    the stored numbers is refused.
    """
    file = Path(path)
    if file.is_dir():
        present = ([name for name in names if (file / name).is_file()] for names in _FILES)
        results = [names[0] for names in present if names]
        if not results and (file / "survey.json").is_file():
            results = ["survey.json"]
        if len(results) != 1:
            held = f"holds several results: {', '.join(results)}" if results else "holds no result"
            raise InputError(f"{path}: {held}. Name a result's JSON file, or its own folder.")
        file /= results[0]
    if file.suffix.lower() == ".csv":
        raise InputError(f"{path}: is only a table. Name a result's JSON file, or its folder.")
    content = read_json(file)
    kind = next((key for key in _LOADERS if key in content), None)
    if kind is None:
        raise InputError(
            f"{file}: is not an estimate, a posterior, or another result that elbpeg saves."
        )
    return _LOADERS[kind](file, model)


_LOADERS: dict[str, Callable[[Path, Any], Result]] = {
    "compared": lambda file, _: as_comparison(ComparisonRecord.load(file)),
    "rounds": lambda file, _: as_history(HistoryRecord.load(file)),
    "members": load_average,
    "prior_multiplier": load_posterior,
    "euler_penalty": load_estimate,
    "output_multiplier_band": load_outcomes,
    "band": load_bands,
    "guidance": load_scenario,
    "in_gdp": load_scenario_bands,
    "scenarios": load_packages,
    "forced": load_solution,
    "poles": load_multipliers,
    "shock": load_impulse_response,
    "rows_used": lambda file, _: Survey.load(file.parent),
}
"""By a key that tells a kind of file from those below it, whatever the file is called."""

"""`elbpeg.scenario`: a package at one set of parameters, or over a posterior or an average."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elbpeg.analysis.model import ModelSource
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.analysis.scenarios.api import single_scenario
from elbpeg.analysis.scenarios.result import Scenario
from elbpeg.analysis.scenarios.settings import Package, Unit
from elbpeg.analysis.scenarios.spending import PathSource
from elbpeg.analysis.solution import MAX_DURATION
from elbpeg.errors import InputError, UnreliableMultiplierWarning
from elbpeg.files import PathLike, read_json
from elbpeg.findings import warn_of
from elbpeg.schema import Exit

if TYPE_CHECKING:
    from elbpeg.inference.average.result import Average
    from elbpeg.inference.posterior.result import Posterior
    from elbpeg.inference.scenarios.result import ScenarioBands


def scenario(
    parameters: "ParameterSource | Posterior | Average",
    *,
    size: float | None = None,
    quarters: int | None = None,
    path: PathSource | None = None,
    unit: Unit | None = None,
    delay: int = 0,
    guidance: int = 0,
    model: ModelSource | None = None,
    exit: Exit | None = None,
    duration: int | None = None,
    horizon: int = 40,
    max_duration: int = MAX_DURATION,
    initial: Mapping[str, float] | None = None,
    permanent: bool = False,
    hold_rate: int = 0,
    normal_times: bool = False,
    size_for_duration: int | None = None,
    set: Mapping[str, float] | None = None,
    save: PathLike | None = None,
    nonlinear: bool = False,
) -> "Scenario | ScenarioBands":
    """Announce spending, forward guidance or both in quarter 0, and let the spell respond.

    Spending starts at `size` and decays at p_s, or stays flat for so many `quarters`, or stays so
    for ever if it is `permanent`, or follows `path`: a file, a table or a list, with one value a
    quarter. Its `unit` is "shock" for the scenario shock's own, which is the default, or
    "percent_of_gdp". It starts after `delay` quarters. `guidance` keeps the rate at the bound for
    that many quarters more than the baseline, and `hold_rate` keeps it on the baseline's path.

    The baseline is what `solve` gives for the other arguments; a `duration` must be consistent. In
    `normal_times` it is the steady state, and there is no bound. `set` gives parameters other
    values, such as {"phi_g": 1}, both with the package and without it. The package's spell is the
    consistent one whose length is nearest to the baseline's. If there is none, a
    `NoConsistentDurationError` is raised, or its kind `CyclingSearchError`.

    `nonlinear` is as in `solve`, and needs one set of parameters. The package is then grown from
    the path without it, and a failure's `reached` says how far.

    `parameters` may be a posterior or an average, or its saved file or folder. The package is then
    run on every draw, and the result is a `ScenarioBands`. Either result is written to `save`.
    """
    options: dict[str, Any] = {"size": size, "quarters": quarters, "unit": unit, "delay": delay}
    options |= {"guidance": guidance, "permanent": permanent, "hold_rate": hold_rate}
    options |= {"normal_times": normal_times, "size_for_duration": size_for_duration}
    options |= {"set": {} if set is None else set}
    package = Package.given(path, **options)
    run: dict[str, Any] = {"horizon": horizon, "max_duration": max_duration}
    result: Scenario | ScenarioBands
    if (draws := _with_draws(parameters, model)) is None:
        baseline: dict[str, Any] = {"exit": exit, "duration": duration, "initial": initial}
        baseline["nonlinear"] = nonlinear
        result = single_scenario(parameters, package, path, model=model, **baseline, **run)  # type: ignore[arg-type]
        warn_of(result._doubts)
        warn_of(result._cautions, UnreliableMultiplierWarning)
    elif nonlinear:
        raise InputError(
            "scenario: nonlinear takes one set of parameters, such as a row of the draws. For a "
            "posterior or an average, `snakemake nonlinear` gives the multiplier in levels."
        )
    elif duration is not None or initial is not None:
        raise InputError(
            "scenario: a posterior or an average brings its own duration and initial outcomes. "
            "For another spell, give size_for_duration."
        )
    else:
        result = draws.scenario(path=path, exit=exit, scales=(), **options, **run)
    if save is not None:
        result.save(save)
    return result


def _with_draws(source: Any, model: ModelSource | None) -> "Posterior | Average | None":
    """None for one set of parameters. Of a folder with both, the average is taken."""
    if hasattr(source, "scenario") and hasattr(source, "draws"):
        if model is not None:
            raise InputError("scenario: a posterior or an average brings its own models.")
        return source  # type: ignore[no-any-return]
    if not isinstance(source, str | os.PathLike):
        return None
    file = Path(source)
    if file.is_dir():
        saved = (file / name for name in ("average.json", "posterior.json"))
        file = next((each for each in saved if each.is_file()), file)
    elif not (file.suffix.lower() == ".json" and _has_prior(file)):
        return None
    if file.is_dir():
        raise InputError(
            f"{source}: holds no average.json or posterior.json. Name such a folder, a parameter "
            "file or an estimate's JSON."
        )
    from elbpeg.inference.loading.api import load

    return load(file, model=model)  # type: ignore[return-value]


def _has_prior(file: Path) -> bool:
    try:
        return "prior_multiplier" in read_json(file)
    except InputError:  # the reader of parameters says what is wrong, if anything is
        return False

"""`elbpeg.posterior`: the runs, side by side on this computer's cores."""

import os
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event
from typing import Any

import pandas as pd

from elbpeg.analysis.model import ModelSource, load_model
from elbpeg.analysis.solution import check_count
from elbpeg.data.survey import Survey
from elbpeg.errors import ConvergenceWarning, InputError, UnreliableMultiplierWarning
from elbpeg.estimation.doubts import input_warnings
from elbpeg.estimation.settings import SEED, SearchSettings
from elbpeg.estimation.survey import as_survey
from elbpeg.files import PathLike, read_yaml
from elbpeg.findings import warn_of
from elbpeg.inference.posterior.combine import combine
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.result import Posterior
from elbpeg.inference.posterior.runs import all_runs, run, run_variant
from elbpeg.inference.posterior.settings import (
    MODEL_ERROR,
    MOVES,
    PARTICLES,
    RUNS,
    Assumptions,
    Sampler,
    Sensitivity,
)
from elbpeg.progress import progress_bar
from elbpeg.solver.interface import Exit


def posterior(
    expectations: PathLike | pd.DataFrame | Survey,
    *,
    forecasters: int | None = None,
    duration: int | None = None,
    min_duration: int | None = None,
    hold: Mapping[str, float] | None = None,
    model: ModelSource = "habits",
    exit: Exit = "peg",
    priors: Mapping[str, Any] | PathLike | None = None,
    model_error: float = MODEL_ERROR,
    sensitivity: bool = False,
    seed: int = SEED,
    runs: int = RUNS,
    particles: int = PARTICLES,
    moves: int = MOVES,
    cores: int | None = None,
    save: PathLike | None = None,
    initial: Mapping[str, float] | None = None,
    consistent_units: bool = False,
) -> Posterior:
    """The Bayesian posterior of the parameters and the multiplier, given the median forecasts.

    `expectations` is a table in gap units, its file, the result of `gaps`, or a country's folder
    in `data_processed`. A table's sampling noise comes from its percentiles and the number of
    `forecasters`, 40 by default. `model_error` is a standard deviation on top of that noise.
    `duration` defaults to the number of leading zero rate forecasts. If those never leave zero,
    that number is a lower bound, as is a given `min_duration`, and each draw has its own spell.

    Parameters in `hold` keep their value. `priors` is a mapping or a YAML file, which replaces
    priors of the model file. `sensitivity` also tries wider priors, a larger model error and the
    other exit, and takes about four times as long.

    The sampler makes `runs` independent runs, each with `particles` and up to `moves` moves a
    stage. They share the `cores`, by default all, whose number changes no result. If they disagree,
    a `ConvergenceWarning` is issued and the result holds no answer. `save` names a folder for it.
    """
    model = load_model(model)
    held = model.held(hold)
    written, priors_place = {}, "posterior"
    if isinstance(priors, str | os.PathLike):
        content, priors_place = read_yaml(priors), str(priors)
        listed = content["priors"] if content.keys() == {"priors"} else content
        written = Assumptions.check({"priors": listed}, priors_place).priors
    given: dict[str, Any] = {"duration": duration, "min_duration": min_duration, "exit": exit}
    given |= {"model": model.place, "hold": held, "model_error": model_error}
    given |= {
        "initial": model.starting_from(initial).outcomes,
        "consistent_units": consistent_units,
    }
    given |= {"priors": written or priors or {}}
    assumptions = Assumptions.check(given, "posterior")
    sampler = Sampler.check({"runs": runs, "particles": particles, "moves": moves}, "posterior")
    seed = SearchSettings.check({"seed": seed}, "posterior").seed
    cores = check_count("cores", (os.cpu_count() or 1) if cores is None else cores, 1)
    survey = as_survey(expectations, model, forecasters, noise=True)
    bayes = BayesianProblem(survey, model, assumptions, seed, survey.source, priors_place)
    others = Sensitivity().variants(assumptions) if sensitivity else {}
    if save is not None:  # now, and not once the work is done
        _make_folder(save)
    warn_of(input_warnings(bayes.problem, len(bayes.prior.free)))

    stopped, indices = Event(), range(sampler.runs)
    with (
        progress_bar("posterior", sampler.runs * (1 + len(others))) as bar,
        ThreadPoolExecutor(cores) as pool,
    ):

        def progress(share: float) -> None:
            if stopped.is_set():  # after a failure or Ctrl-C, the other runs end too
                raise InterruptedError
            bar.update(0.999 * share)

        try:
            own = list(pool.map(lambda i: run(bayes, sampler, i, progress), indices))
            pending = {
                name: [
                    pool.submit(run_variant, bayes, other, sampler, i, progress) for i in indices
                ]
                for name, other in others.items()
            }
            variants = {
                name: (others[name], all_runs([job.result() for job in jobs]))
                for name, jobs in pending.items()
            }
        finally:
            stopped.set()
    result = combine(bayes, own, variants)
    if not result.converged:
        warnings.warn(result.describe(), ConvergenceWarning, stacklevel=2)
    warn_of(result._record.cautions, UnreliableMultiplierWarning)
    if save is not None:
        result.save(save)
    return result


def _make_folder(folder: PathLike) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}).") from None

"""`elbpeg.posterior`: the runs, side by side on this computer's cores."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from elbpeg.analysis.model import ModelSource, load_model
from elbpeg.analysis.solution import given_cores
from elbpeg.data.survey import Survey
from elbpeg.errors import ConvergenceWarning, UnreliableMultiplierWarning
from elbpeg.estimation.doubts import input_warnings
from elbpeg.estimation.settings import SEED, SearchSettings
from elbpeg.estimation.survey import as_survey
from elbpeg.files import PathLike, make_folder
from elbpeg.findings import warn_of
from elbpeg.inference.posterior.combine import combine
from elbpeg.inference.posterior.options import given_priors, side_by_side
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.result import Posterior
from elbpeg.inference.posterior.runs import all_runs, run, run_or_cause
from elbpeg.inference.posterior.settings import (
    MODEL_ERROR,
    MOVES,
    PARTICLES,
    RUNS,
    Assumptions,
    Sampler,
    Sensitivity,
)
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

    `initial` and `consistent_units` are as in `estimate`.
    """
    model = load_model(model)
    held = model.held(hold)
    written, priors_place = given_priors(priors, "posterior")
    given: dict[str, Any] = {"duration": duration, "min_duration": min_duration, "exit": exit}
    given |= {"model": model.place, "hold": held, "model_error": model_error}
    given |= {
        "initial": model.starting_from(initial).outcomes,
        "consistent_units": consistent_units,
    }
    given |= {"priors": written}
    assumptions = Assumptions.check(given, "posterior")
    sampler = Sampler.check({"runs": runs, "particles": particles, "moves": moves}, "posterior")
    seed = SearchSettings.check({"seed": seed}, "posterior").seed
    cores = given_cores(cores)
    survey = as_survey(expectations, model, forecasters, noise=True)
    bayes = BayesianProblem(survey, model, assumptions, seed, survey.source, priors_place)
    others = Sensitivity().variants(assumptions) if sensitivity else {}
    make_folder(save)
    warn_of(input_warnings(bayes.problem, len(bayes.prior.free)))

    indices = range(sampler.runs)
    with side_by_side("posterior", sampler.runs * (1 + len(others)), cores) as start:
        first = [start(run, bayes, sampler, i) for i in indices]
        pending = {
            name: [start(run_or_cause, bayes, other, sampler, i) for i in indices]
            for name, other in others.items()
        }
        own = [job.result() for job in first]
        variants = {
            name: (others[name], all_runs([job.result() for job in jobs]))
            for name, jobs in pending.items()
        }
    result = combine(bayes, own, variants)
    if not result.converged:
        warnings.warn(result.describe(), ConvergenceWarning, stacklevel=2)
    warn_of(result._record.cautions, UnreliableMultiplierWarning)
    if save is not None:
        result.save(save)
    return result

"""`elbpeg.average`: every run of every member, side by side on this computer's cores."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from elbpeg.analysis.model import Model, ModelSource, load_model, several
from elbpeg.analysis.solution import given_cores
from elbpeg.data.survey import Survey
from elbpeg.errors import ConvergenceWarning, InputError, UnreliableMultiplierWarning
from elbpeg.estimation.settings import SEED, SearchSettings
from elbpeg.estimation.survey import as_survey
from elbpeg.files import PathLike, make_folder
from elbpeg.findings import warn_of
from elbpeg.inference.average.combine import combine, doubts_about_input
from elbpeg.inference.average.members import pose_members
from elbpeg.inference.average.result import Average
from elbpeg.inference.average.settings import MODELS, AverageAssumptions
from elbpeg.inference.posterior.options import given_priors, side_by_side
from elbpeg.inference.posterior.runs import run_or_cause
from elbpeg.inference.posterior.settings import MODEL_ERROR, MOVES, PARTICLES, RUNS, Sampler
from elbpeg.solver.interface import EXITS, Exit


def checked_options(
    place: str,
    model: ModelSource | Sequence[ModelSource],
    priors: Mapping[str, Any] | PathLike | None,
    given: Mapping[str, Any],
    sampling: Mapping[str, int],
    seed: int,
) -> tuple[list[Model], AverageAssumptions, Sampler, int, str]:
    """The models, the assumptions, the sampler, the seed, and what messages call the priors."""
    models = list(map(load_model, several(model)))
    written, priors_place = given_priors(priors, place)
    for number, each in enumerate(models):
        if any(each.file == other.file and each.place != other.place for other in models[:number]):
            raise InputError(
                f"{place}: {each.place} repeats another model, and would double its weight."
            )
    named = {"models": [each.place for each in models], "priors": written}
    shared = AverageAssumptions.check({**given, **named}, place)
    shared.check_names([each.file for each in models], place, priors_place)
    sampler, seed = Sampler.check(sampling, place), SearchSettings.check({"seed": seed}, place).seed
    return models, shared, sampler, seed, priors_place


def average(
    expectations: PathLike | pd.DataFrame | Survey,
    *,
    model: ModelSource | Sequence[ModelSource] = MODELS,
    exit: Exit | Sequence[Exit] = EXITS,
    prior_weight: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    consistent_units: bool = True,
    forecasters: int | None = None,
    duration: int | None = None,
    min_duration: int | None = None,
    hold: Mapping[str, float] | None = None,
    priors: Mapping[str, Any] | PathLike | None = None,
    model_error: float = MODEL_ERROR,
    sensitivity: bool = False,
    seed: int = SEED,
    runs: int = RUNS,
    particles: int = PARTICLES,
    moves: int = MOVES,
    cores: int | None = None,
    save: PathLike | None = None,
) -> Average:
    """The output multiplier across models, at the bound and in normal times.

    Each `model` under each `exit` is a member, and gets a posterior as from `posterior`, whose
    options these are. A member's weight is its evidence times its model's `prior_weight`, which is
    1 by default. All start from last quarter's outcomes: the survey's, and any in `initial`. What
    `hold` and `priors` say holds for each model that has that parameter. `sensitivity` also tries
    wider priors and a larger model error.

    A member that fails or has not converged is named. If its weight could matter, a
    `ConvergenceWarning` is issued and the result holds no average. A model that lacks a target, or
    whose scenario is not government spending, is refused.
    """
    given: dict[str, Any] = {"exits": several(exit), "prior_weights": prior_weight or {}}
    given |= {"initial": initial or {}, "hold": hold or {}, "sensitivity": sensitivity}
    given |= {"duration": duration, "min_duration": min_duration}
    given |= {"consistent_units": consistent_units, "model_error": model_error}
    sampling = {"runs": runs, "particles": particles, "moves": moves}
    checked, cores = (
        checked_options("average", model, priors, given, sampling, seed),
        given_cores(cores),
    )
    models, shared, sampler, seed, priors_place = checked
    survey = as_survey(expectations, models, forecasters, noise=True)
    members = list(pose_members(survey, models, shared, seed, survey.source, priors_place).values())
    make_folder(save)
    warn_of(doubts_about_input(members))

    counts = [member.runs_to_make(sampler, sensitivity) for member in members]
    total = sum(count for own in counts for _, count in own.values())
    with side_by_side("average", total, cores) as start:
        pending = [
            {
                name: [start(run_or_cause, member.bayes, other, sampler, i) for i in range(count)]
                for name, (other, count) in own.items()
            }
            for member, own in zip(members, counts, strict=True)
        ]
        done = [{x: [job.result() for job in jobs] for x, jobs in own.items()} for own in pending]
    result = combine(members, done, shared)
    if not result.converged:
        warnings.warn(result.describe(), ConvergenceWarning, stacklevel=2)
    warn_of(result._record.cautions, UnreliableMultiplierWarning)
    if save is not None:
        result.save(save)
    return result

"""The average in the workflow: each member's runs are stored as a posterior's are."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from elbpeg.analysis.model import load_model
from elbpeg.data.survey import Survey
from elbpeg.files import PathLike
from elbpeg.inference.average.combine import combine
from elbpeg.inference.average.members import Member, pose_members
from elbpeg.inference.average.result import Average
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.pipeline.stages.posterior_runs import load_runs


def member_of(run: PathLike) -> str:
    """The name of the member that a run's file belongs to."""
    return Path(run).parents[1].name


def posed(
    survey_file: PathLike, shared: AverageAssumptions, seed: int, country: str
) -> dict[str, Member]:
    survey, models = Survey.load(Path(survey_file).parent), list(map(load_model, shared.models))
    return pose_members(survey, models, shared, seed, f"{country}/average")


def combined(
    members: dict[str, Member],
    runs: Sequence[str],
    shared: AverageAssumptions,
    variants: bool = True,
) -> Average:
    """From the files of the members' `runs`, which come in the members' order."""
    names = dict.fromkeys(map(member_of, runs))
    loaded = [load_runs([run for run in runs if member_of(run) == name]) for name in names]
    return combine(list(members.values()), loaded, shared, variants)


def one_model(like: Member, assumptions: Assumptions) -> Member:
    """The posterior under those `assumptions`, as an average of one, on the same targets."""
    same = assumptions.model_copy(update={"horizons": like.bayes.assumptions.horizons})
    model = load_model(same.model)
    return Member(model.name, 1.0, replace(like.bayes, model=model, assumptions=same))

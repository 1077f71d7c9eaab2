"""An estimate, with all that the bootstrap and the profiles need to go on from it."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.data.survey import Survey
from elbpeg.estimation.estimate import Estimate, fit, survey_problem
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import Search
from elbpeg.estimation.settings import Objective
from elbpeg.inference.bands import Bands
from elbpeg.inference.bootstrap import optima_pool, own_spells
from elbpeg.results.estimate import EstimateRecord


@dataclass(frozen=True)
class Fitted:
    """`pool` holds local optima, from the best down."""

    survey: Survey
    problem: Problem
    record: EstimateRecord
    pool: Floats

    @property
    def values(self) -> Floats:
        """The estimate's parameters."""
        return self.pool[0]

    @property
    def duration(self) -> int:
        """The estimate's spell, which may be longer than the problem's lower bound."""
        return self.record.duration

    def bands(self, good: pd.DataFrame, level: float) -> Bands:
        """Those of the successful bootstrap draws in `good`."""
        draws, spells = good[list(self.problem.box.names)], own_spells(self.problem, good)
        return Bands(self.problem, self.values, draws.to_numpy(float), level, spells, self.duration)

    @property
    def seed(self) -> int:
        return self.record.seed

    @cached_property
    def search(self) -> Search:
        return Search(self.problem)


def fit_with_optima(
    survey: Survey,
    model: Model,
    objective: Objective,
    place: str,
    *,
    seed: int,
    starts: int,
    pilots: int,
) -> tuple[Estimate, Fitted]:
    """Estimate, and collect the local optima from which bootstrap draws start."""
    problem = survey_problem(survey, model, objective, seed, place)
    search = Search(problem)
    estimate, fits = fit(search, survey.source, seed, starts)
    pool = fits.parameters
    if problem.box.free:
        pool = optima_pool(search, survey.draw, fits, seed, pilots)
    return estimate, Fitted(survey, problem, estimate._record(seed=seed), pool)

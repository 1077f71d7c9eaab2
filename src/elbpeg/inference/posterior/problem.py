"""What the posterior is: a model's prior, and the likelihood of one survey."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats, Ints
from elbpeg.data.survey import Survey
from elbpeg.estimation.doubts import start_notes
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.estimation.objective import Scores, score
from elbpeg.estimation.problem import Problem, drawn_medians
from elbpeg.inference.posterior.coordinates import LogDensities
from elbpeg.inference.posterior.densities import log_densities, sized_densities
from elbpeg.inference.posterior.likelihood import Likelihood
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.inference.posterior.shock_size import ShockSize


@dataclass(eq=False, repr=False)
class BayesianProblem:
    """A `prior` and a `likelihood`, and the `problem` that turns parameters into forecasts.

    The support is where the model is determinate and the data's duration is consistent. `notes`
    says what was assumed without being asked for.

    If the duration is a lower bound, the spell is one more unknown. Its prior is uniform on the
    problem's `durations`, and the sampler's points have a last, standard normal coordinate for it.
    """

    survey: Survey
    model: Model
    assumptions: Assumptions
    seed: int
    place: str  # what messages call it
    priors_place: str = ""  # and what they call the priors in `assumptions`, if something else
    drawn: Floats | None = None  # the survey's bootstrap draws; `replace` keeps them

    def __post_init__(self) -> None:
        model, assumptions, place = self.model, self.assumptions, self.place
        self.prior = JointPrior(model, assumptions, place, self.priors_place or place)
        self.problem = Problem(self.survey, model, self.prior.objective, self.seed, place)
        self.notes, medians = list(self.prior.notes), self.problem.medians[self.problem.targets]
        self.notes += start_notes(self.problem.model)
        self.likelihood = Likelihood(medians, self._sampling_noise(), assumptions.model_error)

    def with_medians(self, medians: Floats, seed: int) -> Self:
        """The same priors and covariance, for other values of the targets and another seed."""
        other = copy(self)
        other.likelihood, other.seed = replace(self.likelihood, medians=medians), seed
        return other

    def _sampling_noise(self) -> Floats:
        """Bootstrap draws (draws, targets) of the medians, less their mean."""
        survey, targets = self.survey, self.problem.targets
        ends = survey.table[["p10", "p90"]].iloc[targets] if survey.approximate else None
        if ends is not None and (lacking := ends.isna().any(axis=1).sum()):
            self.notes.append(
                f"{lacking} of the {len(targets)} forecasts lack p10 or p90, so their "
                "sampling noise is left out, and the interval may be too narrow."
            )
        if self.drawn is None:
            self.drawn = _drawn_medians(survey, self.seed)
        drawn = self.drawn[:, targets]
        if not (answered := ~np.isnan(drawn).any(axis=1)).all():
            self.notes.append(
                f"In {(~answered).sum()} of {len(drawn)} bootstrap draws a forecast has no answer. "
                "The medians' covariance comes from the rest."
            )
        return drawn[answered] - drawn[answered].mean(axis=0)

    def draw_points(self, rng: np.random.Generator, size: int) -> Floats:
        """The sampler's points, from the prior before it is cut to the support."""
        columns = [marginal.draw(rng, size) for marginal in self.prior.marginals]
        if self.problem.at_least:
            columns.append(rng.standard_normal(size))
        return np.column_stack(columns)

    def spells(self, points: Floats) -> Ints:
        """The duration at each of the sampler's points."""
        count = len(self.problem.durations)
        edges = ndtri(np.arange(1, count) / count)
        return self.problem.duration + np.searchsorted(edges, points[:, -1])

    def _at_own_spells(self, build: Callable[..., Any]) -> Any:
        """What `build` makes of a plan, the prior and the likelihood, for each point's duration.

        That is a function of points, whose first row of results is their log prior; or None.
        """

        @cache
        def at(duration: int) -> Any:
            plan = Plan(self.problem.at(duration), self.problem.targets)
            return build(plan, self.prior, self.likelihood)

        def at_own_spells(points: Floats, *more: Any) -> Floats:
            order = np.argsort(spells := self.spells(points), kind="stable")
            durations, firsts = np.unique(spells[order], return_index=True)
            groups = zip(durations.tolist(), np.split(points[order, :-1], firsts[1:]), strict=True)
            parts = [at(duration)(own, *more) for duration, own in groups]
            rows = np.empty((len(parts[0]), len(points)))
            rows[:, order] = np.hstack(parts)
            with np.errstate(over="ignore"):  # a wild proposal
                rows[0] -= points[:, -1] ** 2 / 2
            return rows

        first = at(self.problem.duration)
        return at_own_spells if first and self.problem.at_least else first

    def log_densities(self) -> LogDensities:
        """The function that the sampler calls. Each thread needs its own, for its memory."""
        return self._at_own_spells(log_densities)  # type: ignore[no-any-return]

    def shock_size(self) -> ShockSize | None:
        """The same for the baseline shock's standardised size, in a model that allows that."""
        column = self.prior.baseline_coordinate
        if column is None or not (densities := sized_densities(self.prior, self._at_own_spells)):
            return None
        return ShockSize(densities, column, self.prior.marginals[column])

    def as_draws(self, points: Floats) -> pd.DataFrame:
        """The parameters at `points`, and the multiplier that the public solver gives for each."""
        problem, batch, spells = self.problem, self.prior.parameters(points), self.spells(points)
        draws = pd.DataFrame(batch, columns=self.model.parameters)
        draws["output_multiplier"] = score(problem, batch, problem.medians, spells).multiplier
        return draws.assign(duration=spells) if problem.at_least else draws

    def scores(self, draws: pd.DataFrame) -> Scores:
        """The forecasts and the multiplier of each draw, at its own spell."""
        batch, spells = self.problem.unpack(draws)
        return score(self.problem, batch, self.problem.medians, spells)


def _drawn_medians(survey: Survey, seed: int) -> Floats:
    """A summary's forecast without percentiles keeps its median in every draw."""
    if survey.approximate:
        table = survey.table
        ends = {name: table[name].fillna(table["median"]) for name in ("p10", "p90")}
        survey = replace(survey, table=table.assign(**ends))
    return drawn_medians(survey, seed)

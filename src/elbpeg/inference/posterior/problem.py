"""What the posterior is: the priors, and a normal likelihood for the median forecasts."""

from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats, Ints
from elbpeg.data.survey import Survey
from elbpeg.errors import InputError
from elbpeg.estimation.estimate import drawn_medians, survey_problem
from elbpeg.inference.posterior.priors import Marginal, marginal
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.language.model_file.entries import Parameter
from elbpeg.language.model_file.prior import Prior
from elbpeg.schema import suggest

_MOST_INVALID = 0.01
"""A prior may put up to this share outside its parameter's valid range, and is then cut there."""

_COLUMNS = ("chain", "draw", "output_multiplier", "log_likelihood", "variant", "table")


class BayesianProblem:
    """The medians are normal around the model's path, on the parameters' support.

    The support is where the model is determinate and the data's duration is consistent. `priors`
    has the free parameters, and `notes` says what was assumed without being asked for. Messages
    name `place`, or `priors_place` for the priors in `assumptions`. `drawn` holds the survey's
    bootstrap draws, if they are at hand.

    If the duration is a lower bound, the spell is one more unknown. Its prior is uniform on the
    problem's `durations`, and the sampler's points have a last, standard normal coordinate for it.
    """

    def __init__(
        self,
        survey: Survey,
        model: Model,
        assumptions: Assumptions,
        seed: int,
        place: str,
        priors_place: str | None = None,
        drawn: Floats | None = None,
    ) -> None:
        self.survey, self.model, self.assumptions = survey, model, assumptions
        self.seed, self.place, self.notes = seed, place, list[str]()
        self.priors_place = priors_place or place
        assumptions.objective.check_parameters(model.declared, place)
        if taken := [name for name in _COLUMNS if name in model.declared]:
            raise InputError(
                f"{model.place}: the posterior's draws have a column '{taken[0]}' of their own. "
                "Rename that parameter."
            )
        self.priors, hold = self._choose_priors()
        self.marginals = [self._marginal(name, prior) for name, prior in self.priors.items()]
        unpenalised = {"hold": hold, "euler_weight": 0, "euler_quarters": 0}
        objective = assumptions.objective.model_copy(update=unpenalised)
        self.problem = survey_problem(survey, model, objective, seed, place)
        self.medians = self.problem.medians[self.problem.targets]
        self._drawn = _drawn_medians(survey, seed) if drawn is None else drawn
        self.noise = self._sampling_noise()
        self.covariance = np.einsum("di,dj->ij", self.noise, self.noise) / (len(self.noise) - 1)
        self.covariance += assumptions.model_error**2 * np.eye(len(self.medians))
        leaders = [assumptions.tie.get(name, name) for name in model.parameters]
        free = list(self.priors)
        pairs = [(i, free.index(name)) for i, name in enumerate(leaders) if name in free]
        self.columns, self.coordinates = np.array(pairs).T

    def changed(self, assumptions: Assumptions, model: Model | None = None) -> "BayesianProblem":
        """The same forecasts and sampling noise, under other assumptions or another model."""
        same = self.seed, self.place, self.priors_place, self._drawn
        return BayesianProblem(self.survey, model or self.model, assumptions, *same)

    def with_medians(self, medians: Floats, seed: int) -> Self:
        """The same priors and covariance, for other values of the targets and another seed."""
        other = copy(self)
        other.medians, other.seed = medians, seed
        return other

    def at(self, duration: int) -> Self:
        """The same priors and covariance, for a spell that lasts exactly so long."""
        other = copy(self)
        other.problem = self.problem.at(duration)
        return other

    def _choose_priors(self) -> tuple[dict[str, Prior], dict[str, float]]:
        """The free parameters' priors, and the values of those that are held."""
        model, given = self.model, self.assumptions
        for name in given.priors:
            if name not in model.declared:
                hint = suggest(name, model.declared)
                raise InputError(f"{self._source(name)}: '{name}' is not a parameter. {hint}")
            if name in given.hold or name in given.tie:
                raise InputError(f"{self._source(name)}: {name} is held or tied, and has a prior.")
        written, priors, hold = model.file.priors | given.priors, {}, dict(given.hold)
        for name, item in model.declared.items():
            if name in hold or name in given.tie:
                continue
            if name not in written and item.bounds:
                priors[name] = _default_prior(item)
                self.notes.append(f"{name} has no prior, so it gets the default: {priors[name]}.")
            elif name in written and written[name].value is None:
                priors[name] = written[name]
            elif name in written:
                hold[name] = model.number(name, written[name].value, self._source(name))
        if not priors:
            raise InputError(f"{self.place}: every parameter is held, so there is no posterior.")
        return priors, hold

    def _source(self, name: str) -> str:
        replaced = name in self.assumptions.priors
        return f"{self.priors_place if replaced else self.model.place}: priors"

    def _marginal(self, name: str, prior: Prior) -> Marginal:
        item, (low, high) = self.model.declared[name], prior.cut
        where = f"{self._source(name)}: {name} ({prior})"
        least, most = item.limits()
        valid: dict[str, Any] = {"low": max(low, least), "high": min(high, most)}
        try:
            written = replace(marginal(prior), low=low, high=high)
        except (ValueError, ArithmeticError):
            raise InputError(f"{where} is too narrow or too wide to compute.") from None
        if not written.mass > 1e-9:
            raise InputError(f"{where} has no mass between the ends that it is truncated to.")
        if (outside := 1 - replace(written, **valid).mass / written.mass) > _MOST_INVALID:
            raise InputError(
                f"{where} puts {outside:.0%} of its mass outside the valid range {item.valid}. "
                "Choose another prior, or cut it to that range with 'truncate'."
            )
        if outside > 1e-4:
            self.notes.append(f"The prior of {name} is cut to its valid range {item.valid}.")
        return replace(marginal(prior, self.assumptions.prior_width), **valid)

    def _sampling_noise(self) -> Floats:
        """Bootstrap draws (draws, targets) of the medians, less their mean."""
        survey, targets = self.survey, self.problem.targets
        ends = survey.table[["p10", "p90"]].iloc[targets] if survey.approximate else None
        if ends is not None and (lacking := ends.isna().any(axis=1).sum()):
            self.notes.append(
                f"{lacking} of the {len(targets)} forecasts lack p10 or p90, so their "
                "sampling noise is left out, and the interval may be too narrow."
            )
        drawn = self._drawn[:, targets]
        if not (answered := ~np.isnan(drawn).any(axis=1)).all():
            self.notes.append(
                f"In {(~answered).sum()} of {len(drawn)} bootstrap draws a forecast has no answer. "
                "The medians' covariance comes from the rest."
            )
        return drawn[answered] - drawn[answered].mean(axis=0)

    @property
    def whitening(self) -> Floats:
        """The inverse of the covariance's Cholesky factor."""
        return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(self.covariance)))

    @property
    def log_constant(self) -> float:
        """The log likelihood of a perfect fit: the normal density's constant."""
        return float(-np.linalg.slogdet(2 * np.pi * self.covariance).logabsdet / 2)

    def draw_points(self, rng: np.random.Generator, size: int) -> Floats:
        """The sampler's points, from the prior before it is cut to the support."""
        columns = [marginal.draw(rng, size) for marginal in self.marginals]
        if self.problem.at_least:
            columns.append(rng.standard_normal(size))
        return np.column_stack(columns)

    def spells(self, points: Floats) -> Ints | None:
        """The duration at each of the sampler's points, where that is unknown."""
        if not self.problem.at_least:
            return None
        count = len(self.problem.durations)
        return self.problem.duration + np.searchsorted(
            ndtri(np.arange(1, count) / count), points[:, -1]
        )

    def parameters(self, points: Floats) -> Floats:
        """Parameter vectors (members, parameters) at the sampler's points (members, free)."""
        pairs = zip(self.marginals, points.T[: len(self.marginals)], strict=True)
        return self.with_held(np.column_stack([marginal.values(u) for marginal, u in pairs]))

    def with_held(self, values: Floats) -> Floats:
        """Whole parameter vectors, from the `values` (members, free) of the free parameters."""
        batch = np.tile(self.problem.box.held, (len(values), 1))
        batch[:, self.columns] = values[:, self.coordinates]
        return batch


def _drawn_medians(survey: Survey, seed: int) -> Floats:
    """A summary's forecast without percentiles keeps its median in every draw."""
    if survey.approximate:
        table = survey.table
        ends = {name: table[name].fillna(table["median"]) for name in ("p10", "p90")}
        survey = replace(survey, table=table.assign(**ends))
    return drawn_medians(survey, seed)


def _default_prior(item: Parameter) -> Prior:
    """Flat between the parameter's bounds, on its own scale."""
    return Prior(family="loguniform" if item.scale == "log" else "uniform", support=item.bounds)

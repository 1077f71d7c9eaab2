"""The members of an average: each a model under an exit, all posed on the same forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.effects import marginal_multipliers
from elbpeg.data.survey import Survey
from elbpeg.errors import InputError
from elbpeg.estimation.draw_checks import check_draws
from elbpeg.estimation.problem import Problem, surveyed_outcomes
from elbpeg.findings.posterior import has_not_converged
from elbpeg.inference.average.settings import AverageAssumptions, variant_runs
from elbpeg.inference.posterior.combine import pooled
from elbpeg.inference.posterior.convergence import Convergence, convergence, log_mean_evidence
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import Run
from elbpeg.inference.posterior.settings import Assumptions, Sampler, Sensitivity, SharedAssumptions
from elbpeg.results.average import QUANTITIES
from elbpeg.results.cautions import DrawChecks
from elbpeg.schema import Exit

TWO_YEARS = 8

OWN = "posterior"
"""The name of a member's own runs, beside those of its variants."""

_CHECKED = 2000
"""So many of a member's draws are tested for poles and shorter spells."""

_MARGIN = 2.0
"""Runs that have not converged may all fall short of the log evidence by this much."""


def with_multipliers(problem: Problem, draws: pd.DataFrame) -> pd.DataFrame:
    """`draws`, with each of the `QUANTITIES`, for a unit of spending."""
    batch, spells = problem.unpack(draws)
    with np.errstate(all="ignore"):
        at_bound, normal = marginal_multipliers(
            problem.model, batch, problem.exit, spells, TWO_YEARS
        )
    columns = [each[:, n] for n in (0, -1) for each in (at_bound, normal, at_bound - normal)]
    return draws.assign(**dict(zip(QUANTITIES, columns, strict=True)), duration=spells)


def thinned(draws: pd.DataFrame, size: int) -> pd.DataFrame:
    """So many rows, evenly spread by the golden ratio. More rows include the fewer."""
    order = np.argsort(np.arange(len(draws)) * (5**0.5 - 1) / 2 % 1)
    return draws.iloc[np.sort(order[:size])]


@dataclass(eq=False)
class Member:
    """Once it has been sampled, it has its `runs`, or else why it has no posterior."""

    name: str  # of its model; or of that model's file, if two models have one name
    prior_weight: float
    bayes: BayesianProblem
    runs: Sequence[Run] | str = ()

    @property
    def exit(self) -> Exit:
        return self.bayes.problem.exit

    @property
    def switched_off(self) -> dict[str, float]:
        """What its model file lists under that name, as far as it is estimated."""
        listed = self.bayes.model.file.switched_off
        return {name: value for name, value in listed.items() if name in self.bayes.prior.free}

    def variants(self, sensitivity: bool) -> dict[str, Assumptions]:
        """The other assumptions under which it is sampled."""
        own, variants = self.bayes.assumptions, {}
        if off := self.switched_off:
            priors = {name: prior for name, prior in own.priors.items() if name not in off}
            changes = {"hold": own.hold | off, "priors": priors}
            variants["switched_off"] = own.model_copy(update=changes)
        return variants | (Sensitivity(other_exit=False).variants(own) if sensitivity else {})

    def runs_to_make(
        self, sampler: Sampler, sensitivity: bool
    ) -> dict[str, tuple[Assumptions | None, int]]:
        """For its `OWN` and for each variant: any other assumptions, and how many runs."""
        others = {x: (y, variant_runs(sampler)) for x, y in self.variants(sensitivity).items()}
        return {OWN: (None, sampler.runs), **others}

    def under(self, assumptions: Assumptions, runs: Sequence[Run] | str) -> Self:
        if isinstance(runs, str):  # the assumptions themselves may be at fault
            return replace(self, runs=runs)
        return replace(self, bayes=replace(self.bayes, assumptions=assumptions), runs=runs)

    @property
    def done(self) -> Sequence[Run]:
        return () if isinstance(self.runs, str) else self.runs

    @cached_property
    def convergence(self) -> Convergence:
        return convergence(self.done)

    @property
    def failure(self) -> str:
        """Why its draws cannot be used; empty if they can."""
        if isinstance(self.runs, str):
            return self.runs
        return has_not_converged(self.convergence.failures) if self.convergence.failures else ""

    @property
    def log_evidence(self) -> float:
        """If it has a `failure`, the most that this could be.

        Without runs, that is the likelihood of a perfect fit. Runs that disagree may have missed a
        mode, so the best of them gets a margin, or three times their spread if that is more.
        """
        perfect = self.bayes.likelihood.log_constant
        if not self.failure:
            return log_mean_evidence(self.done)
        if not (each := [run.log_evidence for run in self.done]):
            return perfect
        return min(max(each) + max(_MARGIN, 3 * float(np.std(each, ddof=1))), perfect)

    @cached_property
    def draws(self) -> pd.DataFrame:
        return with_multipliers(self.bayes.problem, pooled([run.draws for run in self.done]))

    @cached_property
    def prior_draws(self) -> pd.DataFrame:
        return pooled([run.prior_draws for run in self.done])

    @property
    def some_draws(self) -> pd.DataFrame:
        """Enough for a share or a p-value."""
        return thinned(self.draws, min(_CHECKED, len(self.draws)))

    @cached_property
    def checks(self) -> DrawChecks:
        problem = self.bayes.problem
        return check_draws(problem, *problem.unpack(self.some_draws), longest=0)


def _check_comparable(model: Model, survey: Survey, shared: AverageAssumptions, place: str) -> None:
    if model.other_scenario:
        raise InputError(
            f"{place}: the scenario of {model.place} is {model.other_scenario}, and an average is "
            "of multipliers of government spending. If it is that, give the scenario shock "
            "'label: government spending'."
        )
    if cause := model.chain.refusal.rstrip("."):
        raise InputError(f"{place}: {model.place}: spending: {cause}.")
    for name in dict.fromkeys(survey.table["variable"]):
        if name not in model.observables and shared.horizons.get(name) != []:
            raise InputError(
                f"{place}: {model.place} has no observable '{name}', so the members would be "
                "fitted to different targets, and their evidence could not be compared. Add it "
                "there, or leave those forecasts out for all."
            )
    if taken := [
        name for name in ("model", "exit", "duration", *QUANTITIES) if name in model.declared
    ]:
        raise InputError(
            f"{model.place}: the average's draws have a column '{taken[0]}' of their own. Rename "
            "that parameter."
        )


def _assumptions(
    model: Model, exit: Exit, survey: Survey, shared: AverageAssumptions
) -> Assumptions:
    """What is held, tied or given a prior holds for each model that has that parameter."""
    given = {name: getattr(shared, name) for name in SharedAssumptions.model_fields}
    for key in ("hold", "tie", "priors", "initial"):
        known = model.observables if key == "initial" else model.parameters
        given[key] = {name: value for name, value in given[key].items() if name in known}
    own = Assumptions(model=model.place, exit=exit, **given)
    if model.file.initial:
        return own
    # All members start from the survey's outcomes, whether or not their file says how.
    outcomes = surveyed_outcomes(survey, model, own.objective)
    used = model.starting_from(outcomes).initial.used or outcomes
    initial = {name: gap for name, gap in outcomes.items() if name in used} | own.initial
    return own.model_copy(update={"initial": initial})


def pose_members(
    survey: Survey,
    models: Sequence[Model],
    shared: AverageAssumptions,
    seed: int,
    place: str,
    priors_place: str = "",
) -> dict[str, Member]:
    """By their names in `shared.members`. `models` are those that it lists, once they are read."""
    for model in models:
        _check_comparable(model, survey, shared, place)
    by_source, names = dict(zip(shared.models, models, strict=True)), [x.name for x in models]
    total = len(shared.exits) * sum(shared.prior_weights.get(x, 1.0) for x in shared.models)
    members, drawn = {}, None
    for key, (source, exit) in shared.members.items():
        model = by_source[source]
        assumed = _assumptions(model, exit, survey, shared)
        bayes = BayesianProblem(survey, model, assumed, seed, place, priors_place, drawn)
        name = model.name if len(set(names)) == len(names) else key.rpartition("-")[0]
        members[key] = Member(name, shared.prior_weights.get(source, 1.0) / total, bayes)
        drawn = bayes.drawn
    return members

"""One independent run of the sampler. Its numbers depend on the seed and its index alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from elbpeg.arrays import Floats
from elbpeg.errors import EstimationError, InputError, SolverError
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.posterior.coordinates import LogDensities
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.sampler import KEPT, sample
from elbpeg.inference.posterior.settings import Assumptions, Sampler
from elbpeg.solver.interface import EXITS

LEAST_SUPPORT = 1e-3
"""A prior must put at least this share of its mass on the support."""

_SAME_WITHOUT_TAILS = ("fiscal_small", "fiscal_medium")
"""Waiting for these models' tails doubles the time, and moved no multiplier that we measured."""

_BATCH, _JUDGED_AFTER = 8192, 100_000


class _NoPosterior(EstimationError):
    """Its arguments are the place and the cause."""

    def __str__(self) -> str:
        return ": ".join(self.args)


@dataclass(frozen=True)
class Run:
    """Draws have a column for each parameter, and `output_multiplier`.

    The posterior's have `log_likelihood` too. Where the duration is a lower bound, each draw has
    its own `duration`. `support` is the prior's mass on the support.
    """

    draws: pd.DataFrame
    prior_draws: pd.DataFrame
    log_evidence: float
    support: float
    stages: int
    unmixed_stages: int
    evaluations: int


def draw_prior(
    bayes: BayesianProblem, densities: LogDensities, rng: np.random.Generator, size: int
) -> tuple[Floats, float]:
    """Points from the prior, given the support; and the share of the prior that lies there."""
    kept: list[Floats] = []
    inside = tried = 0
    while inside < size:
        points = bayes.draw_points(rng, _BATCH)
        kept.append(points[np.isfinite(densities(points)[1])])
        inside, tried = inside + len(kept[-1]), tried + _BATCH
        if tried >= _JUDGED_AFTER and inside < LEAST_SUPPORT * tried:
            problem = bayes.problem
            raise _NoPosterior(
                bayes.place,
                "the prior has almost no mass on the data's duration: fewer than "
                f"{LEAST_SUPPORT:.1%} of its draws give a determinate model with "
                f"{problem.spell} quarters at the bound under the {problem.exit} exit. Check "
                "the duration, the held values and the priors, above all that of "
                f"{problem.model.baseline}.",
            )
    return np.vstack(kept)[:size], inside / tried


def run(
    bayes: BayesianProblem,
    sampler: Sampler,
    index: int,
    progress: Callable[[float], object] = float,
) -> Run:
    """Run number `index`. `progress` is told each share of it that is done."""
    (rng,), densities = streams(bayes.seed, Purpose.POSTERIOR, [index]), bayes.log_densities()
    prior, support = draw_prior(bayes, densities, rng, KEPT * sampler.particles)
    prior_draws = bayes.as_draws(prior)
    # Equations that are singular at all parameters get the solver's own message.
    first = prior_draws.loc[0, list(bayes.model.parameters)]
    system, _ = bayes.model.checked_matrices(bayes.model.complete(first))
    for exit in EXITS:
        system.checked_responses(exit, 1)
    tails = not (bayes.model.shipped and bayes.model.name in _SAME_WITHOUT_TAILS)
    # Near the prior the spells mix very slowly. With all its draws, one stage gets past that.
    spare, size = KEPT if bayes.problem.at_least else 1, bayes.shock_size()
    start = prior[: spare * sampler.particles]
    posterior = sample(densities, start, rng, sampler.moves, progress, tails, size, spare)
    if posterior is None:
        raise _NoPosterior(
            bayes.place,
            "the sampler did not reach the posterior: the forecasts are too far "
            "from what the priors allow. Check their units, or raise the model error.",
        )
    return Run(
        draws=bayes.as_draws(posterior.points).assign(log_likelihood=posterior.log_likelihood),
        prior_draws=prior_draws,
        log_evidence=posterior.log_evidence,
        support=support,
        stages=posterior.stages,
        unmixed_stages=posterior.unmixed_stages,
        evaluations=posterior.evaluations,
    )


def run_or_cause(
    bayes: BayesianProblem,
    assumptions: Assumptions | None,
    sampler: Sampler,
    index: int,
    progress: Callable[[float], object] = float,
) -> Run | str:
    """`run`, or why there is no posterior. Under other `assumptions`, it keeps no prior's draws."""
    try:
        if assumptions is None:
            return run(bayes, sampler, index, progress)
        posterior = run(replace(bayes, assumptions=assumptions), sampler, index, progress)
    except (EstimationError, InputError, SolverError) as error:
        cause = str(error.args[-1])
        return cause[0].upper() + cause[1:]
    return replace(posterior, prior_draws=posterior.prior_draws.head(0))


def all_runs(outcomes: Sequence[Run | str]) -> list[Run] | str:
    """The runs of one variant, or the first failure among them."""
    runs = [each for each in outcomes if isinstance(each, Run)]
    return next((each for each in outcomes if isinstance(each, str)), runs)

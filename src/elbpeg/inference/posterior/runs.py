"""One independent run of the sampler. Its numbers depend on the seed and its index alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from elbpeg.analysis.multipliers import multipliers
from elbpeg.arrays import Floats
from elbpeg.errors import EstimationError, InputError
from elbpeg.estimation.objective import score
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.posterior import smc
from elbpeg.inference.posterior.densities import log_densities
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.settings import Assumptions, Sampler

LEAST_SUPPORT = 1e-3
"""A prior must put at least this share of its mass on the support."""

_BATCH, _JUDGED_AFTER = 8192, 100_000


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
    posed: BayesianProblem, densities: smc.LogDensities, rng: np.random.Generator, size: int
) -> tuple[Floats, float]:
    """Points from the prior, given the support; and the share of the prior that lies there."""
    kept: list[Floats] = []
    found = tried = 0
    while found < size:
        points = posed.draw_points(rng, _BATCH)
        kept.append(points[np.isfinite(densities(points)[1])])
        found, tried = found + len(kept[-1]), tried + _BATCH
        if tried >= _JUDGED_AFTER and found < LEAST_SUPPORT * tried:
            problem = posed.problem
            raise EstimationError(
                f"{posed.place}: the prior has almost no mass on the data's duration: fewer than "
                f"{LEAST_SUPPORT:.1%} of its draws give a determinate model with "
                f"{problem.spell} quarters at the bound under the {problem.exit} exit. Check "
                "the duration, the held values and the priors, above all that of "
                f"{problem.model.baseline}."
            )
    return np.vstack(kept)[:size], found / tried


def as_draws(posed: BayesianProblem, points: Floats) -> pd.DataFrame:
    """The parameters at `points`, and the multiplier that the public solver gives for each."""
    batch, spells = posed.parameters(points), posed.spells(points)
    multiplier = score(posed.problem, batch, posed.problem.medians, spells).multiplier
    draws = pd.DataFrame(batch, columns=posed.model.parameters).assign(output_multiplier=multiplier)
    return draws if spells is None else draws.assign(duration=spells)


def run(
    posed: BayesianProblem,
    sampler: Sampler,
    index: int,
    progress: Callable[[float], object] = float,
) -> Run:
    """Run number `index`. `progress` is told each share of it that is done."""
    (rng,), densities = streams(posed.seed, Purpose.POSTERIOR, [index]), log_densities(posed)
    prior, support = draw_prior(posed, densities, rng, smc.KEPT * sampler.particles)
    prior_draws = as_draws(posed, prior)
    # Equations that are singular at all parameters get the solver's own message.
    multipliers(prior_draws.loc[0, list(posed.model.parameters)], model=posed.model, max_duration=1)
    found = smc.sample(densities, prior[: sampler.particles], rng, sampler.moves, progress)
    if found is None:
        raise EstimationError(
            f"{posed.place}: the sampler did not reach the posterior: the forecasts are too far "
            "from what the priors allow. Check their units, or raise the model error."
        )
    return Run(
        draws=as_draws(posed, found.points).assign(log_likelihood=found.log_likelihood),
        prior_draws=prior_draws,
        log_evidence=found.log_evidence,
        support=support,
        stages=found.stages,
        unmixed_stages=found.unmixed_stages,
        evaluations=found.evaluations,
    )


def run_variant(
    posed: BayesianProblem,
    assumptions: Assumptions,
    sampler: Sampler,
    index: int,
    progress: Callable[[float], object] = float,
) -> Run | str:
    """`run` under other assumptions, without the prior's draws; or why there is no posterior."""
    try:
        found = run(posed.changed(assumptions), sampler, index, progress)
    except (EstimationError, InputError) as error:
        cause = str(error).removeprefix(f"{posed.place}: ")
        return cause[0].upper() + cause[1:]
    return replace(found, prior_draws=found.prior_draws.head(0))


def all_runs(found: Sequence[Run | str]) -> list[Run] | str:
    """The runs of one variant, or the first failure among them."""
    runs = [each for each in found if isinstance(each, Run)]
    return next((each for each in found if isinstance(each, str)), runs)

"""Put a posterior together from independent runs."""

from collections.abc import Sequence

import numpy as np

from elbpeg.estimation.doubts import input_warnings
from elbpeg.inference.posterior import summary
from elbpeg.inference.posterior.convergence import convergence, standard_error
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.result import Posterior, posterior_bands
from elbpeg.inference.posterior.runs import Run
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.inference.posterior.summary import Variants, interval
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.record import Interval

METHOD = "Our Bayesian posterior, not the paper's estimator"


def combine(posed: BayesianProblem, runs: Sequence[Run], variants: Variants) -> Posterior:
    """Pool the runs, and judge by them whether the sampler has converged."""
    draws = summary.pooled([run.draws for run in runs])
    prior_draws = summary.pooled([run.prior_draws for run in runs])
    diagnostics = convergence(runs)
    after, before = (interval(each["output_multiplier"]) for each in (draws, prior_draws))
    table = summary.parameter_table(posed, draws, prior_draws)
    fit, p_value = summary.fit_check(posed, draws)
    chances = {"above_one": float((draws["output_multiplier"] > 1 + 1e-9).mean())}
    chances |= summary.stability_probabilities(posed, draws)
    tried = {"posterior": (posed.assumptions, runs), **variants}
    sensitivity = summary.sensitivity_table(posed, tried)
    evidence, error = sensitivity[["log_evidence", "log_evidence_error"]].to_numpy()[0].tolist()

    problem, spells = posed.problem, None
    if diagnostics["failures"]:
        after, p_value = Interval(np.nan, np.nan, np.nan), np.nan
        chances = dict.fromkeys(chances, np.nan)
        table[[*Interval._fields, "prior_below"]] = np.nan
        table["in_prior_tail"] = False
        fit[["fitted", "low", "high", "standardised"]] = np.nan
        sensitivity = sensitivity.head(1)
    else:
        spells = posterior_bands(problem, draws).spells
    by_run = np.array([interval(run.draws["output_multiplier"]) for run in runs])
    doubts = input_warnings(problem, len(posed.priors))
    diagnostics |= {
        "input_warnings": doubts,
        "multiplier_errors": standard_error(by_run),
        "fit_p_value": p_value,
        "prior_mass_on_support": np.mean([run.support for run in runs]),
        "log_likelihood_constant": posed.log_constant,
    }
    values = zip(posed.model.parameters, problem.box.held, strict=True)
    not_held = {*posed.priors, *posed.assumptions.tie}
    content = {
        "method": METHOD,
        "model": posed.model.name,
        "source": posed.survey.source,
        "exit": problem.exit,
        "duration": spells.median if spells else problem.duration,
        "converged": not diagnostics["failures"],
        "min_duration": problem.settled["min_duration"],
        "durations": spells,
        "level": LEVEL,
        "output_multiplier": after,
        "prior_multiplier": before,
        "probabilities": chances,
        "log_evidence": evidence,
        "log_evidence_error": error,
        "findings": [],  # the record draws them from its numbers
        "notes": [*doubts, *posed.survey.notes, *posed.notes],
        "parameters": table.set_index("parameter").to_dict("index"),
        "held": {name: value for name, value in values if name not in not_held},
        "sensitivity": sensitivity.to_dict("records"),
        "fit": fit,
        "diagnostics": diagnostics,
        "seed": posed.seed,
        "settings": posed.assumptions.model_dump(exclude_none=True),
    }
    return Posterior._of(PosteriorRecord.model_validate(content), problem, draws, prior_draws)

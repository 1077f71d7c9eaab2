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
from elbpeg.inference.posterior.summary import UNKNOWN, Variants, interval
from elbpeg.results.posterior import PosteriorRecord, SamplerDiagnostics

METHOD = "Our Bayesian posterior, not the paper's estimator"


def combine(bayes: BayesianProblem, runs: Sequence[Run], variants: Variants) -> Posterior:
    """Pool the runs, and judge by them whether the sampler has converged."""
    draws = summary.pooled([run.draws for run in runs])
    prior_draws = summary.pooled([run.prior_draws for run in runs])
    problem, checks = bayes.problem, convergence(runs)
    converged, doubts = not checks.failures, input_warnings(problem, len(bayes.prior.free))
    tried = {"posterior": (bayes.assumptions, runs), **(variants if converged else {})}
    sensitivity = summary.sensitivity(bayes, tried)
    fit, p_value = summary.fit_check(bayes, draws)
    chances = summary.probabilities(bayes.model, draws)
    if not converged:
        p_value, chances = np.nan, dict.fromkeys(chances, np.nan)
        fit[["fitted", "low", "high", "standardised"]] = np.nan
    spells = posterior_bands(problem, draws).spells if converged else None
    by_run = np.array([interval(run.draws["output_multiplier"]) for run in runs])
    values = zip(bayes.model.parameters, bayes.prior.held, strict=True)
    not_held = {*bayes.prior.free, *bayes.assumptions.tie}
    record = PosteriorRecord(
        method=METHOD,
        model=bayes.model.name,
        source=bayes.survey.source,
        exit=problem.exit,
        duration=spells.median if spells else problem.duration,
        converged=converged,
        min_duration=problem.settled["min_duration"],
        durations=spells,
        level=LEVEL,
        output_multiplier=interval(draws["output_multiplier"]) if converged else UNKNOWN,
        prior_multiplier=interval(prior_draws["output_multiplier"]),
        probabilities=chances,
        log_evidence=sensitivity[0].log_evidence,
        log_evidence_error=sensitivity[0].log_evidence_error,
        findings=[],  # the record draws them from its numbers
        notes=[*doubts, *bayes.survey.notes, *bayes.notes],
        parameters=summary.marginals(bayes.prior, draws if converged else None, prior_draws),
        held={name: value for name, value in values if name not in not_held},
        sensitivity=sensitivity,
        fit=fit,
        diagnostics=SamplerDiagnostics(
            **checks._asdict(),
            sampler_evidence_error=standard_error([run.log_evidence for run in runs]),
            runs=len(runs),
            evaluations=sum(run.evaluations for run in runs),
            input_warnings=doubts,
            multiplier_errors=standard_error(by_run),
            fit_p_value=p_value,
            prior_mass_on_support=float(np.mean([run.support for run in runs])),
            log_likelihood_constant=bayes.likelihood.log_constant,
        ),
        seed=bayes.seed,
        settings=bayes.assumptions.model_dump(exclude_none=True),
    )
    return Posterior._of(record, problem, draws, prior_draws)

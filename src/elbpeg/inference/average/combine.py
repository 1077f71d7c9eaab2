"""From the members' runs to the average, with each member's row and what drives the answer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.estimation.doubts import input_warnings
from elbpeg.findings import of_kind
from elbpeg.findings.average import could_matter
from elbpeg.findings.estimate import too_few_targets
from elbpeg.findings.model import impulse_is_scaled
from elbpeg.inference.average.drivers import drivers, narrowing
from elbpeg.inference.average.members import OWN, Member
from elbpeg.inference.average.mixture import Mixture, intervals, mixed
from elbpeg.inference.average.result import Average, as_average
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.posterior.combine import UNKNOWN, fit_check, interval, parameter_summaries
from elbpeg.inference.posterior.convergence import log_evidence
from elbpeg.inference.posterior.runs import Run, all_runs
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.results.average import AverageDiagnostics, AverageRecord, MemberRow, Variant

METHOD = "Our average of posteriors across models, not the paper's estimator"

Runs = Mapping[str, Sequence[Run | str]]
"""A member's runs: its `OWN`, and those of each variant."""


def doubts_about_input(members: Sequence[Member]) -> list[str]:
    """Each once. The drivers say what too few targets leave open, and spending has its own unit."""
    doubts = [doubt for member in members for doubt in input_warnings(member.bayes.problem)]
    answered = of_kind(doubts, too_few_targets, impulse_is_scaled)
    return [doubt for doubt in dict.fromkeys(doubts) if doubt not in answered]


def _row(member: Member, weight: float, at_most: float) -> MemberRow:
    bayes, usable = member.bayes, not member.failure
    own: dict[str, Any] = {"log_evidence": np.nan, "log_evidence_error": np.nan}
    if usable:
        evidence = log_evidence(bayes, member.done)
        own = {"log_evidence": evidence.value, "log_evidence_error": evidence.error}
        own["fit"], own["fit_p_value"] = fit_check(bayes, member.some_draws)
        own["parameters"] = parameter_summaries(bayes.prior, member.draws, member.prior_draws)
        own["draw_checks"] = member.checks
    return MemberRow(
        model=member.name,
        exit=member.exit,
        weight=weight,
        prior_weight=member.prior_weight,
        converged=usable,
        failure=member.failure,
        weight_at_most=at_most,
        **intervals(member.draws if usable else pd.DataFrame()),
        **own,
        model_file=bayes.model.place,
        held=bayes.prior.held_values,
        initial=bayes.problem.model.outcomes,
        r_hat=max(member.convergence.r_hat.values(), default=1.0) if member.done else np.nan,
        log_evidence_by_run=[run.log_evidence for run in member.done],
        evaluations=sum(run.evaluations for run in member.done),
    )


def _variant(name: Any, setting: Any, mixture: Mixture, weight: float = np.nan) -> Variant:
    causes = [could_matter(x.name, x.exit, x.failure) for x in mixture.members if x.failure]
    return Variant(
        variant=name,
        setting=setting,
        weight=weight,
        failure="" if mixture.exists else " ".join(causes),
        past_pole=checks.past_pole if (checks := mixture.checks) else np.nan,
        **intervals(mixture.draws),
    )


def _variants(mixture: Mixture, runs: Sequence[Runs], shared: AverageAssumptions) -> list[Variant]:
    members, rows = mixture.members, []
    others = [member.variants(shared.sensitivity) for member in members]
    for name in dict.fromkeys(name for each in others for name in each):
        changed = [
            member.under(other[name], all_runs(own[name])) if name in other else member
            for member, other, own in zip(members, others, runs, strict=True)
        ]
        first = next(other[name] for other in others if name in other)
        settings = {
            "switched_off": {k: x for member in members for k, x in member.switched_off.items()},
            "wider_priors": first.prior_width / shared.prior_width,
            "larger_model_error": first.model_error,
        }
        rows.append(_variant(name, settings[name], Mixture(changed)))
    for exit in shared.exits if len(shared.exits) > 1 else ():
        chosen = np.array([member.exit == exit for member in members])
        alone = mixture.under(exit)
        rows.append(_variant("exit_alone", exit, alone, float(mixture.weights[chosen].sum())))
    return rows


def combine(
    posed: Sequence[Member], runs: Sequence[Runs], shared: AverageAssumptions, variants: bool = True
) -> Average:
    """`runs` has those of each member. Without `variants`, it needs only their own."""
    members = [replace(x, runs=all_runs(own[OWN])) for x, own in zip(posed, runs, strict=True)]
    mixture, bayes = Mixture(members), members[0].bayes
    draws, doubts, usable = mixture.draws, doubts_about_input(members), mixture.exists
    multipliers, before = draws["output_multiplier"], UNKNOWN
    if usable:
        weights = np.array([member.prior_weight * bool(member.done) for member in members])
        before = interval(mixed(members, weights, "prior_draws")["output_multiplier"])
    spell = (
        np.quantile(draws["duration"], 0.5, method="lower") if usable else bayes.problem.duration
    )
    notes = [
        note for member in members for note in (*member.bayes.model.notes, *member.bayes.notes)
    ]
    record = AverageRecord(
        method=METHOD,
        source=bayes.survey.source,
        survey=bayes.survey.quarter,
        duration=int(spell),
        min_duration=bayes.problem.settled["min_duration"],
        converged=usable,
        level=LEVEL,
        long_run_inflation=bayes.survey.baseline.long_run_inflation,
        **intervals(draws),
        prior_multiplier=before,
        probabilities={
            "above_one": (multipliers > 1 + 1e-9).mean(),
            "above_normal_times": (draws["difference"] > 1e-9).mean(),
        },
        findings=[],  # the record draws them from its numbers
        notes=list(dict.fromkeys([*doubts, *bayes.survey.notes, *notes])),
        members=list(map(_row, members, mixture.weights, mixture.at_most)),
        sensitivity=_variants(mixture, runs, shared) if usable and variants else [],
        drivers=drivers(mixture) if usable else {},
        members_share=narrowing(multipliers, draws["model"] + draws["exit"]) if usable else np.nan,
        draw_checks=mixture.checks,
        diagnostics=AverageDiagnostics(input_warnings=doubts, draws=len(draws)),
        seed=bayes.seed,
        settings=shared.model_dump(exclude_none=True, exclude={"prior_weights"}),
    )
    alone = [mixture.under(exit) for exit in shared.exits] if usable else []
    by_exit = pd.concat([draws[:0], *(each.draws for each in alone if each.exists)])
    models = {member.name: member.bayes.model for member in members}
    return as_average(record, draws, by_exit.reset_index(drop=True), partial(dict, models))

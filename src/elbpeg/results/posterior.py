"""A posterior without its draws, posterior.json, and the findings that follow from its numbers."""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import model_validator

from elbpeg.findings import Finding, of_kind
from elbpeg.findings import posterior as findings
from elbpeg.findings.cautions import fit_rejected
from elbpeg.findings.estimate import draws_have_own_spells
from elbpeg.results.bands import SpellBand
from elbpeg.results.cautions import NOTABLE, DrawChecks
from elbpeg.results.record import Band, FitTable, Interval, Number, Record, Sentences
from elbpeg.schema import Exit

LONGER = 40
"""A spell that has only a lower bound may be up to so many quarters longer than that."""

LITTLE = 0.75
"""The forecasts teach little if the interval keeps more than this share of the prior's."""

POOR_FIT = 0.05
"""The fit is poor if its posterior predictive p-value is below this."""

ROUGH_EVIDENCE = 0.5
"""The runs disagree on the log evidence if their spread gives it a larger standard error."""


def hardly_moved(posterior: Interval, prior: Interval) -> bool:
    kept = min(posterior.high, prior.high) - max(posterior.low, prior.low)
    return kept > LITTLE * (prior.high - prior.low)


class ParameterSummary(Record):
    """One parameter. `prior_below` is the written prior's mass below the posterior's median."""

    median: Number
    low: Number
    high: Number
    prior_median: float
    prior_low: float
    prior_high: float
    prior_below: Number
    in_prior_tail: bool
    prior: str

    @property
    def family(self) -> str:
        """`prior` lists the family and then its arguments, as in "beta, mean 0.7, sd 0.1"."""
        return self.prior.split(",")[0]


class Variant(Record):
    """The multiplier and the evidence under one set of assumptions, or their `failure`."""

    variant: Literal["posterior", "wider_priors", "larger_model_error", "other_exit"]
    exit: Exit
    prior_width: int | float  # a whole number is stored as one
    model_error: float
    median: Number
    low: Number
    high: Number
    log_evidence: Number
    log_evidence_error: Number
    log_bayes_factor: Number  # of the posterior's own assumptions against these
    log_bayes_factor_error: Number
    failure: str


class SamplerDiagnostics(Record):
    failures: Sentences
    r_hat: dict[str, Number]
    sampler_evidence_error: Number
    runs: int
    stages: int
    unmixed_stages: int
    evaluations: int
    input_warnings: Sentences
    multiplier_errors: Band
    fit_p_value: Number
    prior_mass_on_support: float
    log_likelihood_constant: float


class PosteriorRecord(Record):
    """`elbpeg.Posterior` explains the fields. The first of `sensitivity` is its own row."""

    method: str
    model: str
    source: str
    exit: Exit
    duration: int
    converged: bool
    min_duration: int | None
    durations: SpellBand | None
    level: float
    output_multiplier: Band
    prior_multiplier: Band
    probabilities: dict[str, Number]
    log_evidence: Number
    log_evidence_error: Number
    findings: Sentences
    notes: Sentences
    parameters: dict[str, ParameterSummary]
    held: dict[str, float]
    sensitivity: list[Variant]
    fit: FitTable
    diagnostics: SamplerDiagnostics
    seed: int
    settings: dict[str, Any]
    scenario: str = ""  # what it is, unless it is government spending
    draw_checks: DrawChecks | None = None
    variants_past_pole: dict[str, float] = {}  # the share of each variant's draws
    initial: dict[str, float] = {}  # last quarter's outcomes, in the observables' units

    @property
    def cautions(self) -> list[Finding]:
        """Those that go beside the multiplier."""
        p_value = self.diagnostics.fit_p_value
        rejected = [fit_rejected(p_value)] if p_value < POOR_FIT else []
        return [*rejected, *(self.draw_checks.cautions() if self.draw_checks else ())]

    @model_validator(mode="after")
    def _with_findings(self) -> Self:
        """Those of a new posterior, and of one that was stored without their codes."""
        if not any(isinstance(sentence, Finding) for sentence in self.findings):
            self.findings[:] = _findings(self)
        return self


def _findings(posterior: PosteriorRecord) -> Iterator[Finding]:
    diagnostics = posterior.diagnostics
    if not posterior.converged:
        yield findings.not_converged(diagnostics.failures)
        return
    checks, learning = posterior.draw_checks, _learning(posterior)
    # A posterior that was stored without the checks keeps the findings that it had.
    cautions = posterior.cautions if checks else []
    yield from cautions
    if not (of_kind(cautions, fit_rejected) and of_kind([learning], findings.narrows)):
        yield learning
    if posterior.durations and (least := posterior.min_duration):
        spells = posterior.durations.content()
        yield draws_have_own_spells(least, least + LONGER, posterior.level, **spells)
    yield from prior_conflicts(posterior.parameters)
    worst = posterior.fit.loc[posterior.fit["standardised"].abs().idxmax()]
    target = worst["target"] if "target" in worst else int(worst["horizon"])
    verdict = findings.poor_fit if diagnostics.fit_p_value < POOR_FIT else findings.good_fit
    yield verdict(diagnostics.fit_p_value, worst["variable"], target, abs(worst["standardised"]))
    if not diagnostics.sampler_evidence_error <= ROUGH_EVIDENCE:
        yield findings.rough_evidence(diagnostics.sampler_evidence_error)
    yield from _sensitivity(posterior.variants_past_pole, *posterior.sensitivity)
    yield from (rare for rare in (checks.cautions(0) if checks else ()) if rare not in cautions)


def prior_conflicts(parameters: dict[str, ParameterSummary]) -> Iterator[Finding]:
    if far := {name: row for name, row in parameters.items() if row.in_prior_tail}:
        medians = {name: row.median for name, row in far.items()}
        yield findings.prior_conflict(medians, {name: row.prior_below for name, row in far.items()})


def _learning(posterior: PosteriorRecord) -> Finding:
    after, before = posterior.output_multiplier, posterior.prior_multiplier
    width, prior_width = after.high - after.low, before.high - before.low
    if not prior_width > 1e-9:
        return findings.multiplier_fixed()
    if hardly_moved(after, before):
        return findings.teaches_little(width / prior_width)
    if width > LITTLE * prior_width:
        return findings.moves_without_narrowing(width / prior_width)
    return findings.narrows(width / prior_width)


def _sensitivity(
    past_pole: dict[str, float], own: Variant, *variants: Variant
) -> Iterator[Finding]:
    for row in variants:
        settings: dict[str, float | str] = {
            "wider_priors": row.prior_width / own.prior_width,
            "larger_model_error": row.model_error,
            "other_exit": row.exit,
        }
        setting = settings[row.variant]
        if row.failure:
            yield findings.variant_failed(row.variant, setting, row.failure)
            continue
        share = past_pole.get(row.variant, 0.0)
        result = row.median, row.low, row.high, share if share >= NOTABLE else 0.0
        yield findings.variant_result(row.variant, setting, *result)
        if row.variant == "other_exit":
            for_peg = row.log_bayes_factor if own.exit == "peg" else -row.log_bayes_factor
            error, favoured = row.log_bayes_factor_error, "peg" if for_peg > 0 else "taylor"
            # Kass and Raftery's "not worth more than a bare mention"
            yield findings.exits_compared(
                None if abs(for_peg) < 1 + 2 * error else favoured, for_peg, error
            )

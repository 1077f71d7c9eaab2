"""An average across models without its draws, average.json, and what follows from it."""

import math
from collections.abc import Iterator
from typing import Any, Literal, Self

import pandas as pd
from pydantic import model_validator

from elbpeg.findings import Finding, count
from elbpeg.findings import average as findings
from elbpeg.results.cautions import NOTABLE, DrawChecks
from elbpeg.results.posterior import POOR_FIT, ParameterSummary, prior_conflicts
from elbpeg.results.record import Band, FitTable, Number, Record, Sentences
from elbpeg.schema import Exit

COULD_MATTER = 0.01
"""There is no average if the members that failed could have this much weight together."""

NEARLY_ALL = 0.9


class Multipliers(Record):
    """On impact and over two years: at the bound, in normal times, and their difference."""

    output_multiplier: Band
    normal_times: Band
    difference: Band
    two_years: Band
    two_years_normal_times: Band
    two_years_difference: Band

    @property
    def columns(self) -> dict[str, float]:
        """Each median under its own name, and its interval under `_low` and `_high`."""
        return {
            name + suffix: value
            for name in QUANTITIES
            for suffix, value in zip(("", "_low", "_high"), getattr(self, name), strict=True)
        }


QUANTITIES = tuple(Multipliers.model_fields)


class _Weight(Record):
    model: str
    exit: Exit
    weight: Number
    prior_weight: float
    log_evidence: Number
    log_evidence_error: Number
    converged: bool
    failure: str
    weight_at_most: Number  # if it has a failure


class MemberRow(Multipliers, _Weight):
    """A member with a failure has no fit, parameters or checks."""

    fit_p_value: Number = math.nan
    draw_checks: DrawChecks | None = None
    r_hat: Number  # the largest
    log_evidence_by_run: list[float]
    evaluations: int
    model_file: str
    initial: dict[str, float]
    held: dict[str, float]
    parameters: dict[str, ParameterSummary] = {}
    fit: FitTable | None = None

    @property
    def past_pole(self) -> float:
        return self.draw_checks.past_pole if self.draw_checks else math.nan

    @property
    def poor_fit(self) -> list[Finding]:
        """The caution that it needs if it has the most weight."""
        p_value = self.fit_p_value
        return (
            [findings.best_fits_poorly(self.model, self.exit, p_value)]
            if p_value < POOR_FIT
            else []
        )


class _Change(Record):
    variant: Literal["switched_off", "exit_alone", "wider_priors", "larger_model_error"]
    setting: dict[str, float] | Exit | float
    weight: Number  # of an exit, in the whole average
    failure: str
    past_pole: Number


class Variant(Multipliers, _Change):
    """The average under other assumptions, with weights of its own; or its `failure`."""

    @property
    def label(self) -> str:
        return findings.assuming(self.variant, self.setting)


class Driver(Record):
    """Knowing the parameter would narrow the multiplier's interval by this `share`."""

    posterior: Band
    prior: Band
    moved: bool
    share: float


class AverageDiagnostics(Record):
    input_warnings: Sentences
    draws: int


class _Posed(Record):
    method: str
    source: str
    survey: str
    duration: int
    min_duration: int | None
    converged: bool
    level: float
    long_run_inflation: float | None = None  # from which inflation is measured, in percent a year


class AverageRecord(Multipliers, _Posed):
    """`elbpeg.Average` explains the fields."""

    prior_multiplier: Band
    probabilities: dict[str, Number]
    findings: Sentences
    notes: Sentences
    members: list[MemberRow]
    sensitivity: list[Variant]
    drivers: dict[str, Driver]
    members_share: Number  # as a driver's, for knowing the member
    draw_checks: DrawChecks | None
    diagnostics: AverageDiagnostics
    seed: int
    settings: dict[str, Any]

    @property
    def spell(self) -> str:
        quarters = count(self.min_duration or self.duration, "quarter")
        return f"at least {quarters}" if self.min_duration else quarters

    @property
    def best(self) -> MemberRow:
        """The member with the most weight."""
        return max(self.members, key=lambda member: member.weight)

    @property
    def cautions(self) -> list[Finding]:
        """Those that go beside the multiplier."""
        return [*self.best.poor_fit, *self.draw_checks.cautions()] if self.draw_checks else []

    @property
    def further_findings(self) -> list[str]:
        """Those that the `answer` with its cautions does not give."""
        return [x for x in self.findings if self.converged and x not in self.cautions]

    def answer(self, cautions: str = "") -> str:
        """At the bound with those `cautions`, and in normal times; or why there is no answer."""
        if not self.converged:
            return self.findings[0]
        subject = "Our average across models"
        if len(self.members) == 1:
            subject = f"The one member, {findings.member(self.best.model, self.best.exit)},"
        multipliers = [getattr(self, name) for name in QUANTITIES[:5]]
        return findings.answer(subject, self.spell, self.level, multipliers, cautions)

    @property
    def member_table(self) -> pd.DataFrame:
        names = [*_Weight.model_fields, "fit_p_value", "past_pole", "r_hat"]
        rows = [{x: getattr(row, x) for x in names} | row.columns for row in self.members]
        return pd.DataFrame(rows)

    @property
    def variant_table(self) -> pd.DataFrame:
        names = ["variant", "label", "weight", "past_pole", "failure"]
        rows = [{x: getattr(row, x) for x in names} | row.columns for row in self.sensitivity]
        return pd.DataFrame(rows, columns=[*names, *self.columns])

    @property
    def driver_table(self) -> pd.DataFrame:
        rows = [
            (x, row.share, row.moved, *row.posterior, *row.prior) for x, row in self.drivers.items()
        ]
        ends = ["median", "low", "high", "prior_median", "prior_low", "prior_high"]
        return pd.DataFrame(rows, columns=["parameter", "share", "moved", *ends])

    @model_validator(mode="after")
    def _with_findings(self) -> Self:
        if not self.findings:
            self.findings[:] = _findings(self)
        return self


def _findings(average: AverageRecord) -> Iterator[Finding]:
    failed = [member for member in average.members if member.failure]
    if not average.converged:
        yield findings.no_average(
            [findings.could_matter(x.model, x.exit, x.failure) for x in failed]
        )
        return
    yield from average.cautions
    best = average.best
    if len(average.members) > 1 and best.weight >= NEARLY_ALL:
        yield findings.one_member_decides(best.model, best.exit, best.weight)
    if left := {name: row.share for name, row in average.drivers.items() if not row.moved}:
        notable = {name: share for name, share in left.items() if share >= NOTABLE}
        yield findings.left_to_the_prior(notable, [name for name in left if name not in notable])
    for row in average.sensitivity:
        if row.failure:
            yield findings.no_variant(row.variant, row.setting, row.failure)
        else:
            share = row.past_pole if row.past_pole >= NOTABLE else 0.0
            weight = row.weight if row.variant == "exit_alone" else None
            yield findings.variant_average(
                row.variant, row.setting, weight, *row.output_multiplier, share
            )
    alone = [x for x in average.sensitivity if x.variant == "exit_alone" and not x.failure]
    below = [str(row.setting) for row in alone if row.output_multiplier.median < 1]
    if len(alone) == 2 and len(below) == 1:
        yield findings.below_one_only_under(below[0])
    yield from prior_conflicts(best.parameters)
    yield from (findings.member_left_out(x.model, x.exit, x.failure) for x in failed)

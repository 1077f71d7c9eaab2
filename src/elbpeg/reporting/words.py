"""Results in plain words."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from math import isnan

from elbpeg.findings import of_kind
from elbpeg.findings.cautions import but, duration_not_consistent, of_shock
from elbpeg.findings.estimate import fragile
from elbpeg.reporting.results import CountryResults, Fit
from elbpeg.results.average import AverageRecord
from elbpeg.results.bands import ConfidenceSet, Ends
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.survey import Hump

EXITS = {"peg": "Peg", "taylor": "Taylor exit"}
PLAIN_EXITS = {"taylor": "goes straight back", "peg": "goes back gradually"}
"""What the interest rate does, to its usual rule, once it leaves the bound."""

_MEANINGS = {
    "omega": "the share of households that spend their income",
    "h": "the strength of habits",
    "eta": "the response of work to wages",
    "sigma": "the response of consumption to the interest rate",
    "psi": "the cost of changing investment",
    "phi_pi": "the central bank's response to inflation",
    "phi_y": "the central bank's response to output",
    "phi_g": "the share of spending that taxes pay for at once",
    "phi_b": "the response of taxes to debt",
}
"""Of the shipped models' parameters that most often drive the answer, or that a package sets."""

PINNED_DOWN = 0.5
"""A confidence set that spans more than this does not pin the multiplier down."""

FAIRNESS = (
    "The authors' weights, bounds and search are unknown to us, so a higher objective at their "
    "parameters is no fault of theirs."
)


def number(value: float, digits: int = 4) -> str:
    """A multiplier, with a typographic minus."""
    if isnan(value):
        return "not finite"
    return (f"{value:z.{digits}f}" if abs(value) < 1e5 else f"{value:.2e}").replace("-", "−")


def with_minus(text: str) -> str:
    """A page has a typographic minus."""
    return re.sub(r"(?<![\w.])-(?=\d)", "−", text)


def meanings(models: Collection[str]) -> dict[str, str]:
    """What parameters stand for. In a model of the user's, the same name may mean another thing."""
    return _MEANINGS if set(models) <= {"fiscal_small", "fiscal_medium"} else {}


def duration(record: EstimateRecord | PosteriorRecord) -> str:
    """The spell of an estimate or a posterior, with any lower bound that was all the data gave."""
    if not (least := record.min_duration):
        return str(record.duration)
    if isinstance(record, EstimateRecord):
        return f"{record.duration} (the best fit of at least {least})"
    return f"at least {least}" + (f" (median {record.duration})" if record.durations else "")


def least_spell(link: str, record: EstimateRecord | PosteriorRecord | AverageRecord) -> str:
    """A clause to follow a multiplier, if the data gave only a lower bound on the spell."""
    least = record.min_duration
    return f"{link}a spell of at least {least} quarters" if least else ""


def band(fit: Fit) -> str:
    low, high = fit.outcomes.output_multiplier_band
    return f"{number(low)} to {number(high)}" if fit.outcomes.band else ""


def flagged(text: str, is_fragile: bool, past_pole: bool = False) -> str:
    flags = [flag for flag, holds in (("fragile", is_fragile), ("past a pole", past_pole)) if holds]
    return f"{text} ({', '.join(flags)})" if flags else text


def multiplier(fit: Fit, digits: int = 4) -> str:
    """The estimate, with its flags."""
    return flagged(number(fit.multiplier, digits), bool(fit.fragility), fit.past_pole)


def band_caution(fit: Fit) -> str:
    """For beside the multiplier's band, if that covers far less often than its level says."""
    share = fit.outcomes.low_coverage.get("output_multiplier")
    return "" if share is None else f"covers only {share:.0%}"


def band_details(fit: Fit) -> str:
    """The band's level and kind, and its caution."""
    return "; ".join(filter(None, [fit.outcomes.band, band_caution(fit)]))


def cautions(fit: Fit) -> list[str]:
    """Why the multiplier, or its band, cannot be taken at its word."""
    sentences: list[str] = [fragile(fit.fragility)] if fit.fragility else []
    if caution := band_caution(fit):
        sentences.append(f"In simulated surveys, the multiplier's band {caution}.")
    return sentences


def set_label(confidence: ConfidenceSet) -> str:
    kind = "approximate " if confidence.approximate else ""
    return f"{kind}{100 * confidence.level:g}% confidence set"


def set_intervals(intervals: list[Ends], grid: Sequence[float] = ()) -> str:
    """Such as '−1.00 (end of the grid) to 0.40, and 0.90 to 1.00'."""

    def end(value: float) -> str:
        return number(value, 2) + (" (end of the grid)" if value in grid else "")

    parts = (end(a) if a == b else f"{end(a)} to {end(b)}" for a, b in intervals)
    return ", and ".join(parts) or "empty"


def set_extent(intervals: list[Ends], grid: Sequence[float] = ()) -> str:
    """Such as '3 separate pieces between −0.30 and 1.00'."""
    if len(intervals) < 2:
        return set_intervals(intervals, grid)
    low, high = (set_intervals([(x, x)], grid) for x in (intervals[0][0], intervals[-1][1]))
    return f"{len(intervals)} separate pieces between {low} and {high}"


def set_doubt(confidence: ConfidenceSet) -> str:
    """Why the set does not narrow the multiplier down; empty if it does."""
    ends = [end for interval in confidence.intervals for end in interval]
    open_ended = confidence.reaches_lower_end or confidence.reaches_upper_end
    if not ends or open_ended or max(ends) - min(ends) > PINNED_DOWN:
        return "The forecasts do not pin the multiplier down"
    if confidence.fragile_points and not confidence.intervals_without_fragile:
        return "Only fragile fits narrow the multiplier down"
    return ""


def set_verdict(confidence: ConfidenceSet) -> str:
    lead = set_doubt(confidence) or "The forecasts narrow the multiplier down"
    pieces = f"{len(confidence.intervals)} intervals: " if len(confidence.intervals) > 1 else ""
    verdict = (
        f"{lead}: under {confidence.specification}, its {set_label(confidence)} is "
        f"{pieces}{set_intervals(confidence.intervals, confidence.grid)}."
    )
    if confidence.published is None:
        return verdict
    where = "inside" if confidence.contains_published else "outside"
    return f"{verdict} The paper's value, {number(confidence.published)}, lies {where} it."


def _length(intervals: list[Ends]) -> float:
    return sum(high - low for low, high in intervals)


def set_caveats(
    confidence: ConfidenceSet, worded: Callable[..., str] = set_intervals
) -> Iterator[str]:
    if confidence.failed_draws:
        yield (
            f"{confidence.failed_draws} of the cut-off's {confidence.draws} draws failed; each "
            "counts as an infinite test statistic, which widens the set."
        )
    for side, other in zip(("lower", "higher"), confidence.intervals_at_that_range, strict=True):
        if abs(_length(other) - _length(confidence.intervals)) > PINNED_DOWN / 2:
            yield (
                f"The set is sensitive to its cut-off: a {side} one that the bootstrap also "
                f"supports gives {worded(other, confidence.grid)}."
            )
    if points := confidence.fragile_points:
        yield (
            f"At {len(points)} of the set's {confidence.points_inside} grid points the best fit is "
            f"fragile, and does not survive rounding to four digits. Without those the set is "
            f"{worded(confidence.intervals_without_fragile, confidence.grid)}."
        )
    if confidence.not_attained:
        values = ", ".join(number(value, 2) for value in confidence.not_attained)
        yield f"The search found no fit with a multiplier of {values}."
    if confidence.lowest_profile_objective < confidence.objective * (1 - 1e-3):
        yield "The profile found a better fit than the estimate: raise `starts`."


def set_account(confidence: ConfidenceSet) -> str:
    return " ".join([set_verdict(confidence), *set_caveats(confidence)])


def set_range(confidence: ConfidenceSet) -> str:
    """For the report, which says apart from this what a set is for."""
    extent = set_extent(confidence.intervals, confidence.grid)
    if confidence.intervals == [confidence.grid]:
        extent = f"the whole grid that we searched, {set_intervals(confidence.intervals)}"
    sentence = f"The {set_label(confidence)} ({confidence.specification}) is {extent}."
    if confidence.published is None:
        return sentence
    verb = "contains" if confidence.contains_published else "excludes"
    return f"{sentence} It {verb} the paper's value."


def outcome(country: CountryResults, fit: Fit) -> Iterator[str]:
    """One specification's result, for a reader who sees nothing else."""
    estimate, outcomes = fit.estimate, fit.outcomes
    drawn = f" (band {band(fit)}; {outcomes.band})" if outcomes.band else ""
    value, what = flagged(number(fit.multiplier), bool(fit.fragility)), of_shock(estimate.scenario)
    yield f"The output multiplier{what} is {value}{drawn}{but(fit.cautions)}."
    if least := estimate.min_duration:
        yield (
            f"The duration is only a lower bound, of {least} quarters; this multiplier is for the "
            f"spell that fits best, of {estimate.duration}."
        )
        if spells := outcomes.durations:
            yield f"The band's draws have spells of {spells.low} to {spells.high}."
            if share := spells.share_at_longest:
                yield f"{share:.1%} of them reach the longest spell that is tried."
    yield from cautions(fit)
    low, high = outcomes.output_multiplier_band
    if not isnan(low + high) and not low - 1e-4 <= fit.multiplier <= high + 1e-4:
        yield "It lies outside its own band: most draws prefer another optimum."
    yield from estimate.notes
    if not estimate.estimated:
        yield FAIRNESS
    elif held := estimate.hold:
        yield f"It rests on holding {', '.join(f'{k} = {v:.4g}' for k, v in held.items())}."
    if estimate.duration_penalty and not of_kind(fit.cautions, duration_not_consistent):
        yield "The duration is not consistent at these parameters."
    if fit.failed_draws:
        yield f"{fit.failed_draws} of {outcomes.draws} draws failed; the band omits them."
    if country.confidence:
        yield set_account(country.confidence)


def hump(answers: Hump) -> str:
    counted = (
        f"{answers.worse} of {answers.forecasters} forecasters ({answers.share:.0%}) expect "
        f"next quarter's {answers.variable} gap to be worse than this one's."
    )
    if isnan(answers.slope):
        return counted
    return (
        f"{counted} Regressed on this quarter's, it has slope {number(answers.slope, 2)} (standard "
        f"error {answers.standard_error:.2f}) and intercept {number(answers.intercept, 2)}."
    )

"""Findings about a fit's input, a minimum-distance estimate and its bands."""

import math

from elbpeg.findings import count, finding
from elbpeg.findings.words import as_ranges


@finding
def too_few_targets(targets: int, parameters: int) -> str:
    return (
        f"{count(targets, 'target')} cannot fix {parameters} parameters: very different "
        "multipliers can fit equally well. Give more forecasts, or hold more parameters."
    )


@finding
def rates_show_another_spell(
    duration: int, at_least: bool, earliest: int, latest: int | None, exact: bool
) -> str:
    """The rate forecasts leave the bound from horizon `earliest` to `latest`, or never."""
    if latest is None:
        rates = f"stay at the bound for all their {earliest} quarters"
    elif not exact:
        rates = f"leave the bound between horizons {earliest} and {latest}"
    else:
        rates = f"leave the bound at horizon {earliest}" if earliest else "start above the bound"
    return (
        f"The duration is {'at least ' if at_least else ''}{duration}, but the median rate "
        f"forecasts {rates}. Check the duration and the floor."
    )


@finding
def best_of_longer_spells(least: int, duration: int) -> str:
    return (
        f"The duration is only a lower bound, of {least} quarters. The best fit has a spell of "
        f"{duration}, and its multiplier is for that spell."
    )


@finding
def spells_fit_alike(within: float, durations: list[int]) -> str:
    return f"Fits within {within:.0%} of the best have spells of {as_ranges(durations)}."


@finding
def longest_spell_fits_best() -> str:
    return "That is the longest spell tried. To try longer ones, raise min_duration."


@finding
def fragile(reasons: list[str]) -> str:
    return f"The estimate is fragile: {'; and '.join(reasons)}."


@finding
def rounding_matters(objective: float, rounded_objective: float, rounded_multiplier: float) -> str:
    change = "the model without a solution"
    if math.isfinite(rounded_objective):
        change = (
            f"Q at {rounded_objective:.3g} in place of {objective:.3g}, "
            f"and the multiplier at {rounded_multiplier:.3f}"
        )
    return f"rounding its parameters to four digits leaves {change}"


@finding
def near_equal_fits_disagree(low: float, high: float) -> str:
    return f"near-equal fits have multipliers from {low:.2f} to {high:.2f}"


@finding
def fragility_not_checked() -> str:
    return "This estimate was stored without the check for fragility. Estimate again to have it."


@finding
def on_the_box(parameters: list[str]) -> str:
    return f"On the edge of the search box: {', '.join(parameters)}."


@finding
def not_identified(parameters: list[str]) -> str:
    return f"The forecasts do not identify {', '.join(parameters)}."


@finding
def few_starts_at_best(reached: int, starts: int) -> str:
    return (
        f"Only {reached} of {starts} starts reached the best value: a better fit may exist. "
        "Raise the number of starts."
    )


@finding
def best_fits_disagree(within: float, low: float, high: float) -> str:
    return f"Fits within {within:.1%} of the best have multipliers from {low:.2f} to {high:.2f}."


@finding
def pole_nearby(parameter: str, at: float) -> str:
    return f"The multiplier has a pole nearby, at {parameter} = {at:.4g}."


@finding
def penalty_off(has_residuals: bool) -> str:
    reason = "its weight is zero" if has_residuals else "the model has no residuals"
    return f"The penalty on non-linear errors is off: {reason}."


@finding
def large_error(residual: str, error: float) -> str:
    return f"The non-linear error '{residual}' reaches {error:.2g}."


@finding
def other_durations(durations: list[int], longest: int) -> str:
    return f"Other durations up to {longest} are consistent too: {as_ranges(durations)}."


@finding
def draws_failed(failed: int, draws: int, cause: str) -> str:
    return f"{failed} of {draws} draws failed: {cause}."


@finding
def draws_have_own_spells(
    least: int,
    longest: int,
    level: float,
    median: int,
    low: int,
    high: int,
    share_at_longest: float,
) -> str:
    sentence = (
        f"The duration is only a lower bound, of {least} quarters, so each draw has its own "
        f"spell, and its multiplier is for that spell. The median is {median} quarters "
        f"({100 * level:g}% of the draws: {low} to {high})."
    )
    if share_at_longest <= 0.005:
        return sentence
    return (
        f"{sentence} In {share_at_longest:.1%} of the draws it is {longest}, the longest that is "
        "tried, so that limit shapes the result."
    )


@finding
def coverage_not_measured() -> str:
    return "How often these bands hold the truth was not measured, and can be far less."


@finding
def low_coverage(coverage: dict[str, float]) -> str:
    shares = ", ".join(f"{name} {share:.0%}" for name, share in coverage.items())
    return f"In simulated surveys, these bands held the truth far too seldom: {shares}."


@finding
def starts_from_outcomes(outcomes: dict[str, float]) -> str:
    gaps = ", ".join(f"{name} {value:.3g}" for name, value in outcomes.items())
    return f"The economy starts from last quarter's gaps: {gaps}."


@finding
def starts_from_steady_state() -> str:
    return (
        "The forecasts come without last quarter's outcomes, so the economy starts from its steady "
        "state. If the slump had begun, give them, as in --initial output=-2.5."
    )

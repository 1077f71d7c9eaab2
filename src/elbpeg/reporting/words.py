"""Results in plain words."""

from typing import Any

from elbpeg.reporting.results import Country, Fit

EXITS = {"peg": "Peg", "taylor": "Taylor exit"}

PINNED_DOWN = 0.5
"""A confidence set that spans more than this does not pin the multiplier down."""

NARROWED = "The forecasts narrow the multiplier down"

FAIRNESS = (
    "The authors' weights, bounds and search are unknown to us, so a higher objective at their "
    "parameters is no fault of theirs."
)


def number(value: float | None, digits: int = 4) -> str:
    """A multiplier, with a typographic minus."""
    if value is None or value != value:
        return "not finite"
    return (f"{value:z.{digits}f}" if abs(value) < 1e5 else f"{value:.2e}").replace("-", "−")


def duration(found: dict[str, Any]) -> str:
    """The spell of an estimate or a posterior, with any lower bound that was all the data gave."""
    if not (least := found.get("min_duration")):  # stored results may lack it
        return str(found["duration"])
    if "durations" not in found:
        return f"{found['duration']} (the best fit of at least {least})"
    return f"at least {least}" + f" (median {found['duration']})" * bool(found["durations"])


def band(fit: Fit) -> str:
    low, high = fit.outcomes["output_multiplier_band"]
    return f"{number(low)} to {number(high)}" if fit.outcomes["band"] else ""


def multiplier(fit: Fit, digits: int = 4) -> str:
    """The estimate, with its flag."""
    return number(fit.multiplier, digits) + " (fragile)" * bool(fit.fragility)


def band_caution(fit: Fit) -> str:
    """For beside the multiplier's band, if that covers far less often than its level says."""
    share = fit.low_coverage.get("output_multiplier")
    return "" if share is None else f"covers only {share:.0%}"


def band_details(fit: Fit) -> str:
    """The band's level and kind, and its caution."""
    return "; ".join(filter(None, [fit.outcomes["band"], band_caution(fit)]))


def cautions(fit: Fit) -> list[str]:
    """Why the multiplier, or its band, cannot be taken at its word."""
    said = [f"The estimate is fragile: {'; and '.join(fit.fragility)}."] if fit.fragility else []
    if caution := band_caution(fit):
        said.append(f"In simulated surveys, the multiplier's band {caution}.")
    return said


def set_label(found: dict[str, Any]) -> str:
    kind = "approximate " if found["approximate"] else ""
    return f"{kind}{100 * found['level']:g}% confidence set"


def set_intervals(found: dict[str, Any]) -> str:
    """Such as '−1.00 (end of the grid) to 0.40, and 0.90 to 1.00'."""

    def end(value: float) -> str:
        return number(value, 2) + (" (end of the grid)" if value in found["grid"] else "")

    parts = (end(a) if a == b else f"{end(a)} to {end(b)}" for a, b in found["intervals"])
    return ", and ".join(parts) or "empty"


def pinned_down(found: dict[str, Any]) -> bool:
    ends = [end for interval in found["intervals"] for end in interval]
    open_ended = found["reaches_lower_end"] or found["reaches_upper_end"]
    return bool(ends) and not open_ended and max(ends) - min(ends) <= PINNED_DOWN


def set_lead(found: dict[str, Any]) -> str:
    if not pinned_down(found):
        return "The forecasts do not pin the multiplier down"
    if found.get("fragile_points") and not found["intervals_without_fragile"]:
        return "Only fragile fits narrow the multiplier down"
    return NARROWED


def set_verdict(found: dict[str, Any]) -> str:
    count = len(found["intervals"])
    pieces = f"{count} intervals: " if count > 1 else ""
    said = (
        f"{set_lead(found)}: under {found['specification']}, its {set_label(found)} is "
        f"{pieces}{set_intervals(found)}."
    )
    if found["published"] is not None:
        at, ceiling = found["objective_at_published"], found["cut_off"]
        inside = at is not None and (ceiling is None or at <= found["objective"] + ceiling)
        where = "inside" if inside else "outside"
        said += f" The paper's value, {number(found['published'])}, lies {where} it."
    return said


def _length(intervals: list[list[float]]) -> float:
    return sum(high - low for low, high in intervals)


def set_caveats(found: dict[str, Any]) -> list[str]:
    said = []
    if found["failed_draws"]:
        said.append(
            f"{found['failed_draws']} of the cut-off's {found['draws']} draws failed; each counts "
            "as an infinite test statistic, which widens the set."
        )
    others = zip(("lower", "higher"), found["intervals_at_that_range"], strict=True)
    for side, intervals in others:
        if abs(_length(intervals) - _length(found["intervals"])) > PINNED_DOWN / 2:
            said.append(
                f"The set is sensitive to its cut-off: a {side} one that the bootstrap also "
                f"supports gives {set_intervals(found | {'intervals': intervals})}."
            )
    if points := found.get("fragile_points"):
        rest = found | {"intervals": found["intervals_without_fragile"]}
        said.append(
            f"At {len(points)} of the set's {found['points_inside']} grid points the best fit is "
            f"fragile, and does not survive rounding to four digits. Without those the set is "
            f"{set_intervals(rest)}."
        )
    if found["not_attained"]:
        values = ", ".join(number(value, 2) for value in found["not_attained"])
        said.append(f"The search found no fit with a multiplier of {values}.")
    if found["lowest_profile_objective"] < found["objective"] * (1 - 1e-3):
        said.append("The profile found a better fit than the estimate: raise `starts`.")
    return said


def outcome(country: Country, fit: Fit) -> str:
    """One specification's result, for a reader who sees nothing else."""
    said = [f"The output multiplier is {multiplier(fit)}"]
    said[0] += f" (band {band(fit)}; {fit.outcomes['band']})." if band(fit) else "."
    if least := fit.estimate.get("min_duration"):
        said.append(
            f"The duration is only a lower bound, of {least} quarters; this multiplier is for the "
            f"spell that fits best, of {fit.estimate['duration']}."
        )
        if spells := fit.outcomes.get("durations"):
            said.append(f"The band's draws have spells of {spells['low']} to {spells['high']}.")
            if share := spells["share_at_longest"]:
                said.append(f"{share:.1%} of them reach the longest spell that is tried.")
    said += cautions(fit)
    low, high = fit.outcomes["output_multiplier_band"]
    if None not in (low, high) and not low - 1e-4 <= fit.multiplier <= high + 1e-4:
        said.append("It lies outside its own band: most draws prefer another optimum.")
    said += fit.estimate["notes"]
    if not fit.estimate["estimated"]:
        said.append(FAIRNESS)
    elif held := fit.estimate["settings"]["hold"]:
        said.append(f"It rests on holding {', '.join(f'{k} = {v:.4g}' for k, v in held.items())}.")
    if fit.estimate["duration_penalty"]:
        said.append("The duration is not consistent at these parameters.")
    if fit.failed_draws:
        said.append(
            f"{fit.failed_draws} of {fit.outcomes['draws']} draws failed; the band omits them."
        )
    if country.confidence:
        said += [set_verdict(country.confidence), *set_caveats(country.confidence)]
    return " ".join(said)


def hump(found: dict[str, Any]) -> str:
    said = (
        f"{found['worse']} of {found['forecasters']} forecasters ({found['share']:.0%}) expect "
        f"next quarter's {found['variable']} gap to be worse than this one's."
    )
    if found["slope"] is not None:
        said += (
            f" Regressed on this quarter's, it has slope {number(found['slope'], 2)} "
            f"(standard error {found['standard_error']:.2f}) "
            f"and intercept {number(found['intercept'], 2)}."
        )
    return said

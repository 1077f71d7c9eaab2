"""Findings about a comparison of many models."""

from elbpeg.findings import count, finding
from elbpeg.findings.cautions import WHAT_IT_MEANS
from elbpeg.findings.words import EXITS, listed

NO_RESPONSE = "Output does not respond to spending on impact, so there is no ratio."

SCALES = (
    "The files do not all scale spending alike: the shock is meant to be 1% of GDP, but is not in "
    "every file. So compare the ratios, which have no unit, before the responses."
)

CREDIT = (
    "The published models are from the Macroeconomic Model Data Base (Wieland, Cwik, Müller, "
    "Schmidt and Wolters, 2012). The lower bound and both exits are added by elbpeg."
)


@finding
def on_a_pole(exit: str, duration: int) -> str:
    return (
        f"Under {EXITS[exit]}, the equations are singular or overflow at "
        f"{count(duration, 'quarter')}, so there is no result from there on."
    )


@finding
def no_peg(persistence: float) -> str:
    return (
        f"Its spending has a persistence of {persistence:.6g}, and the peg needs one from 0 to "
        "below 1. Give an exit persistence."
    )


@finding
def at_prior_centres(parameters: list[str]) -> str:
    return (
        f"{count(len(parameters), 'parameter')} had no value, and each is at its prior's stated "
        "mean or median. That is a calibration, and not an estimate."
    )


@finding
def falls_without_bound() -> str:
    return "Spending lowers output with no bound, so a higher ratio means a lower response."


@finding
def rule_not_listed(rule: str) -> str:
    return f"The data base does not list {rule} among the rules that work in this model."


@finding
def ratios(exit: str, duration: int, models: int, percentiles: list[float], past: int) -> str:
    """`percentiles` are the 10th, the 50th and the 90th, and `past` models are past a pole."""
    low, median, high = percentiles
    spread = f" ({low:z.2f} to {high:z.2f} from the 10th to the 90th percentile)"
    subject = f"the median of {models} models{spread}" if models > 1 else "the one model"
    poles = f"{past or 'None'} {'is' if past < 2 else 'are'} past a pole."
    return (
        f"Under {EXITS[exit]}, {count(duration, 'quarter')} at the bound multiply the response of "
        f"output by {median:z.2f} in {subject}. {poles}"
    )


@finding
def models_past_pole(duration: int, counts: dict[str, int]) -> str:
    parts = [f"{count(n, 'model')} under {EXITS[exit]}" for exit, n in counts.items()]
    return (
        f"Past a pole at {count(duration, 'quarter')}: {listed(parts)}. There, {WHAT_IT_MEANS}. "
        "The percentiles include them."
    )


@finding
def models_without_ratio(failed: list[str], no_response: list[str], left_out: int) -> str:
    def named(names: list[str]) -> str:
        more = [f"{len(names) - 12} more"] if len(names) > 12 else []
        return f"{len(names)} ({listed([*names[:12], *more])})"

    parts = [f"{named(failed)} could not be read or solved"] if failed else []
    parts += [f"in {named(no_response)} output does not respond"] if no_response else []
    parts += [f"{left_out} with no spending shock or with adaptive learning"] if left_out else []
    return f"Models outside the ratios, each with its cause in its row: {'; '.join(parts)}."


@finding
def method(rules: list[str], others: bool, exit_persistence: float | None) -> str:
    """`rules` are those of the published models, and `others` says whether there are any others."""
    named = ["their own rules" if x.casefold() == "own" else f"the rule '{x}'" for x in rules]
    parts = [f"The published models follow {' or '.join(named)}."] if rules else []
    parts += ["The other models keep their own rules."] if rules and others else []
    decay = "each model's own spending" if exit_persistence is None else ""
    return " ".join(
        [
            *parts,
            f"The peg takes the persistence of {decay}."
            if decay
            else f"The peg has an exit persistence of {exit_persistence:g}.",
        ]
    )

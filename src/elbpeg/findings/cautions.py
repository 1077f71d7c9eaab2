"""Findings about a multiplier that says little, although it is computed correctly."""

from collections.abc import Callable, Iterable

from elbpeg.findings import Finding, count, finding, of_kind
from elbpeg.findings.words import EXITS, as_ranges, percent

WHAT_IT_MEANS = (
    "a deeper slump no longer means a longer spell, and the multiplier's sign and size say little"
)


@finding
def past_pole(exit: str, duration: int, first: int) -> str:
    """A spell of `duration` quarters, whose first pole comes at a duration of `first`."""
    return (
        f"Under {EXITS[exit]}, a spell of {count(duration, 'quarter')} is past a pole (the first "
        f"comes at {count(first, 'quarter')}): {WHAT_IT_MEANS}."
    )


@finding
def durations_past_pole(first: dict[str, int], of_draws: bool = False) -> str:
    """`first` has the shortest such duration under each exit that has one."""
    spells = (f"from {count(n, 'quarter')} on under {EXITS[exit]}" for exit, n in first.items())
    what = "At least 5% of the draws" if of_draws else "The multipliers"
    return f"{what} are past a pole {', and '.join(spells)}. There, {WHAT_IT_MEANS}."


@finding
def spell_not_caused(duration: int, shortest: int) -> str:
    other = f"a spell of {count(shortest, 'quarter')}" if shortest else "no spell at all"
    return (
        f"The shock alone would not cause this spell of {count(duration, 'quarter')}: {other} is "
        "consistent too, so the rest of it comes from expectations that fulfil themselves."
    )


@finding
def negative_in_levels(quantity: str, quarters: list[int]) -> str:
    return f"In levels, {quantity} is negative at n = {as_ranges(quarters)}."


@finding
def duration_not_consistent(duration: int) -> str:
    return f"The duration {duration} is not consistent at these parameters."


@finding
def fit_rejected(p_value: float) -> str:
    return (
        f"The fit is rejected (posterior predictive p-value {p_value:.2g}), so the multiplier is "
        "that of a model which does not match these forecasts."
    )


@finding
def draws_need_no_such_spell(share: float, without_spell: float) -> str:
    none = f", and in {percent(without_spell)} no spell at all" if without_spell else ""
    return (
        f"In {percent(share)} of the draws the shock alone would not cause the spell: a shorter "
        f"one is consistent too{none}."
    )


@finding
def draws_past_pole(share: float) -> str:
    return f"In {percent(share)} of the draws the multiplier is past a pole: {WHAT_IT_MEANS}."


@finding
def draws_negative(quantity: str, share: float) -> str:
    return (
        f"In {percent(share)} of the draws {quantity} is negative in some quarter, so those paths "
        "have no meaning in levels."
    )


_CLAUSES: dict[str, Callable[..., str]] = {
    "past_pole": lambda **_: "it is past a pole",
    "spell_not_caused": lambda **_: "the shock alone would not cause the spell",
    "duration_not_consistent": lambda **_: "its spell is not consistent",
    "negative_in_levels": lambda quantity, **_: f"{quantity} is negative in levels",
    "fit_rejected": lambda p_value: f"the fit is rejected (p-value {p_value:.2g})",
    "best_fits_poorly": lambda p_value, **_: (
        f"even the best model fits poorly (p-value {p_value:.2g})"
    ),
    "draws_need_no_such_spell": lambda **_: "admit a shorter spell or none",
    "draws_past_pole": lambda **_: "are past a pole",
    "draws_negative": lambda quantity, **_: f"have negative {quantity}",
}


def cautions_among(sentences: Iterable[str]) -> list[Finding]:
    """Those that belong in the sentence which gives the multiplier."""
    return [each for each in sentences if isinstance(each, Finding) and each.code in _CLAUSES]


def _clause(caution: Finding) -> str:
    return _CLAUSES[caution.code](**caution.values)


def in_brief(cautions: Iterable[Finding]) -> str:
    """Such as '47% of the draws admit a shorter spell or none, and 59% are past a pole'."""
    clauses, of_what = [], " of the draws"
    for each in cautions:
        if "share" in each.values:
            clauses.append(f"{percent(each.values['share'])}{of_what} {_clause(each)}")
            of_what = ""
        else:
            clauses.append(_clause(each))
    *others, last = clauses or [""]
    return f"{', '.join(others)}, and {last}" if others else last


def but(cautions: Iterable[Finding]) -> str:
    """The end of the sentence that gives the multiplier: such as ', but it is past a pole'."""
    return f", but {clauses}" if (clauses := in_brief(cautions)) else ""


def share_past_pole(sentences: Iterable[str]) -> str:
    """A few words for beside a number in a table, such as '59% past a pole'; or none."""
    shares = (each.values["share"] for each in of_kind(sentences, draws_past_pole))
    return "".join(f"{percent(share)} past a pole" for share in shares)


def of_shock(scenario: str) -> str:
    """What follows 'the output multiplier', if the `scenario` is not government spending."""
    return f" of {scenario}" if scenario else ""

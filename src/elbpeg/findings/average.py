"""Findings about an average across models: who takes part in it, and what drives it."""

from collections.abc import Sequence

from elbpeg.findings import finding
from elbpeg.findings.cautions import but, draws_past_pole
from elbpeg.findings.posterior import under
from elbpeg.findings.words import EXITS, listed, percent

Setting = dict[str, float] | str | float


def member(model: str, exit: str) -> str:
    return f"{model} under {EXITS[exit]}"


def assuming(variant: str, setting: Setting) -> str:
    """Such as 'With omega at 0', or 'Under the peg alone'."""
    if isinstance(setting, dict):
        return f"With {listed([f'{name} at {value:g}' for name, value in setting.items()])}"
    return (
        f"{under(variant, setting)} alone" if variant == "exit_alone" else under(variant, setting)
    )


def with_interval(median: float, low: float, high: float, named: str = "") -> str:
    return f"{median:z.2f} ({named}{low:z.2f} to {high:z.2f})"


def answer(
    subject: str, spell: str, level: float, multipliers: Sequence[Sequence[float]], cautions: str
) -> str:
    """`multipliers` are the first five of a record's."""
    (median, low, high), *others = multipliers
    normal, added, later, usual = (with_interval(each[0], each[1], each[2]) for each in others)
    return (
        f"{subject} puts the output multiplier at "
        f"{with_interval(median, low, high, f'{level:.0%} interval ')} on impact, for a spell of "
        f"{spell}{cautions}. In normal times it is {normal}, so the bound adds {added}. Over two "
        f"years it is {later}, against {usual} in normal times."
    )


@finding
def could_matter(model: str, exit: str, failure: str) -> str:
    return f"The member {member(model, exit)} has no result. {failure}"


@finding
def no_average(members: list[str]) -> str:
    return (
        f"There is no average, since the weight of a missing member could matter. "
        f"{' '.join(members)} Raise the number of particles and of moves if it has not converged, "
        "or average without it."
    )


@finding
def member_left_out(model: str, exit: str, failure: str) -> str:
    return (
        f"The member {member(model, exit)} is left out, as its weight would be under 1%. {failure}"
    )


@finding
def best_fits_poorly(model: str, exit: str, p_value: float) -> str:
    return (
        f"Even the best member, {member(model, exit)}, fits the forecasts poorly (posterior "
        f"predictive p-value {p_value:.2g}). The weights only say which model is least wrong."
    )


@finding
def one_member_decides(model: str, exit: str, weight: float) -> str:
    return (
        f"One member, {member(model, exit)}, takes {percent(weight)} of the weight, so this is "
        "nearly one model's answer."
    )


@finding
def left_to_the_prior(shares: dict[str, float], others: list[str]) -> str:
    """`shares` are those of the interval, for the parameters that account for a notable one."""
    if not shares:
        return (
            f"The forecasts hardly move {listed(others)}, but none accounts for 5% of the interval."
        )
    parts = [f"{name} accounts for {share:.0%}" for name, share in shares.items()]
    parts[0] += " of the interval"
    rest = (
        f" Nor do they move {listed(others)}, each of which accounts for under 5%."
        if others
        else ""
    )
    return (
        f"The forecasts hardly move {listed(list(shares))} from the prior: {listed(parts)}.{rest}"
    )


@finding
def variant_average(
    variant: str,
    setting: Setting,
    weight: float | None,
    median: float,
    low: float,
    high: float,
    past_pole: float,
) -> str:
    share = "" if weight is None else f", which has {percent(weight)} of the weight"
    return (
        f"{assuming(variant, setting)}{share}, the multiplier is {with_interval(median, low, high)}"
        f"{but([draws_past_pole(past_pole)] if past_pole else [])}."
    )


@finding
def no_variant(variant: str, setting: Setting, failure: str) -> str:
    return f"{assuming(variant, setting)}, there is no average. {failure}"


@finding
def below_one_only_under(exit: str) -> str:
    return f"So the median is below 1 only under {EXITS[exit]}."

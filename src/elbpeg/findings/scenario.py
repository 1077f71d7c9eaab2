"""Findings about a package over a posterior's draws, in words that a policy reader can follow."""

from elbpeg.findings import finding
from elbpeg.findings.words import percent

SPELL_CHANGES = {
    "vanishes": "never reaches the bound",
    "starts_later": "reaches the bound later",
    "starts_earlier": "reaches the bound sooner",
    "returns": "leaves the bound and comes back",
}


def _causes(failures: dict[str, int]) -> str:
    return "; ".join(f"in {failed:,}, {cause}" for cause, failed in failures.items())


@finding
def no_draw_solved(draws: int, failures: dict[str, int]) -> str:
    return f"None of the {draws:,} draws has a solution: {_causes(failures)}."


@finding
def draws_unsolved(draws: int, failures: dict[str, int]) -> str:
    return (
        f"{sum(failures.values()):,} of the {draws:,} draws have no solution "
        f"({_causes(failures)}). The intervals and the chances come from the others."
    )


@finding
def five_year_multiplier(
    median: float, low: float, high: float, level: float, but: str = ""
) -> str:
    """`but` has the cautions in brief."""
    return (
        f"Over five years, each unit spent changes output by {median:z.2f} ({level:.0%} interval "
        f"{low:z.2f} to {high:z.2f}){but}."
    )


@finding
def output_gain(
    median: float, low: float, high: float, level: float, in_gdp: bool, spends: bool, but: str = ""
) -> str:
    unit = "% of a year's GDP" if in_gdp else " units of spending for a year"
    undefined = " Spending sums to zero by then, so there is no multiplier." if spends else ""
    return (
        f"Over five years, output changes by {median:z.2f}{unit} ({level:.0%} interval {low:z.2f} "
        f"to {high:z.2f}) in all{but}.{undefined}"
    )


@finding
def exit_moves(earlier: float, later: float, spell_changes: dict[str, float]) -> str:
    changes = "".join(
        f" The chance that the rate {SPELL_CHANGES[change]} is {percent(chance)}."
        for change, chance in spell_changes.items()
    )
    return (
        f"The chance that the exit from the bound comes earlier is {percent(earlier)}, and that it "
        f"comes later {percent(later)}.{changes}"
    )


@finding
def output_may_fall(chance: float) -> str:
    return (
        "The chance that output over five years is lower with the package than without it is "
        f"{percent(chance)}."
    )


@finding
def promise_may_be_slack(chance: float) -> str:
    return (
        f"With a chance of {percent(chance)}, the promise never holds the rate below what the "
        "policy rule would set. It then only selects a longer spell that is consistent by itself, "
        "and that can be a deeper slump."
    )


@finding
def fitted_under_other_exit(exit: str, fitted_exit: str, durations: list[int]) -> str:
    """`durations` holds the shortest and the longest spell of a baseline, if there is any."""
    return (
        f"There is no posterior under the {exit} exit, so these are the draws fitted under the "
        f"{fitted_exit} exit. Their baselines, with {' to '.join(map(str, durations)) or 'no'} "
        "quarters at the bound, need not match the forecasts."
    )

"""Findings about a package and its baseline, in words that a policy reader can follow."""

from collections.abc import Sequence
from math import isfinite

from elbpeg.findings import count, finding
from elbpeg.findings.words import EXITS, listed, percent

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


@finding
def shock_for_spell(
    shock: str, size: float, duration: int, ranges: Sequence[Sequence[float]]
) -> str:
    first, *others = (f"from {low:.6g} to {high:.6g}" for low, high in ranges)
    where = "the middle" if all(map(isfinite, ranges[0])) else "twice its nearer end"
    also = f" So it does {' and '.join(others)}." if others else ""
    return (
        f"Taking {shock} = {size:.10g}. The spell lasts {count(duration, 'quarter')} for {shock} "
        f"{first}, and that is {where}.{also}"
    )


@finding
def shocks_for_spell(duration: int) -> str:
    return (
        "In each draw, the baseline shock is the middle of the range that gives a spell of "
        f"{count(duration, 'quarter')}, so the baseline no longer matches the forecasts."
    )


@finding
def spells_far_apart(peg: int, taylor: int) -> str:
    return (
        f"The peg's shortest spell, of {count(peg, 'quarter')}, is far from the Taylor exit's, of "
        f"{count(taylor, 'quarter')}, so the two exits describe different slumps."
    )


@finding
def guidance_is_a_cut(quarters: int, share: float = 1.0) -> str:
    """`share` is that of the draws whose baseline has no spell."""
    where = "The baseline has" if share == 1 else f"In {percent(share)} of the draws there is"
    return (
        f"{where} no spell at the bound, so guidance is a cut: it takes the rate down to the bound "
        f"for {count(quarters, 'quarter')}. To keep the rate where it is, use --hold-rate "
        f"{quarters} (hold_rate in Python and in a config)."
    )


@finding
def parameters_set(values: dict[str, float], baseline_changes: bool) -> str:
    them = "it" if len(values) == 1 else "them"
    sets = f"The package sets {listed([f'{name} to {x:g}' for name, x in values.items()])}."
    if not baseline_changes:
        return f"{sets} The baseline does not change with {them}."
    return (
        f"{sets} The baseline changes with {them} too: both paths are under the new rule, and the "
        "effect of changing the rule is not counted as the package's."
    )


@finding
def parameters_lacking(names: list[str], models: list[str], of_all: bool) -> str:
    lack = f"{listed(models)} {'has' if len(models) == 1 else 'have'} no {listed(names)}"
    return f"The package was not run: {lack}." if of_all else f"The setting is partial: {lack}."


@finding
def shock_units_differ() -> str:
    return (
        "The size is in each model's own units of spending, so the models may spend different "
        "amounts. Give it in percent of GDP for the same package in all."
    )


@finding
def exit_weights(favoured: str | None, peg: float) -> str:
    """`peg` is its probability, given the forecasts."""
    if not favoured:
        weight = f"the peg has {percent(peg)} of the weight"
        return f"The forecasts cannot tell the two exits apart ({weight})."
    weight = percent(peg if favoured == "peg" else 1 - peg)
    return f"The forecasts favour {EXITS[favoured]} ({weight} of the weight)."


@finding
def no_draws_under(exit: str) -> str:
    return f"This result has no converged draws under {EXITS[exit]}, so that exit is not shown."

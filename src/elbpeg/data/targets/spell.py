"""The spell at the bound that the median rate forecasts show."""

from typing import NamedTuple

import pandas as pd

from elbpeg.data.targets.windows import table_windows
from elbpeg.errors import InputError


class Spell(NamedTuple):
    """So many `quarters` at the bound; or `at_least` so many, if the forecasts show no end."""

    quarters: int
    at_least: bool = False

    def __str__(self) -> str:
        return f"at least {self.quarters}" if self.at_least else str(self.quarters)


def _rate_path(table: pd.DataFrame) -> dict[int, float]:
    """The median for each horizon that a rate forecast covers.

    A quarter with no forecast of its own takes that of the shortest window around it.
    """
    rows = zip(table["variable"], table_windows(table), table["median"], strict=True)
    rates = [(window.horizons, median) for name, window, median in rows if name == "rate"]
    rates.sort(key=lambda rate: len(rate[0]), reverse=True)
    return {n: median for horizons, median in rates for n in horizons}


def _before_yearly_rates(table: pd.DataFrame) -> int:
    """In a table of quarters that adds years for the rate alone: those quarters, if all are zero.

    The years are then targets like any other, and decide the spell draw by draw. A year's median
    of zero is within the noise of one in which the rate has just left the bound.
    """
    rows = list(zip(table["variable"], table_windows(table), table["median"], strict=True))
    over_years = {name for name, window, _ in rows if len(window.terms) > 1}
    if over_years != {"rate"} or over_years == set(table["variable"]):
        return 0
    own = {x.last: median for name, x, median in rows if name == "rate" and len(x.terms) == 1}
    return len(own) if own.keys() == set(range(len(own))) and not any(own.values()) else 0


def shown_spell(table: pd.DataFrame) -> Spell | None:
    """The leading quarters with a median rate of zero; None without rate forecasts.

    Their number is only a lower bound unless a forecast puts the next quarter above zero.
    """
    quarters = 0
    if least := _before_yearly_rates(table):
        return Spell(least, at_least=True)
    for horizon, median in sorted(_rate_path(table).items()):
        if median > 0:
            return Spell(quarters, at_least=horizon > quarters > 0)
        quarters = horizon + 1
    return Spell(quarters, at_least=True) if quarters else None


def data_spell(table: pd.DataFrame, place: str) -> Spell:
    """The spell that the forecasts show, or an error that asks for one."""
    if (spell := shown_spell(table)) is None:
        cause = "has no rate forecasts to take the spell at the bound from"
    elif not spell.quarters:
        cause = "the median rate starts above the bound, so the forecasts show no spell there"
    else:
        return spell
    raise InputError(
        f"{place}: {cause}. Give the duration in quarters: --duration on the command line, "
        "or the country's 'duration' in the config. For a lower bound on it, give --min-duration "
        "or 'min_duration'."
    )

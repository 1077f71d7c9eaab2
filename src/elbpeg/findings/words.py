"""Numbers in words, for the findings and the report."""

from collections.abc import Sequence
from itertools import groupby

EXITS = {"peg": "the peg", "taylor": "the Taylor exit"}

READERS_UNITS = {
    "output": "Output gap, % of GDP",
    "inflation": "Inflation less its long-run rate, % a year",
    "rate": "Interest rate above its bound, % a year",
    "debt": "Rise in public debt, % of a year's GDP",
}


def percent(probability: float) -> str:
    """It is a share of the draws, which cannot show that something is impossible or certain."""
    if not 0.01 <= probability <= 0.99:
        return "under 1%" if probability < 0.5 else "over 99%"
    return f"{probability:.0%}"


def listed(names: Sequence[str]) -> str:
    """'a', or 'a, b and c'."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def subject(names: Sequence[str]) -> str:
    """'a is', or 'a, b and c are'."""
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def as_ranges(numbers: Sequence[int]) -> str:
    """'4, 5, 10..15' for those numbers."""
    consecutive = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = ([str(number) for _, number in run] for _, run in consecutive)
    parts = (f"{run[0]}..{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)
    return ", ".join(parts) or "none"

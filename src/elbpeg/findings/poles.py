"""Findings about a spell in which a multiplier says little, although it is computed correctly."""

from elbpeg.findings import count, finding
from elbpeg.findings.words import EXITS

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
def durations_past_pole(first: dict[str, int]) -> str:
    """`first` has the shortest such duration under each exit that has one."""
    spells = (f"from {count(n, 'quarter')} on under {EXITS[exit]}" for exit, n in first.items())
    return f"The multipliers are past a pole {', and '.join(spells)}. There, {WHAT_IT_MEANS}."


@finding
def spell_not_caused(duration: int, shortest: int) -> str:
    other = f"a spell of {count(shortest, 'quarter')}" if shortest else "no spell at all"
    return (
        f"The shock alone would not cause this spell of {count(duration, 'quarter')}: {other} is "
        "consistent too, so the rest of it comes from expectations that fulfil themselves."
    )

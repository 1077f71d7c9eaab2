"""Findings about a multiplier that is past a pole."""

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

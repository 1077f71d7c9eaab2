"""When US national accounts were revised, and so which vintage an anchor may come from.

A vintage is named after the survey that first saw it. SPF levels are never rescaled, so an anchor
from another base year would show the change of units as a gap.
"""

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.settings import Recipe
from elbpeg.errors import InputError

# fmt: off
BASE_CHANGES = tuple(map(parse_quarter, (
    "1976Q1", "1986Q1", "1992Q1", "1996Q1", "1999Q4",
    "2004Q1", "2009Q3", "2013Q3", "2018Q3", "2023Q4",
)))
# fmt: on

LATE_REVISION = parse_quarter("1993Q4")
"""That year's annual revision came after the third-quarter survey, and lifted levels by 1%."""

INCOMPLETE_VINTAGES = tuple(map(parse_quarter, ("1996Q1", "2025Q4", "2026Q1")))
"""These lack the quarter before them, whose first release was delayed."""


def _rounds_between(one: int, other: int) -> range:
    """The rounds whose revisions separate two vintages."""
    return range(min(one, other) + 1, max(one, other) + 1)


def revises_levels(survey: int) -> bool:
    """Whether this round follows a new base year or an annual revision.

    Annual revisions came before third-quarter surveys, and since 2022 before fourth-quarter ones.
    """
    year, quarter = survey // 4, survey % 4 + 1
    usual = quarter == 3 or (quarter == 4 and year >= 2022)
    return usual or survey in (*BASE_CHANGES, LATE_REVISION)


def revised_between(one: int, other: int) -> bool:
    return any(map(revises_levels, _rounds_between(one, other)))


def choose_vintage(recipe: Recipe, survey: int) -> int | None:
    """The vintage of the anchor level. None stands for today's data, chained to the survey's."""
    first = recipe.anchor_for(survey) + 1
    if first in INCOMPLETE_VINTAGES and first < survey:
        first += 1
    match recipe.vintage:
        case "latest":
            return None
        case "auto":
            return survey if revised_between(first, survey) else first
        case "survey":
            return survey
        case "first":
            return first
    return parse_quarter(recipe.vintage)


def check_vintage(vintage: int, anchor: int, survey: int) -> None:
    """Refuse a vintage that lacks the anchor, or is not in the survey's base year."""
    if vintage <= anchor:
        raise InputError(
            f"vintage: {label(vintage)} does not yet hold the anchor quarter {label(anchor)}, "
            f"which was first published in {label(anchor + 1)}."
        )
    for change in BASE_CHANGES:
        if change in _rounds_between(vintage, survey):
            raise InputError(
                f"vintage: the base year changed in {label(change)}, between the vintage "
                f"{label(vintage)} and the survey {label(survey)}, so their levels cannot be "
                "compared. Use the vintage 'survey' or 'auto'."
            )

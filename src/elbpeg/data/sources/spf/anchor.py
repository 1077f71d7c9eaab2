"""The level from which an SPF round's gaps are measured."""

import math
from contextlib import suppress
from pathlib import Path

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.outcomes.potential import Potential
from elbpeg.data.raw.catalog import SPF_NAMES, anchor_is_checked
from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.fred.series import need_series
from elbpeg.data.sources.spf import revisions
from elbpeg.data.sources.spf.files import locate_spf, median, vintage_level
from elbpeg.errors import InputError
from elbpeg.findings import Finding
from elbpeg.findings.data import anchor_not_at_potential, unpublished_anchor

_SAME_BASE = 0.03
"""Two levels of one quarter differ by less in a revision, and by more in a change of base."""

_LONGEST_SLUMP = 8

FAR_FROM_POTENTIAL = 2.0
"""In percent. The anchor moves every gap by its own, and the slump of 2009 was about twice this."""


def anchor_level(
    medians: Path, data: DataSettings, fred: Path
) -> tuple[float, list[str], list[Finding]]:
    """The anchor quarter's level in the survey's own base year, with notes and warnings."""
    survey, activity = parse_quarter(data.survey), data.activity or "consumption"
    variable, real_time = SPF_NAMES[activity]
    anchor, vintage = data.anchor_for(survey), revisions.choose_vintage(data, survey)
    # Column 1 is the quarter before a survey, as first published.
    if vintage is None:
        name = getattr(data.fred, activity)
        then, last = need_series(fred, name, "the vintage 'latest'").levels([anchor, survey - 1])
        level = float(median(medians, variable, survey, "1") * then / last)
        note = f"Anchor: {level:g} in {label(anchor)}, by the growth of FRED's {name}."
        return level, [note], _unpublished(survey, None)

    revisions.check_vintage(vintage, anchor, survey)
    path, missing = locate_spf(medians.parent, f"{real_time}QvQd"), None
    revised = revisions.revised_between(anchor + 1, vintage)
    delayed = anchor + 1 in revisions.INCOMPLETE_VINTAGES and data.vintage in ("auto", "first")
    if delayed and vintage > anchor + 1 and not revised and not path.is_file():
        vintage, missing = anchor + 1, path.name
    if vintage == anchor + 1:
        level, warnings = median(medians, variable, vintage, "1"), _unpublished(vintage, missing)
    elif path.is_file():
        level, warnings = _from_vintage(path, medians, activity, vintage, anchor, survey), []
    else:
        why = " A revision or a new base year has moved its first release." if revised else ""
        raise InputError(
            f"{path}: is missing, and the anchor {label(anchor)} must come from its vintage "
            f"{label(vintage)}.{why} Save the file there, run the workflow with --config "
            "source=download, or use the vintage 'latest'."
        )
    how = "estimated" if warnings else "published"
    notes = [f"Anchor: {level:g} in {label(anchor)}, as {how} in {label(vintage)}."]
    if revisions.revised_between(vintage, survey):
        notes.append(
            "An annual revision lies between that vintage and the survey: gaps include it."
        )
    return level, notes, warnings


def doubts_about_anchor(
    medians: Path, data: DataSettings, fred: Path, floor: float
) -> list[Finding]:
    """Whether the anchor quarter was far from the CBO's potential, or already at the bound.

    Each is tested only if the files at hand allow it.
    """
    anchor, gap, rate = data.anchor_for(parse_quarter(data.survey)), 0.0, math.inf
    with suppress(InputError):
        if anchor_is_checked(data):
            gap = float(Potential.read(data, fred).gaps([anchor])[0])
    with suppress(InputError):
        rate = median(medians, "TBILL", anchor + 1, "1")
    far, at_bound = gap if abs(gap) > FAR_FROM_POTENTIAL else None, rate <= floor
    return [anchor_not_at_potential(label(anchor), far, at_bound, "cbo")] if far or at_bound else []


def last_peak(medians: Path, variable: str, anchor: int) -> str | None:
    """The quarter with the highest first release shortly before the anchor, if that is higher."""
    levels = {}
    for quarter in range(anchor, anchor - _LONGEST_SLUMP, -1):
        with suppress(InputError):  # the file may lack that round
            levels[quarter] = median(medians, variable, quarter + 1, "1")
        if quarter + 1 in revisions.BASE_CHANGES:
            break
    peak = max(levels, key=levels.__getitem__, default=anchor)
    return label(peak) if peak < anchor else None


def _unpublished(survey: int, missing_file: str | None) -> list[Finding]:
    if survey not in revisions.INCOMPLETE_VINTAGES:
        return []
    return [unpublished_anchor(label(survey - 1), label(survey), missing_file)]


def _from_vintage(
    path: Path, medians: Path, activity: str, vintage: int, anchor: int, survey: int
) -> float:
    variable, real_time = SPF_NAMES[activity]
    level = vintage_level(path, real_time, vintage, anchor)
    if not level > 0:
        raise InputError(f"{path}: vintage {label(vintage)} has no level for {label(anchor)}.")
    shared = min(vintage, survey)
    last = vintage_level(path, real_time, vintage, shared - 1)
    if math.isnan(last):  # a quarter's growth is far less than a change of base
        last = vintage_level(path, real_time, vintage, shared - 2)
    ratio = last / median(medians, variable, shared, "1")
    if abs(ratio - 1) > _SAME_BASE:
        raise InputError(
            f"{path}: vintage {label(vintage)} is {ratio - 1:+.1%} off the survey's level for "
            f"{label(shared - 1)}, so they do not share a base year. Use the vintage 'latest'."
        )
    return level

"""US gaps from the individual answers to the Survey of Professional Forecasters."""

import math
from pathlib import Path

import numpy as np

from elbpeg.data.answers import Answers
from elbpeg.data.catalog import SPF_NAMES
from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.settings import MIN_FORECASTERS, FredSettings, Recipe
from elbpeg.data.sources.fred import need_series
from elbpeg.data.sources.spf_files import MEDIANS, individual, locate_spf, median, vintage_level
from elbpeg.data.sources.spf_revisions import (
    check_vintage,
    choose_vintage,
    revises_levels,
    rounds_between,
)
from elbpeg.data.survey import Baseline, Survey, digest, warn_of, year_of
from elbpeg.data.units import activity_gap, inflation_gap, trend_path
from elbpeg.errors import InputError
from elbpeg.files import PathLike

FLOOR = 0.5
US_SERIES = FredSettings(consumption="PCECC96", output="GDPC1", potential="GDPPOT")

_SAME_BASE = 0.03
"""Two levels of one quarter differ by less in a revision, and by more in a change of base."""


def gaps(
    spf: PathLike,
    survey: str = "2009Q1",
    *,
    activity: str = "consumption",
    anchor: str | None = None,
    vintage: str = "auto",
    trend: float | str = "survey",
    long_run_inflation: float | str = "survey",
    floor: float = FLOOR,
    fred: PathLike | None = None,
) -> Survey:
    """Expected gaps in one round, from the SPF files in the folder `spf`.

    The defaults give the paper's figures. Rates and growth are in percent a year.

    - `activity`: "consumption" or "output".
    - `anchor`: the quarter in which the gap is zero; by default two before the survey.
    - `vintage`: which release of the anchor's level to use: "first", "survey" (the survey's own), a
      quarter, or "latest" (FRED's growth, chained to the survey's level). "auto" takes the first
      unless levels were revised before the survey, and then the survey's own.
    - `trend`: "survey" (median ten-year growth), "potential" (CBO's, from FRED) or a number.
    - `long_run_inflation`: "survey" (median ten-year inflation) or a number.
    - `floor`: the bill rate up to which the bound binds.
    - `fred`: the folder of FRED files; by default `fred` beside `spf`.
    """
    settings = {
        "survey": survey,
        "activity": activity,
        "anchor": anchor,
        "vintage": vintage,
        "trend": trend,
        "long_run_inflation": long_run_inflation,
        "floor": floor,
    }
    folder = Path(spf)
    beside = folder.resolve().parent / "fred"
    found = spf_survey(folder, Recipe.check(settings, "gaps"), Path(fred or beside), US_SERIES)
    warn_of(found.warnings)
    return found


def spf_survey(folder: Path, recipe: Recipe, fred: Path, series: FredSettings) -> Survey:
    """`gaps`, for settings that are validated already."""
    survey, activity = parse_quarter(recipe.survey), recipe.activity or "consumption"
    variable = SPF_NAMES[activity][0]
    # Column B is next calendar year, which lies past the five quarters only in a first quarter.
    columns = "23456B" if survey % 4 == 0 else "23456"
    asked = {variable: columns, "CPI": columns, "TBILL": columns}
    if recipe.long_run_inflation == "survey":
        asked["CPI10"] = ""
    paths = _locate_all(folder, [*(f"Individual_{name}" for name in asked), MEDIANS])
    ids, raw = _answers(paths, asked, survey)

    anchor, medians = recipe.anchor_for(survey), paths[MEDIANS]
    level, notes = _anchor_level(medians, recipe, fred, series)
    trend: float | str = recipe.trend
    if trend == "survey":
        asked_in = survey - survey % 4  # first quarters only
        trend = median(medians, "RGDP10", asked_in)
        notes.append(f"Trend: {trend:g}% a year, the median ten-year growth in {label(asked_in)}.")
    elif trend == "potential":
        notes.append(f"Trend: the growth of FRED's {series.potential}.")
    horizons = range(len(columns))
    potential = trend_path(trend, anchor, [survey + n for n in horizons], fred, series.potential)
    given = recipe.long_run_inflation
    long_run = float(np.nanmedian(raw["CPI10"]) if given == "survey" else given)
    floor = FLOOR if recipe.floor is None else recipe.floor

    blocks = {
        activity: activity_gap(raw[variable] / level, potential),
        "inflation": inflation_gap(raw["CPI"], long_run, "annualized"),
        "rate": raw["TBILL"] - floor,
    }
    keys = tuple((name, n) for name in blocks for n in horizons)
    annual = {key: year_of(survey, 5) for key in keys if key[1] == 5}
    answers = Answers(
        ids,
        keys,
        np.hstack(list(blocks.values())),
        long_run=raw["CPI10"][:, 0] / 4 if "CPI10" in raw else None,
        blended=(keys.index(("rate", 5)),) if annual else (),
    )
    used = {f"Individual_{name}": digest((ids, block.tolist())) for name, block in raw.items()}
    return Survey.from_answers(
        answers,
        survey,
        "SPF microdata",
        notes=tuple(notes),
        annual=annual,
        baseline=Baseline(label(anchor), level, trend, long_run, floor),
        rows_used=used | {"anchor level": digest(level), "trend": digest(potential.tolist())},
    )


def _locate_all(folder: Path, stems: list[str]) -> dict[str, Path]:
    paths = {stem: locate_spf(folder, stem) for stem in stems}
    if missing := [path.name for path in paths.values() if not path.is_file()]:
        state = "the SPF files are incomplete" if folder.is_dir() else "is not a folder"
        raise InputError(
            f"{folder}: {state}; missing: {', '.join(missing)}. Save them there from the "
            "Philadelphia Fed's site, or run the workflow with --config source=download."
        )
    return paths


def _answers(
    paths: dict[str, Path], asked: dict[str, str], survey: int
) -> tuple[tuple[str, ...], dict[str, np.ndarray]]:
    """Everyone who answered anything, and each variable's answers with one row for each of them."""
    read = {
        name: individual(paths[f"Individual_{name}"], name, survey, columns)
        for name, columns in asked.items()
    }
    ids = tuple(sorted(set().union(*read.values()), key=int))
    blocks = {}
    for name, columns in asked.items():
        width = len(columns) or 1
        rows = [read[name].get(who, [math.nan] * width) for who in ids]
        blocks[name] = np.array(rows).reshape(len(ids), width)
        for column, count in zip(columns or [""], (~np.isnan(blocks[name])).sum(0), strict=True):
            if count < MIN_FORECASTERS:
                raise InputError(
                    f"{paths[f'Individual_{name}']}: too few forecasters gave {name}{column} in "
                    f"{label(survey)}: {count}, and percentiles need {MIN_FORECASTERS}."
                )
    return ids, blocks


def _anchor_level(
    medians: Path, recipe: Recipe, fred: Path, series: FredSettings
) -> tuple[float, list[str]]:
    """The anchor quarter's level in the survey's own base year, and notes on where it is from."""
    survey, activity = parse_quarter(recipe.survey), recipe.activity or "consumption"
    variable, real_time = SPF_NAMES[activity]
    anchor, vintage = recipe.anchor_for(survey), choose_vintage(recipe, survey)
    # Column 1 is the quarter before a survey, as first published.
    if vintage is None:
        name = getattr(series, activity)
        then, last = need_series(fred, name, "the vintage 'latest'").levels([anchor, survey - 1])
        level = float(median(medians, variable, survey, "1") * then / last)
        return level, [f"Anchor: {level:g} in {label(anchor)}, by the growth of FRED's {name}."]

    check_vintage(vintage, anchor, survey)
    if vintage == anchor + 1:
        level = median(medians, variable, vintage, "1")
    else:
        path = locate_spf(medians.parent, f"{real_time}QvQd")
        if not path.is_file():
            revised = any(map(revises_levels, rounds_between(anchor + 1, vintage)))
            why = " A revision or a new base year has moved its first release." if revised else ""
            raise InputError(
                f"{path}: is missing, and the anchor {label(anchor)} must come from its vintage "
                f"{label(vintage)}.{why} Save the file there, run the workflow with --config "
                "source=download, or use the vintage 'latest'."
            )
        level = vintage_level(path, real_time, vintage, anchor)
        if not level > 0:
            raise InputError(f"{path}: vintage {label(vintage)} has no level for {label(anchor)}.")
        shared = min(vintage, survey)
        ratio = vintage_level(path, real_time, vintage, shared - 1) / median(
            medians, variable, shared, "1"
        )
        if abs(ratio - 1) > _SAME_BASE:
            raise InputError(
                f"{path}: vintage {label(vintage)} is {ratio - 1:+.1%} off the survey's level for "
                f"{label(shared - 1)}, so they do not share a base year. Use the vintage 'latest'."
            )
    notes = [f"Anchor: {level:g} in {label(anchor)}, as published in {label(vintage)}."]
    if any(map(revises_levels, rounds_between(vintage, survey))):
        notes.append(
            "An annual revision lies between that vintage and the survey: gaps include it."
        )
    return level, notes

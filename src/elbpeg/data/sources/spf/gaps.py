"""US gaps from the individual answers to the Survey of Professional Forecasters."""

import math
from pathlib import Path

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.outcomes.history import History
from elbpeg.data.raw.catalog import SPF_NAMES
from elbpeg.data.settings import MIN_FORECASTERS, DataSettings
from elbpeg.data.sources.spf.anchor import anchor_level, last_peak
from elbpeg.data.sources.spf.files import (
    MEDIANS,
    doubts_about_round,
    individual,
    locate_spf,
    median,
)
from elbpeg.data.survey import Baseline, Survey, digest, year_of
from elbpeg.data.targets.answers import Answers, as_outcomes
from elbpeg.data.targets.magnitudes import boom, odd_settings
from elbpeg.data.units import activity_gap, inflation_gap
from elbpeg.errors import InputError

FLOOR = 0.5
US_SERIES = {"consumption": "PCECC96", "output": "GDPC1", "potential": "GDPPOT"}

_THIS_YEAR_IN_B = tuple(map(parse_quarter, ("1985Q1", "1986Q1", "1990Q1")))
"""These rounds asked by mistake about the past year and the present one, not about the next."""


def spf_survey(data: DataSettings, fred: Path) -> Survey:
    """One round's gaps, from the files in `data.spf` and the outcomes in the folder `fred`."""
    survey, activity = parse_quarter(data.survey), data.activity or "consumption"
    variable = SPF_NAMES[activity][0]
    # Column B is next calendar year, which lies past the five quarters only in a first quarter.
    columns = "23456B" if survey % 4 == 0 and survey not in _THIS_YEAR_IN_B else "23456"
    asked = {variable: columns, "CPI": columns, "TBILL": columns}
    if data.long_run_inflation == "survey":
        asked["CPI10"] = ""
    paths = _locate_all(Path(str(data.spf)), [*(f"Individual_{name}" for name in asked), MEDIANS])
    ids, raw = _answers(paths, asked, survey)

    anchor, medians = data.anchor_for(survey), paths[MEDIANS]
    level, notes, warnings = anchor_level(medians, data, fred)
    warnings += doubts_about_round({name: paths[f"Individual_{name}"] for name in asked}, survey)
    if survey in _THIS_YEAR_IN_B:
        notes.append(f"There is no sixth point: {label(survey)} did not ask about the next year.")
    if others := {path.name for stem, path in paths.items() if path.stem.lower() != stem.lower()}:
        notes.append(f"Read from {', '.join(sorted(others))}.")
    trend: float | str = data.trend
    if trend == "survey":
        asked_in = survey - survey % 4  # first quarters only
        trend = median(medians, "RGDP10", asked_in)
        notes.append(f"Trend: {trend:g}% a year, the median ten-year growth in {label(asked_in)}.")
    elif trend == "potential":
        notes.append(f"Trend: the growth of FRED's {data.fred.potential}.")
    horizons = range(len(columns))
    given = data.long_run_inflation
    long_run = float(np.nanmedian(raw["CPI10"]) if given == "survey" else given)
    floor = FLOOR if data.floor is None else data.floor
    baseline = Baseline(label(anchor), level, trend, long_run, floor)
    history = History(survey, baseline, data.fred, fred)
    potential = history.trend([survey + n for n in horizons])

    def as_gaps(given: dict[str, np.ndarray], trend: np.ndarray) -> dict[str, np.ndarray]:
        return {
            activity: activity_gap(given[variable] / level, trend),
            "inflation": inflation_gap(given["CPI"], long_run, "annualized"),
            "rate": given["TBILL"] - floor,
        }

    blocks = as_gaps(raw, potential)
    before = {name: _last_quarter(paths, name, survey) for name in (variable, "CPI", "TBILL")}
    keys = tuple((name, n) for name in blocks for n in horizons)
    annual = {key: year_of(survey, 5) for key in keys if key[1] == 5}
    answers = Answers(
        ids,
        keys,
        np.hstack(list(blocks.values())),
        long_run=raw["CPI10"][:, 0] / 4 if "CPI10" in raw else None,
        blended=(keys.index(("rate", 5)),) if annual else (),
    )
    first = answers.percentile(0.5)[: len(columns)]
    if boom(activity, first, None):
        warnings += boom(activity, first, label(anchor), last_peak(medians, variable, anchor))
    used = {f"Individual_{name}": digest((ids, block.tolist())) for name, block in raw.items()}
    return Survey.from_answers(
        answers,
        survey,
        "SPF microdata",
        notes=tuple(notes),
        annual=annual,
        baseline=baseline,
        rows_used=used | {"anchor level": digest(level), "trend": digest(potential.tolist())},
        warnings=(*warnings, *odd_settings(data)),
        outcomes=as_outcomes(as_gaps(before, history.trend([survey - 1]))),
    )


def _last_quarter(paths: dict[str, Path], variable: str, survey: int) -> np.ndarray:
    """The answers in column 1, which is the outcome as it was known; none if a file lacks it."""
    try:
        answers = individual(paths[f"Individual_{variable}"], variable, survey, "1")
    except InputError:
        return np.empty(0)
    return np.ravel(list(answers.values()))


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

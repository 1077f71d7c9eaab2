"""US gaps from the individual answers to the Survey of Professional Forecasters."""

from pathlib import Path

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.outcomes.history import History
from elbpeg.data.raw.catalog import SPF_NAMES
from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.spf.anchor import anchor_level, doubts_about_anchor, last_peak
from elbpeg.data.sources.spf.answers import FLOOR, QUARTERS, SOURCE, THIS_YEAR_IN_B, Round
from elbpeg.data.sources.spf.files import (
    MEDIANS,
    median,
)
from elbpeg.data.sources.spf.from_potential import survey_from_potential
from elbpeg.data.survey import Baseline, Survey, digest, year_of
from elbpeg.data.targets.answers import Answers, as_outcomes
from elbpeg.data.targets.magnitudes import boom, odd_settings, too_deep
from elbpeg.data.units import activity_gap, inflation_gap


def spf_survey(data: DataSettings, fred: Path) -> Survey:
    """One round's gaps, from the files in `data.spf` and the outcomes in the folder `fred`."""
    if data.potential:
        return survey_from_potential(data, fred)
    survey, activity = parse_quarter(data.survey), data.activity or "consumption"
    variable = SPF_NAMES[activity][0]
    # Column B is next calendar year, which lies past the five quarters only in a first quarter.
    columns = QUARTERS + ("B" if survey % 4 == 0 and survey not in THIS_YEAR_IN_B else "")
    answered = Round.read(data, dict.fromkeys((variable, "CPI", "TBILL"), columns), MEDIANS)
    anchor, medians = data.anchor_for(survey), answered.paths[MEDIANS]
    level, notes, warnings = anchor_level(medians, data, fred)
    warnings += answered.doubts
    if survey in THIS_YEAR_IN_B:
        notes.append(f"There is no sixth point: {label(survey)} did not ask about the next year.")
    notes += answered.notes
    trend: float | str = data.trend
    if trend == "survey":
        asked_in = survey - survey % 4  # first quarters only
        trend = median(medians, "RGDP10", asked_in)
        notes.append(f"Trend: {trend:g}% a year, the median ten-year growth in {label(asked_in)}.")
    elif trend == "potential":
        notes.append(f"Trend: the growth of FRED's {data.fred.potential}.")
    horizons = range(len(columns))
    long_run = answered.long_run_inflation(data)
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

    blocks = as_gaps(answered.blocks, potential)
    before = {name: answered.last_quarter(name) for name in (variable, "CPI", "TBILL")}
    keys = tuple((name, n) for name in blocks for n in horizons)
    annual = {key: year_of(survey, 5) for key in keys if key[1] == 5}
    answers = Answers(
        answered.ids,
        keys,
        np.hstack(list(blocks.values())),
        long_run=answered.long_run_answers,
        blended=(keys.index(("rate", 5)),) if annual else (),
    )
    first = answers.percentile(0.5)[: len(columns)]
    if boom(activity, first, None):
        warnings += boom(activity, first, label(anchor), last_peak(medians, variable, anchor))
    warnings += doubts_about_anchor(medians, data, fred, floor)
    used = {"anchor level": digest(level), "trend": digest(potential.tolist())}
    return Survey.from_answers(
        answers,
        survey,
        SOURCE,
        notes=(*notes, *too_deep(survey)),
        annual=annual,
        baseline=baseline,
        rows_used=answered.rows_used | used,
        warnings=(*warnings, *odd_settings(data)),
        outcomes=as_outcomes(as_gaps(before, history.trend([survey - 1]))),
    )

"""What the euro area's gaps are measured from, where the user does not say.

Each function returns its value with a sentence that says how it was chosen.
"""

from pathlib import Path

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.settings import MIN_FORECASTERS, DataSettings
from elbpeg.data.sources.ecb.files import long_run_round, round_bytes
from elbpeg.data.sources.ecb.round import Forecasts, read_round
from elbpeg.data.sources.fred.series import Quarterly
from elbpeg.data.targets.windows import parse_period
from elbpeg.errors import InputError, TooFewAnswersError
from elbpeg.findings import Finding
from elbpeg.findings.data import anchor_not_at_potential

SLUMP = 1.0
"""A slump is a run of quarters in each of which GDP falls by more than this many percent."""

SLUMP_QUARTERS = 8
"""A slump sets the anchor for so many quarters after its last."""

_FIRST_FLOOR = 1.0
_LATER_FLOORS = {
    **{"2012Q3": 0.75, "2013Q3": 0.5, "2014Q1": 0.25},
    **{"2014Q3": 0.15, "2014Q4": 0.05, "2016Q2": 0.0},
}
"""Each new low of the ECB's refinancing rate below 1%, by the first round that followed it."""

_AT_FLOOR = (("2009Q3", "2011Q1"), ("2012Q1", "2022Q2"))
"""In these quarters the refinancing rate was at 1% or below throughout."""

DEPOSIT_RATE_SINCE, _DEPOSIT_FLOOR = "2024Q4", -0.5
"""The first round that asked about the deposit rate in its place, and the low of that rate."""

_LONG_RUN = {"output": ("trend", "growth"), "inflation": ("long_run_inflation", "inflation")}


def long_run_year(survey: int) -> int:
    """The year that a round's long-run questions are about."""
    return survey // 4 + (4 if survey % 4 < 2 else 5)


def choose_anchor(data: DataSettings, gdp: Quarterly) -> tuple[int, str]:
    """The last quarter before a recent slump, and otherwise two quarters before the survey."""
    survey = parse_quarter(data.survey)
    anchor, why = data.anchor_for(survey), "two quarters before the survey"
    if data.anchor:
        return anchor, f"Anchor: {data.anchor}."

    def fell(quarter: int) -> bool:
        before, now = gdp.get([quarter - 1, quarter])
        return bool(now < before * (1 - SLUMP / 100))

    gdp.levels(range(survey - SLUMP_QUARTERS - 1, survey))
    if falls := list(filter(fell, range(survey - SLUMP_QUARTERS, survey))):
        anchor = falls[0] - 1
        while fell(anchor):
            anchor -= 1
        why = f"the last quarter before GDP fell by more than {SLUMP:g}% a quarter"
    return anchor, f"Anchor: {label(anchor)}, {why}."


def doubts_about_anchor(data: DataSettings, anchor: int) -> list[Finding]:
    """Whether the paper's anchor, two quarters before the survey, was already at the bound."""
    usual = not data.anchor and anchor == data.anchor_for(parse_quarter(data.survey))
    if usual and any(first <= label(anchor) <= last for first, last in _AT_FLOOR):
        return [anchor_not_at_potential(label(anchor), None, True, "FILE")]
    return []


def choose_floor(data: DataSettings) -> tuple[float, str]:
    """The low, before the round, of the rate that it asks about; and at most 1%."""
    floor, why = data.floor, ""
    if floor is None and str(data.survey) >= DEPOSIT_RATE_SINCE:
        floor, why = _DEPOSIT_FLOOR, ", the lowest deposit rate before the round"
    elif floor is None:
        reached = (low for since, low in _LATER_FLOORS.items() if since <= str(data.survey))
        floor = min(reached, default=_FIRST_FLOOR)
        why = ", the lowest refinancing rate before the round"
        if floor == _FIRST_FLOOR:
            why = ", the lowest refinancing rate until July 2012"
    return floor, f"Floor: {floor:g}% a year{why}."


def choose_long_run(data: DataSettings, variable: str, forecasts: Forecasts) -> tuple[float, str]:
    """Trend growth or long-run inflation: the median answer for the long-run year."""
    (setting, noun), survey = _LONG_RUN[variable], parse_quarter(data.survey)
    name = setting.replace("long_run_", "long-run ").capitalize()
    if (given := getattr(data, setting)) != "survey":
        return given, f"{name}: {given:g}% a year."
    asked_in = parse_quarter(long_run_round(label(survey)))
    year, cure = parse_period(long_run_year(asked_in)), f"Give {setting} as a number"
    if asked_in != survey:
        try:
            earlier = read_round(*round_bytes(Path(str(data.ecb)), label(asked_in)))
            forecasts = earlier.answers[variable]
        except InputError as error:
            raise InputError(
                f"{error} {data.survey} did not ask about long-run {noun}, and takes it from "
                f"{label(asked_in)}. {cure}, or add that round."
            ) from None
    if len(answers := forecasts.get(year, {})) < MIN_FORECASTERS:
        raise TooFewAnswersError(
            f"{data.ecb}: too few forecasters gave long-run {noun}, for {year.label}, in "
            f"{label(asked_in)}: {len(answers)}, and it takes {MIN_FORECASTERS}. {cure}."
        )
    median = float(np.median(list(answers.values())))
    when = f", from the round {label(asked_in)}" if asked_in != survey else ""
    return median, f"{name}: {median:g}% a year, the median {noun} for {year.label}{when}."

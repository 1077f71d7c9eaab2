"""The euro area's gaps, from the individual answers to the ECB's survey.

It asks about calendar years and year-on-year rates, so each answer is a weighted sum of a path.
The part of that sum before the survey is known, and is taken off:

    target = answer - long-run value - sum over n < 0 of weight[n] past[n]
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.outcomes.history import SEASON_QUARTERS, History
from elbpeg.data.outcomes.potential import about_potential, potential_of, read_gdp
from elbpeg.data.settings import EURO_SERIES, MIN_FORECASTERS, DataSettings
from elbpeg.data.sources.ecb.baseline import (
    DEPOSIT_RATE_SINCE,
    choose_anchor,
    choose_floor,
    choose_long_run,
    doubts_about_anchor,
    long_run_year,
)
from elbpeg.data.sources.ecb.completeness import natural, signs_of_a_cut
from elbpeg.data.sources.ecb.files import round_bytes
from elbpeg.data.sources.ecb.round import Forecasts, read_round
from elbpeg.data.sources.fred.series import Quarterly, need_series, series_name
from elbpeg.data.survey import Baseline, Survey, digest
from elbpeg.data.targets.answers import Answers
from elbpeg.data.targets.magnitudes import odd_settings, odd_size, too_deep
from elbpeg.data.targets.spell import Spell, shown_spell
from elbpeg.data.targets.windows import Period, Target, asked_window
from elbpeg.data.units import log_percent
from elbpeg.errors import InputError, TooFewAnswersError
from elbpeg.findings import Finding, of_kind
from elbpeg.findings.data import questions_of_another_round, short_price_history, too_few_answers

SOURCE = "ECB SPF microdata"

_ECB_CREDIT = (
    "Source: the European Central Bank's Survey of Professional Forecasters, which the ECB offers "
    "free of charge. The gaps are elbpeg's change to those data, and not the ECB's figures."
)
_REVISED = (
    "GDP is as since revised, not as the forecasters saw it. Revisions can move an output target "
    "by more than half a point, and make the implied path jagged; --gdp, or data.gdp in the "
    "config, takes a vintage of your own."
)
_APPROXIMATE = (
    "The windows are approximate: a month stands for its quarter, which is off by about 0.2 "
    "points, and a year's growth is a sum of log gaps, which is off by 0.12 for GDP in 2020."
)
_FEWEST_SEASON_QUARTERS = 8


def ecb_survey(data: DataSettings, fred: Path) -> Survey:
    """One round's targets, from the files at `data.ecb` and the outcomes in the folder `fred`."""
    survey = parse_quarter(data.survey)
    raw, place = round_bytes(Path(str(data.ecb)), label(survey))
    answered, assumptions = read_round(raw, place)
    targets, warnings = _targets(answered, survey, place)
    if not of_kind(warnings, questions_of_another_round):
        warnings[:0] = signs_of_a_cut(assumptions, survey, Path(place).name)
    gdp, prices = _outcomes(data, fred, survey)

    trend: float | str
    if potential := potential_of(data, fred):
        anchor, trend, notes = survey - 1, "potential", [about_potential(data)]
    else:
        anchor, about_anchor = choose_anchor(data, gdp)
        trend, about_trend = choose_long_run(data, "output", answered["output"])
        notes = [about_anchor, about_trend]
    pibar, about_pibar = choose_long_run(data, "inflation", answered["inflation"])
    floor, about_floor = choose_floor(data)

    windows = [asked_window(name, period, survey) for name, period in targets]
    horizons = range(min(-1, *(window.first for window in windows)), 0)
    gdp.levels([anchor, *(survey + n for n in horizons)])
    baseline = Baseline(label(anchor), gdp.values[anchor], trend, pibar, floor)
    season, levels = _season_quarters(prices, survey), {"output": gdp, "prices": prices}
    history = History(
        survey, baseline, data.fred, fred, season=season, levels=levels, potential=potential
    )
    past = {name: history.gaps(name, horizons) for name in ("output", "inflation")}

    ids = sorted({who for name, period in targets for who in answered[name][period]}, key=natural)
    columns = []
    for (name, period), window in zip(targets, windows, strict=True):
        x = np.array([answered[name][period].get(who, np.nan) for who in ids])
        if name == "rate":
            columns.append(np.maximum(x - floor, 0) / 4)
        else:
            usual = trend if name == "output" else pibar
            if isinstance(usual, str):  # the growth of potential over the same window
                path = history.trend([survey + n for n in window.horizons])
                z = log_percent(x) - 100 * np.log(path) @ window.weights
            else:
                z = log_percent(x) - log_percent(usual)
            columns.append(z - window.past.total(past[name].__getitem__))
    keys = tuple((name, period.label) for name, period in targets)
    answers = Answers(tuple(ids), keys, np.column_stack(columns))

    if season < SEASON_QUARTERS:
        file = Path(prices.place).name
        warnings.append(short_price_history(file, season // 4, SEASON_QUARTERS // 4))
    notes.append(about_pibar)
    if any(name == "rate" for name, _ in targets):
        notes.append(about_floor)
    notes.append(
        f"In {label(survey - 1)}, the output gap was {past['output'][-1]:.2f} and the inflation "
        f"gap {past['inflation'][-1]:.2f}; the paper's model starts from no gap."
    )
    used = {name: _digest(forecasts) for name, forecasts in answered.items()}
    used |= {f"past {name}": digest(gaps.tolist()) for name, gaps in past.items()}
    doubts = (*warnings, *odd_settings(data))
    result = Survey.from_answers(
        answers, survey, SOURCE, windows, baseline=baseline, rows_used=used, warnings=doubts
    )
    notes += _about_the_rate(spell := shown_spell(result.table), floor, label(survey))
    if spell and spell.quarters and not potential:
        doubts += tuple(doubts_about_anchor(data, anchor))
    if not (data.gdp or potential):
        notes.append(_REVISED)
    notes += [f"The forecasters had not yet seen GDP for {label(survey - 1)}.", _APPROXIMATE]
    outcomes = {name: float(gaps[-1]) for name, gaps in past.items()}
    notes += [*too_deep(survey), *_credits(data)]
    return replace(result, notes=tuple(notes), warnings=doubts, outcomes=outcomes)


def _targets(
    answered: dict[str, Forecasts], survey: int, place: str
) -> tuple[list[tuple[str, Period]], list[Finding]]:
    """The questions that become rows, in the order in which they end, and what is doubtful."""
    targets, warnings, file = [], [], Path(place).name
    for name in ("output", "inflation", "rate"):
        counts = {
            period: len(answers)
            for period, answers in answered[name].items()
            if period.last < 4 * long_run_year(survey)
            and Target(name, period.label, asked_window(name, period, survey)).is_forecast
        }
        enough = [period for period in counts if counts[period] >= MIN_FORECASTERS]
        if not enough and (counts or name != "rate"):
            raise TooFewAnswersError(
                f"{place}: too few forecasters gave {name} for any period from {label(survey)} on: "
                f"{max(counts.values(), default=0)}, and percentiles need {MIN_FORECASTERS}."
            )
        warnings += [
            too_few_answers(file, name, period.label, counts[period], MIN_FORECASTERS)
            for period in counts
            if period not in enough
        ]
        targets += [(name, x) for x in sorted(enough, key=lambda x: (x.last, x.is_year, x.label))]
        if name != "rate":
            values = np.array([[x] for period in enough for x in answered[name][period].values()])
            warnings += odd_size(file, name, values, "year_on_year")
    # Every round asks about inflation in the last month of the third quarter after it.
    months = [period.last for period in answered["inflation"] if not period.is_year]
    if months and min(months) != survey + 3:
        warnings.append(questions_of_another_round(file, label(min(months) - 3), label(survey)))
    return targets, warnings


def _outcomes(data: DataSettings, fred: Path, survey: int) -> tuple[Quarterly, Quarterly]:
    """GDP and prices, each of which must reach the quarter before the survey."""
    purpose = "the ECB's survey"
    gdp, prices = read_gdp(data, fred, purpose), need_series(fred, data.fred.prices, purpose)
    short = [series for series in (gdp, prices) if max(series.values) < survey - 1]
    if short:
        ends = " and ".join(f"{x.place} ends in {label(max(x.values))}" for x in short)
        cure = "Save a newer copy, or run the workflow with source=download and downloads.refresh"
        if data.gdp and short[0] is gdp:
            cure = f"Take the first vintage that has {label(survey - 1)}, or add an estimate of it"
        raise InputError(
            f"{ends}, but the round {label(survey)} needs outcomes up to {label(survey - 1)}. "
            f"{cure}."
        )
    return gdp, prices


def _season_quarters(prices: Quarterly, survey: int) -> int:
    """The usual span, or for the first rounds the whole years since the price index began."""
    at_hand = (survey - 1 - min(prices.values)) // 4 * 4
    span = max(min(at_hand, SEASON_QUARTERS), _FEWEST_SEASON_QUARTERS)
    prices.levels(range(survey - span - 1, survey))
    return span


def _digest(forecasts: Forecasts) -> str:
    return digest(sorted((x.label, *answer) for x in forecasts for answer in forecasts[x].items()))


def _about_the_rate(spell: Spell | None, floor: float, survey: str) -> list[str]:
    if spell is None:
        return ["The round has no forecasts of the rate, so a fit needs a duration."]
    median = "starts above it, so the forecasts show no spell at the bound"
    if spell.quarters:
        median = f"stays there for {spell} {'quarter' if spell.quarters == 1 else 'quarters'}"
    notes = [f"The rate is in percent a quarter above the floor; its median {median}."]
    if floor > 0:
        notes.append("The floor is a convention: the rate has since been lower.")
    if survey >= DEPOSIT_RATE_SINCE:
        notes.append(f"From {DEPOSIT_RATE_SINCE} on, the answers are about the deposit rate.")
    return notes


def _credits(data: DataSettings) -> list[str]:
    def origin(series: str | None) -> str:
        return ("Eurostat, as " if series in EURO_SERIES.values() else "") + series_name(series)

    gdp = f"the user's {Path(data.gdp).name}" if data.gdp else origin(data.fred.output)
    return [_ECB_CREDIT, f"GDP is from {gdp}; prices are from {origin(data.fred.prices)}."]

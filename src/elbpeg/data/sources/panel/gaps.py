"""Gaps from a user's panel of forecasters, such as a JCER licence holder's."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.outcomes.history import History
from elbpeg.data.outcomes.potential import about_potential, potential_of
from elbpeg.data.raw.catalog import microdata
from elbpeg.data.settings import ACTIVITIES, MIN_FORECASTERS, VARIABLES, DataSettings, PanelSettings
from elbpeg.data.sources.panel.file import Question, read_panel
from elbpeg.data.sources.panel.measures import LogGaps, Measure, PercentGaps, is_change
from elbpeg.data.survey import Baseline, Survey, digest
from elbpeg.data.targets.answers import Answers, as_outcomes
from elbpeg.data.targets.conversions import Needed, as_gap, as_sum
from elbpeg.data.targets.expectations import MAX_GAP
from elbpeg.data.targets.magnitudes import boom, odd_settings, odd_size
from elbpeg.data.targets.windows import Target
from elbpeg.errors import InputError

_OVER_WINDOWS = (
    "The forecasts are targets over windows, net of the known past, and any rate is in percent a "
    "quarter."
)


class Column(NamedTuple):
    """A question, what it asks of the model's path, and each forecaster's answer in those terms."""

    question: Question
    target: Target
    values: np.ndarray


def panel_survey(data: DataSettings, fred: Path) -> Survey:
    """Read the file at `data.panel`, and turn each forecaster's answers into gaps."""
    panel, (path, *others) = data.panel, microdata(data)
    assert panel  # or this would not be the country's kind
    if others:
        listed = ", ".join(file.name for file in (path, *others))
        raise InputError(
            f"{panel.path}: holds several files ({listed}). Keep one, or name it as panel.path."
        )
    survey = parse_quarter(data.survey)
    raw = read_panel(path, survey, data.other_variables, partial(_needed, panel))
    if data.activity and data.activity not in raw.answers:
        raise InputError(f"{raw.place}: has no answers for the activity variable {data.activity}.")
    unused = set(ACTIVITIES) - {data.activity} if data.activity else set()
    order = dict.fromkeys((*VARIABLES, *data.other_variables))
    names = [name for name in order if name in raw.answers and name not in unused]
    by_quarter = all(question.is_plain_quarter for name in names for question in raw.answers[name])
    baseline = Baseline(
        anchor=label(data.anchor_for(survey)),
        trend="potential" if data.potential else None if data.trend == "survey" else data.trend,
        long_run_inflation=None if data.long_run_inflation == "survey" else data.long_run_inflation,
        floor=data.floor,
    )
    potential, notes = potential_of(data, fred), [] if by_quarter else [_OVER_WINDOWS]
    notes += [about_potential(data)] if potential else []
    history = History(survey, baseline, data.fred, fred, notes, potential=potential)

    columns, warnings = list[Column](), [*raw.warnings, *odd_settings(data)]
    last_quarter = {}
    for name in names:
        measure = (PercentGaps if by_quarter else LogGaps)(name, raw, panel, history)
        given, unit = measure.given, _needed(panel, name, Question.about(survey))
        if name in VARIABLES:
            warnings += odd_size(path.name, name, given, unit)
        columns += _columns(measure)
        warnings += measure.warnings
        with suppress(InputError):  # no target needs it, and a fit says what it starts from
            last_quarter[name] = measure.last_quarter()
    if not columns:
        raise InputError(f"{raw.place}: holds no forecast from the survey {data.survey} on.")

    questions, targets, values = zip(*columns, strict=True)
    answered = ~np.isnan(values).all(axis=0)
    ids = tuple(who for who, kept in zip(raw.ids, answered, strict=True) if kept)
    variables, gaps = np.array([x.variable for x in targets]), np.column_stack(values)[answered]
    used = {
        name: digest(gaps[:, variables == name].tolist()) for name in names if name in variables
    }
    weights = None
    if raw.weights:
        own = [raw.weights[name][asked] for name, asked in zip(variables, questions, strict=True)]
        weights = np.column_stack(own)[answered]
        used["weights"] = digest(weights.tolist())
    keys = tuple((x.variable, x.window.last if by_quarter else x.label) for x in targets)
    answers = Answers(ids, keys, gaps, weights=weights)
    if by_quarter and not potential:
        medians = answers.percentile(0.5)
        for name in ACTIVITIES:
            warnings += boom(name, medians[variables == name], baseline.anchor)
    synthetic = all(who.lower().startswith("synthetic") for who in raw.ids)
    return Survey.from_answers(
        answers,
        survey,
        "synthetic panel" if synthetic else "licensed panel" if panel.licensed else "user panel",
        [target.window for target in targets],
        notes=(*raw.notes, *history.notes),
        baseline=baseline,
        rows_used=used,
        warnings=tuple(warnings),
        outcomes=as_outcomes(last_quarter),
    )


def _needed(panel: PanelSettings, name: str, question: Question) -> Needed:
    """The unit in which the settings take an answer."""
    change = is_change(panel, name, question)
    if panel.units == "gaps" and question.is_target:
        return as_sum(name, sum(question.window.weights) if question.window else 4 if change else 1)
    if change:
        return "year_on_year"
    if panel.units == "gaps" or name not in VARIABLES:
        return as_gap(name)
    if name in ACTIVITIES:
        return "level" if panel.units == "levels" else "growth"
    if name == "inflation":
        return "annualized" if panel.inflation == "annualized" else "year_on_year"
    return "rate"


def _columns(measure: Measure) -> list[Column]:
    """A variable's targets, in the order in which their windows end."""
    name, place, last = measure.name, measure.raw.place, measure.panel.last_horizon
    columns = []
    for question in measure.raw.answers[name]:
        target = Target(name, question.label, measure.window(question))
        if not target.is_forecast:
            if not question.is_quarter:
                note = f"{name} {question.label} starts before the survey: not a target."
                measure.history.notes.append(note[0].upper() + note[1:])
        elif last is None or target.window.last <= last:
            columns.append(Column(question, target, measure.target(question, target.window)))
    labels = [column.target.label for column in columns]
    for twice in sorted({each for each in labels if labels.count(each) > 1})[:1]:
        raise InputError(f"{place}: {name} {twice} is given with two windows.")
    columns.sort(key=lambda column: column.target.position)
    for _, (_, when, window), values in columns:
        given = values[~np.isnan(values)]
        if given.size < MIN_FORECASTERS:
            cure = f" Set panel.last_horizon: {window.last - 1} to stop before it."
            raise InputError(
                f"{place}: {name} has too few forecasters for {when}: {given.size}, and "
                f"percentiles need {MIN_FORECASTERS}.{cure if window.last else ''}"
            )
        if name in VARIABLES and abs(middle := np.median(given)) > MAX_GAP * 0.9:
            raise InputError(
                f"{place}: {name} has a gap of {middle:.4g}% in {when}. Check panel.units."
            )
    return columns

"""Targets over windows from a panel whose labels include years or months.

Growth and levels become log gaps, and the known past is subtracted from each answer.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.outcomes.history import History, log_percent
from elbpeg.data.settings import DataSettings, PanelSettings
from elbpeg.data.sources.panel.checks import anchor_level, check_growth, unset
from elbpeg.data.sources.panel.file import Question, RawPanel
from elbpeg.data.targets.expectations import ACTIVITIES, VARIABLES
from elbpeg.data.targets.windows import Period, Window, asked_window, mean_window
from elbpeg.data.units import trend_path
from elbpeg.errors import InputError


class Column(NamedTuple):
    """Each forecaster's answer to one question, and any weights of the forecasters."""

    target: str
    window: Window
    values: np.ndarray
    weights: np.ndarray | None


def is_change(panel: PanelSettings, variable: str, question: Question) -> bool:
    """Whether an answer is growth or inflation from a year before, and not a mean over a period."""
    if question.period is None or variable == "rate":
        return False
    if panel.units == "gaps" or variable not in VARIABLES:
        return question.is_target
    if variable in ACTIVITIES and panel.units == "levels":
        return False
    yearly = variable == "inflation" and panel.inflation != "annualized"
    return yearly or question.is_target or not question.is_quarter


class PanelWindows:
    """`notes` gathers what was used and what was left out."""

    def __init__(self, raw: RawPanel, panel: PanelSettings, data: DataSettings, fred: Path) -> None:
        self._raw, self._panel, self._data = raw, panel, data
        self._survey = parse_quarter(data.survey)
        self._anchor = data.anchor_for(self._survey) - self._survey
        self._history = History(
            self._survey,
            self._survey + self._anchor,
            None if data.trend == "survey" else data.trend,
            None if data.long_run_inflation == "survey" else data.long_run_inflation,
            data.fred,
            fred,
        )
        self.notes = self._history.notes

    def columns(self, name: str) -> list[Column]:
        """The variable's targets, in the order in which their windows end."""
        found, last = [], self._panel.last_horizon
        for question, given, weights in self._questions(name):
            window = self._window(name, question)
            if not window.future or (name == "rate" and window.past):
                if not question.is_quarter:
                    self._note(f"{name} {question.label} starts before the survey: not a target.")
            elif last is None or window.last <= last:
                try:
                    values = self._measured(name, question, window, given)
                    values = values - window.past.total(lambda n: self._gap(name, n))
                except LookupError as error:
                    raise InputError(
                        f"{self._raw.place}: {name} {question.label} {error}"
                    ) from None
                found.append(Column(question.label, window.future, values, weights))
        labels = [column.target for column in found]
        for twice in sorted({each for each in labels if labels.count(each) > 1})[:1]:
            raise InputError(f"{self._raw.place}: {name} {twice} is given with two windows.")
        return sorted(found, key=lambda x: (x.window.last, -x.window.first, x.target))

    def _questions(self, name: str) -> Iterator[tuple[Question, np.ndarray, np.ndarray | None]]:
        raw = self._raw
        for quarter, given in raw.answers.get(name, {}).items():
            question = Question(label(quarter), Period(label(quarter), quarter))
            yield question, given, raw.weights.get(name, {}).get(quarter)
        for question, given in raw.labelled.get(name, {}).items():
            yield question, given, raw.labelled_weights.get(name, {}).get(question)

    def _window(self, name: str, question: Question) -> Window:
        place = f"{self._raw.place}: {name} {question.label}"
        if question.window is not None:
            if self._panel.units != "gaps":
                raise InputError(
                    f"{place} has weights, so its answers must be finished targets. If they are, "
                    "set panel.units: gaps. If not, leave the weights out: the label gives them."
                )
            return question.window
        assert question.period is not None
        if not is_change(self._panel, name, question):
            return mean_window(question.period, self._survey)
        try:
            return asked_window(name, question.period, self._survey)
        except ValueError as error:
            raise InputError(f"{place}: {error}.") from None

    def _measured(
        self, name: str, question: Question, window: Window, given: np.ndarray
    ) -> np.ndarray:
        """The answers as the sum of the variable's gaps over the whole window."""
        if self._panel.units == "gaps" or name not in VARIABLES:
            return given / (4 if name == "rate" and not question.is_target else 1)
        if name == "rate":
            return np.maximum(given - self._setting(name, "floor"), 0) / 4
        change = is_change(self._panel, name, question)
        if name == "inflation":
            long_run = log_percent(self._setting(name, "long_run_inflation"))
            return (self._log_growth(name, given) - long_run) / (1 if change else 4)
        if self._panel.units == "levels":
            return self._log_level(name, given) - self._trend(name, window)
        if change:
            return self._log_growth(name, given) - self._trend(name, window)
        return np.asarray(self._gap(name, window.last))

    def _gap(self, name: str, horizon: int) -> np.ndarray | float:
        """A quarter's gap: before the survey one's own answer, else the median, else FRED's."""
        if name in ACTIVITIES and self._panel.units == "growth":
            low, high = sorted((self._anchor, horizon))
            steps = sum((self._step(name, n) for n in range(low + 1, high + 1)), np.zeros(1))
            return steps if horizon > self._anchor else -steps
        quarter = self._survey + horizon
        question = Question(label(quarter), Period(label(quarter), quarter))
        own = self._own(name, horizon)
        if own is None or is_change(self._panel, name, question):
            return self._outcome(name, horizon)
        return self._measured(name, question, Window.mean(horizon, horizon), own)

    def _step(self, name: str, horizon: int) -> np.ndarray | float:
        """The change in the gap from the quarter before, in a panel of growth rates."""
        if (own := self._own(name, horizon)) is not None:
            trend = self._trend(name, Window.of({horizon - 1: -1, horizon: 1}))
            return self._log_growth(name, own) / 4 - trend
        if horizon >= 0:
            raise LookupError(
                f"needs the growth in {label(self._survey + horizon)}, which nobody gives. For "
                "growth from a year before, put the labels in a column 'target'."
            )
        self._setting(name, "trend")
        return self._outcome(name, horizon) - self._outcome(name, horizon - 1)

    def _own(self, name: str, horizon: int) -> np.ndarray | None:
        own = self._raw.answers.get(name, {}).get(self._survey + horizon)
        if own is None or horizon >= 0:
            return own
        return np.where(np.isnan(own), np.nanmedian(own), own)

    def _outcome(self, name: str, horizon: int) -> float:
        try:
            return self._history.past(name, horizon)
        except LookupError as error:
            raise LookupError(
                f"depends on {label(self._survey + horizon)}, before the survey, which is not "
                f"known: {error}. Or give the past quarters in the panel."
            ) from None

    def _trend(self, name: str, window: Window) -> float:
        """The trend's part in the window's sum of log levels."""
        history, quarters = self._history, [self._survey + n for n in window.horizons]
        self._setting(name, "trend")
        assert history.trend is not None
        path = trend_path(
            history.trend, history.anchor, quarters, history.folder, history.series.potential
        )
        return float(100 * np.log(path) @ window.weights)

    def _log_growth(self, name: str, given: np.ndarray) -> np.ndarray:
        check_growth(self._raw, name, given[:, None])
        return log_percent(given)

    def _log_level(self, name: str, given: np.ndarray) -> np.ndarray:
        """Percent above the anchor's level."""
        place, level = self._raw.place, anchor_level(self._raw, name, self._history.anchor)
        for who in np.flatnonzero(given <= 0)[:1]:
            raise InputError(
                f"{place}: forecaster {self._raw.ids[who]} gives {given[who]:g} for {name}, which "
                "is not a level. Correct it, or set panel.units."
            )
        return 100 * np.log(given / level)

    def _setting(self, name: str, key: str) -> float:
        if (value := getattr(self._data, key)) in (None, "survey"):
            raise unset(self._raw, name, key)
        return value

    def _note(self, sentence: str) -> None:
        self.notes.append(sentence[0].upper() + sentence[1:])

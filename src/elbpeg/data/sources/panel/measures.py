"""How a panel's answers about one variable become gaps: in percent, as in the paper, or in logs.

Only log gaps add up to a year's growth or inflation, so a panel with longer windows needs those.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from elbpeg.data.formats.quarters import label
from elbpeg.data.outcomes.history import History
from elbpeg.data.settings import ACTIVITIES, VARIABLES, PanelSettings
from elbpeg.data.sources.fred.series import find_series, need_series, series_name
from elbpeg.data.sources.panel.file import Question, RawPanel
from elbpeg.data.targets.windows import Window, asked_window, mean_window
from elbpeg.data.units import activity_gap, annualized_change, inflation_gap, log_percent
from elbpeg.errors import InputError
from elbpeg.findings import Finding
from elbpeg.findings.data import no_past_prices


def is_change(panel: PanelSettings, variable: str, question: Question) -> bool:
    """Whether an answer is growth or inflation from a year before, and not a mean over a period."""
    if question.period is None or variable == "rate":
        return False
    if panel.units == "gaps" or variable not in VARIABLES:
        return question.is_target
    if variable in ACTIVITIES and panel.units == "levels":
        return False
    yearly = variable == "inflation" and panel.inflation != "annualized"
    return yearly or not question.is_plain_quarter


@dataclass
class Measure(ABC):
    """The answers about the variable `name`. Notes on what was used go to those of `history`."""

    name: str
    raw: RawPanel
    panel: PanelSettings
    history: History
    warnings: list[Finding] = field(default_factory=list)

    @property
    @abstractmethod
    def given(self) -> np.ndarray:
        """The answers that count, as they are given, with one row a forecaster."""

    @abstractmethod
    def target(self, question: Question, window: Window) -> np.ndarray:
        """Each forecaster's sum of gaps over the part of `window` from the survey on."""

    @abstractmethod
    def last_quarter(self) -> ArrayLike:
        """The gaps in the quarter before the survey, if the panel or what it needed gives them."""

    def window(self, question: Question) -> Window:
        """The weights that a question puts on the variable's gaps."""
        assert question.period is not None
        return mean_window(question.period, self.history.survey)

    @property
    def _are_gaps(self) -> bool:
        return self.panel.units == "gaps" or self.name not in VARIABLES

    def _own(self, quarter: int) -> np.ndarray | None:
        """The answers about a quarter. Before the survey, whoever skips it gets the median."""
        own = self.raw.answers[self.name].get(Question.about(quarter))
        if own is None or quarter >= self.history.survey:
            return own
        return np.where(np.isnan(own), np.nanmedian(own), own)

    def _setting(self, key: str) -> float:
        if (value := getattr(self.history.baseline, key)) is None:
            raise self._error(
                f"its {self.name} forecasts need '{key}', in percent a year, under the country's "
                "data (or panel.units: gaps, if they are gaps already)."
            )
        return value

    def _anchor_level(self) -> float:
        """The median of the levels that the forecasters give for the anchor."""
        anchor = self.history.anchor
        given = self.raw.answers[self.name].get(Question.about(anchor))
        if given is None or not (level := np.nanmedian(given)) > 0:
            raise self._error(f"has no level of {self.name} for the anchor {label(anchor)}.")
        return float(level)

    def _growth(self, given: np.ndarray) -> np.ndarray:
        self._refuse(given, np.abs(given) >= 100, "growth in percent a year")
        return given

    def _refuse(self, given: np.ndarray, wrong: np.ndarray, unit: str) -> None:
        for cell in np.argwhere(wrong)[:1]:
            raise self._error(
                f"forecaster {self.raw.ids[cell[0]]} gives {given[tuple(cell)]:g} for {self.name}, "
                f"which is not {unit}. Correct it, or set panel.units."
            )

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.raw.place}: {cause}")


class PercentGaps(Measure):
    """The paper's gaps, with the rate in percent a year. They need every quarter of the path."""

    @cached_property
    def given(self) -> np.ndarray:
        survey = self.history.survey
        last = max(self.window(question).last for question in self.raw.answers[self.name])
        if self.panel.last_horizon is not None:
            last = min(last, self.panel.last_horizon)
        columns = []
        for n in range(max(last, 0) + 1):
            if (own := self._own(survey + n)) is None:
                cause = f"nobody gives it for {label(survey + n)}"
                raise self._error(f"{self.name} is missing horizon {n}: {cause}.")
            columns.append(own)
        return np.column_stack(columns)

    def target(self, question: Question, window: Window) -> np.ndarray:
        return self._path[:, window.last]

    def last_quarter(self) -> ArrayLike:
        history, own = self.history, self._own(self.history.survey - 1)
        if self.name in ACTIVITIES and self.panel.units == "growth":
            levels = np.prod([(1 + growth / 100) ** 0.25 for growth in self._past], axis=0)
            return activity_gap(levels, history.trend([history.survey - 1]))
        if own is None or self._are_gaps:
            return () if own is None else own
        if self.name == "rate":
            return own - self._setting("floor")
        if self.name in ACTIVITIES:
            return activity_gap(own / self._anchor_level(), history.trend([history.survey - 1]))
        annualized = self.panel.inflation == "annualized"  # a year's change is no quarter's gap
        long_run = self._setting("long_run_inflation")
        return inflation_gap(own, long_run, "annualized") if annualized else ()

    @cached_property
    def _past(self) -> list[np.ndarray]:
        """Annualised growth in each quarter between the anchor and the survey."""
        return list(map(self._past_growth, range(self.history.anchor + 1, self.history.survey)))

    @cached_property
    def _path(self) -> np.ndarray:
        given, survey, rule = self.given, self.history.survey, self.panel.inflation
        if self._are_gaps:
            return given
        if self.name == "rate":
            return given - self._setting("floor")
        if self.name == "inflation":
            if rule == "since_anchor":
                given = self._since_anchor(self._growth(given))
            long_run = self._setting("long_run_inflation")
            return inflation_gap(self._growth(given), long_run, rule)
        self._setting("trend")
        levels = given / self._anchor_level() if self.panel.units == "levels" else self._cumulated()
        return activity_gap(levels, self.history.trend(range(survey, survey + given.shape[1])))

    def _cumulated(self) -> np.ndarray:
        """Levels over that of the anchor, from annualised growth."""
        growth = self._growth(np.column_stack([*self._past, self.given]))
        levels = np.cumprod((1 + growth / 100) ** 0.25, axis=1)[:, len(self._past) :]
        if lost := int((np.isnan(levels) & ~np.isnan(self.given)).sum()):
            note = f"{lost} answers for {self.name} follow a skipped quarter, and are left out."
            self.history.notes.append(note)
        return levels

    def _past_growth(self, quarter: int) -> np.ndarray:
        """Growth in a quarter before the survey: the panel's, else FRED's."""
        history, what = self.history, f"of {self.name} in {label(quarter)}"
        if (own := self._own(quarter)) is not None:
            history.notes.append(f"Growth {what}, before the survey: from the panel.")
            return own
        series = getattr(history.series, self.name)
        purpose = f"the growth {what} (not in {self.raw.place})"
        before, after = need_series(history.folder, series, purpose).levels([quarter - 1, quarter])
        growth = 100 * ((after / before) ** 4 - 1)
        history.notes.append(f"Growth {what}: {growth:.2f}%, from FRED's {series}.")
        return np.full(len(self.raw.ids), growth)

    def _since_anchor(self, given: np.ndarray) -> np.ndarray:
        """Year-on-year forecasts, with those that reach back past the anchor measured from it.

        The forecast price level is the realised one of a year before, times the forecast.
        """
        survey, anchor, name = self.history.survey, self.history.anchor, self.history.series.prices
        if not (early := range(survey, min(anchor + 4, survey + given.shape[1]))):
            return given
        quarters, prices = list(map(label, early)), find_series(self.history.folder, name)
        if prices is None or np.isnan(prices.get([*(q - 4 for q in early), anchor])).any():
            self.warnings.append(no_past_prices(quarters, name, label(survey - 4), label(anchor)))
            return given
        inflation = given.copy()
        for horizon, quarter in enumerate(early):
            year_before, start = prices.levels([quarter - 4, anchor])
            ratio = (1 + given[:, horizon] / 100) * year_before / start
            inflation[:, horizon] = annualized_change(ratio, quarter - anchor)
        self.history.notes.append(
            f"Inflation in {', '.join(quarters)} is the annualised change since {label(anchor)}, "
            f"with past prices from {series_name(name)}."
        )
        return inflation


class LogGaps(Measure):
    """Log gaps, net of the known past, with the rate in percent a quarter."""

    @property
    def given(self) -> np.ndarray:
        return np.column_stack(list(self.raw.answers[self.name].values()))

    def window(self, question: Question) -> Window:
        if question.window is not None:
            if self.panel.units != "gaps":
                raise self._error(
                    f"{self.name} {question.label} has weights, so its answers must be finished "
                    "targets. If they are, set panel.units: gaps. If not, leave the weights out: "
                    "the label gives them."
                )
            return question.window
        if question.period is None or not is_change(self.panel, self.name, question):
            return super().window(question)
        try:
            return asked_window(self.name, question.period, self.history.survey)
        except ValueError as error:
            raise self._error(f"{self.name} {question.label}: {error}.") from None

    def target(self, question: Question, window: Window) -> np.ndarray:
        try:
            whole = self._total(question, window, self.raw.answers[self.name][question])
            return whole - window.past.total(self._gap)
        except LookupError as error:
            raise self._error(f"{self.name} {question.label} {error}") from None

    def last_quarter(self) -> ArrayLike:
        own = self._own(self.history.survey - 1)
        read = ("prices" if self.name == "inflation" else self.name) in self.history.levels
        try:
            return self._gap(-1) if own is not None or read else ()
        except LookupError:
            return ()

    def _total(self, question: Question, window: Window, given: np.ndarray) -> np.ndarray:
        """The answers as the sum of the variable's gaps over the whole window."""
        if self._are_gaps:
            return given / (4 if self.name == "rate" and not question.is_target else 1)
        if self.name == "rate":
            return np.maximum(given - self._setting("floor"), 0) / 4
        change = is_change(self.panel, self.name, question)
        if self.name == "inflation":
            long_run = log_percent(self._setting("long_run_inflation"))
            return (log_percent(self._growth(given)) - long_run) / (1 if change else 4)
        if self.panel.units == "levels":
            level = self._anchor_level()
            self._refuse(given, given <= 0, "a level")
            return 100 * np.log(given / level) - self._trend(window)
        if change:
            return log_percent(self._growth(given)) - self._trend(window)
        return np.asarray(self._gap(window.last))

    def _gap(self, horizon: int) -> np.ndarray | float:
        """A quarter's gap: the panel's, else FRED's."""
        quarter, anchor = self.history.survey + horizon, self.history.anchor - self.history.survey
        if self.name in ACTIVITIES and self.panel.units == "growth":
            low, high = sorted((anchor, horizon))
            steps = sum(map(self._step, range(low + 1, high + 1)), np.zeros(1))
            return self.history.anchor_gap + (steps if horizon > anchor else -steps)
        question, own = Question.about(quarter), self._own(quarter)
        if own is None or is_change(self.panel, self.name, question):
            return self._outcome(horizon)
        return self._total(question, Window.at(horizon), own)

    def _step(self, horizon: int) -> np.ndarray | float:
        """The change in the gap from the quarter before, in a panel of growth rates."""
        if (own := self._own(quarter := self.history.survey + horizon)) is not None:
            trend = self._trend(Window.of({horizon - 1: -1, horizon: 1}))
            return log_percent(self._growth(own)) / 4 - trend
        if horizon >= 0:
            raise LookupError(
                f"needs the growth in {label(quarter)}, which nobody gives. For growth from a year "
                "before, put the labels in a column 'target'."
            )
        self._setting("trend")
        return self._outcome(horizon) - self._outcome(horizon - 1)

    def _outcome(self, horizon: int) -> float:
        try:
            return self.history.past(self.name, horizon)
        except LookupError as error:
            raise LookupError(
                f"depends on {label(self.history.survey + horizon)}, before the survey, which is "
                f"not known: {error}. Or give the past quarters in the panel."
            ) from None

    def _trend(self, window: Window) -> float:
        """The trend's part in the window's sum of log levels."""
        self._setting("trend")
        path = self.history.trend([self.history.survey + n for n in window.horizons])
        return float(100 * np.log(path) @ window.weights)

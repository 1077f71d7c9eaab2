"""The multiplier round by round, history.json, and whether it changed."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from elbpeg.files import PathLike, write_csv
from elbpeg.findings import Finding
from elbpeg.findings import history as findings
from elbpeg.results.average import QUANTITIES
from elbpeg.results.record import Band, Interval, Number, Record, Sentences

PERCENTILES = np.arange(0.5, 100)
"""Those that are kept of a round's multiplier, to compare it with another's."""

SURE = 0.95
"""The multiplier has changed if it is at least so likely to be higher in one round than another."""

_EXPLAINS = 0.25
"""A parameter must account for this share of the interval to be why the multiplier stays put."""

_MOST_ROUNDS = (5, 95)
"""It hardly moves if these percentiles of the medians lie within half a typical interval."""

_UNKNOWN = Interval(math.nan, math.nan, math.nan)


class RoundRecord(Record):
    """`gap` is last quarter's, of the `activity`. Any `status` but "fitted" has its `cause`."""

    survey: str
    status: Literal[("fitted", *findings.MARKS)]  # type: ignore[valid-type]
    cause: str
    source: str = ""
    forecasters: int | None = None
    activity: str = "output"
    gap: Number = math.nan
    too_deep: bool = False
    duration: Band = _UNKNOWN
    multipliers: dict[str, Band] = {}
    variants: dict[str, Band] = {}
    percentiles: list[float] = []
    fit_p_value: Number = math.nan
    past_pole: Number = math.nan
    left_to_the_prior: dict[str, float] = {}  # each such parameter's share of the interval
    warnings: Sentences = []
    made_from: str = ""  # a digest of the forecasts and the settings

    @property
    def multiplier(self) -> Interval:
        return self.multipliers.get("output_multiplier", _UNKNOWN)

    def row(self, activity: str) -> dict[str, Any]:
        def ends(name: str, band: Interval) -> dict[str, float]:
            return dict(zip((name, f"{name}_low", f"{name}_high"), band, strict=True))

        row = {"survey": self.survey, "status": self.status, f"{activity}_gap": self.gap}
        row |= ends("duration", self.duration) | self.multiplier._asdict()
        for name in QUANTITIES[1:]:
            row |= ends(name, self.multipliers.get(name, _UNKNOWN))
        names = ("fit_p_value", "past_pole", "too_deep", "forecasters", "cause")
        row |= {name: getattr(self, name) for name in names}
        row["warnings"] = " ".join(text for text in self.warnings if text != self.cause)
        row["source"] = self.source
        return row | {label: band.median for label, band in self.variants.items()}


class HistoryRecord(Record):
    """`notes` says how the gaps were measured."""

    rounds: list[RoundRecord]
    models: list[str]
    exits: list[str]
    notes: Sentences

    @property
    def activity(self) -> str:
        return next((each.activity for each in self.rounds if each.source), "output")

    @property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame([each.row(self.activity) for each in self.rounds])
        whole = ["duration", "duration_low", "duration_high", "forecasters"]
        return table.astype(dict.fromkeys(whole, "Int64"))

    @property
    def _fitted(self) -> list[RoundRecord]:
        return [each for each in self.rounds if each.status == "fitted"]

    @property
    def _extremes(self) -> tuple[RoundRecord, RoundRecord, float]:
        """The rounds with the lowest and the highest median, and the chance of that order.

        The two posteriors are taken as independent, since each round has its own parameters.
        """
        lowest, *_, highest = sorted(self._fitted, key=lambda each: each.multiplier.median)
        order = np.sign(np.subtract.outer(highest.percentiles, lowest.percentiles))
        return lowest, highest, float(order.mean() + 1) / 2

    @property
    def changed(self) -> bool | None:
        return self._extremes[2] >= SURE if len(self._fitted) > 1 else None

    @property
    def verdict(self) -> list[Finding]:
        if len(fitted := self._fitted) < 2:
            return [findings.too_few_rounds(len(fitted))]
        *rounds, chance = self._extremes
        lowest, highest = ([each.survey, each.multiplier.median] for each in rounds)
        width = float(np.median([x.multiplier.high - x.multiplier.low for x in fitted]))
        change = findings.change_over_rounds(
            len(fitted), lowest, highest, width, chance, chance >= SURE
        )
        shares = pd.DataFrame([each.left_to_the_prior for each in fitted]).fillna(0).median()
        medians = [each.multiplier.median for each in fitted]
        still = chance < SURE and np.ptp(np.percentile(medians, _MOST_ROUNDS)) < width / 2
        if still and len(shares) and shares.max() >= _EXPLAINS:
            in_all = bool(np.ptp(medians) < width / 2)
            why = findings.prior_is_why(str(shares.idxmax()), float(shares.max()), in_all)
            return [change, why]
        return [change]

    @property
    def marks(self) -> list[Finding]:
        by_status = defaultdict(list)
        for each in self.rounds:
            by_status[each.status].append(each.survey)
        by_status.pop("fitted", None)
        return [findings.marked_rounds(dict(by_status))] if by_status else []

    @property
    def warnings(self) -> list[Finding]:
        """Each kind once, with the rounds that have it. So are the causes of those without data."""
        by_kind: dict[str, dict[str, str]] = defaultdict(dict)
        for each in self.rounds:
            for text in each.warnings:
                by_kind[getattr(text, "code", text)].setdefault(each.survey, str(text))
            if each.status in ("no_data", "too_few_answers", "not_fitted", "not_converged"):
                by_kind[each.status][each.survey] = each.cause
        return [
            findings.in_rounds([*own], next(iter(own.values())), len({*own.values()}) == 1)
            for own in by_kind.values()
        ]

    def save_with_table(self, folder: PathLike) -> None:
        write_csv(Path(folder, "history.csv"), self.table)
        self.save(Path(folder, "history.json"))

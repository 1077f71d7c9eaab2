"""A comparison of many models, comparison.json, and the tables that follow from it."""

import math
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from elbpeg.files import PathLike, write_csv
from elbpeg.findings import Finding
from elbpeg.findings import comparison as findings
from elbpeg.results.average import AverageRecord
from elbpeg.results.record import Band, Interval, Number, Record, Sentences
from elbpeg.schema import Exit

EXITS: tuple[Exit, Exit] = ("taylor", "peg")
"""The Taylor exit leads, since the peg is so often past a pole."""

COLUMNS = ["model", "exit", "duration", "output", "relative", "past_pole", "failure"]
_PERCENTILES = {"p10": 10, "median": 50, "p90": 90}


class UnderExit(Record):
    """`output` begins with no bound, and ends at any `failure`. `first_pole` is 0 if none."""

    output: list[float]
    first_pole: int
    failure: str


class ComparedModel(Record):
    model: str
    rule: str
    published: bool
    status: Literal["solved", "no_response", "failed", "left_out"]
    citation: str = ""
    title: str = ""
    category: str = ""
    variables: int | None = None
    exit_persistence: Number = math.nan
    exits: dict[Exit, UnderExit] = {}
    failure: str = ""
    warnings: Sentences = []
    notes: Sentences = []

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """In the order of `COLUMNS`."""
        if self.failure:
            yield self.model, None, None, math.nan, math.nan, None, self.failure
        mark = findings.NO_RESPONSE if self.status == "no_response" else ""
        for exit, own in self.exits.items():
            for duration, output in enumerate(own.output):
                relative = math.nan if mark else output / own.output[0]
                yield (
                    self.model,
                    exit,
                    duration,
                    output,
                    relative,
                    0 < own.first_pole <= duration,
                    mark,
                )
            if own.failure:
                past = bool(own.first_pole) or None
                yield self.model, exit, len(own.output), math.nan, math.nan, past, str(own.failure)


class OurAverage(Record):
    """An average across models, at its own spell. `relative` is taken draw by draw."""

    label: str
    spell: str
    output_multiplier: Band
    normal_times: Band
    relative: Band
    past_pole: Number

    @classmethod
    def of(cls, label: str, average: AverageRecord, draws: pd.DataFrame) -> Self:
        ratios = draws["output_multiplier"] / draws["normal_times"]
        return cls(
            label=label,
            spell=average.spell,
            output_multiplier=average.output_multiplier,
            normal_times=average.normal_times,
            relative=Interval(*np.nanpercentile(ratios, [50, 5, 95]).tolist()),
            past_pole=average.draw_checks.past_pole if average.draw_checks else math.nan,
        )


class ComparisonRecord(Record):
    """`duration` is the one that the findings and the figure of the models show."""

    compared: list[ComparedModel]
    max_duration: int
    duration: int
    exit_persistence: float | None  # None if each model took its own
    averages: list[OurAverage]

    @cached_property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame([row for x in self.compared for row in x.rows()], columns=COLUMNS)
        return table.astype({"duration": "Int64", "past_pole": "boolean"})

    @property
    def model_table(self) -> pd.DataFrame:
        names = ["model", "rule", "status", "citation", "title", "category", "variables"]
        rows = [
            {name: getattr(each, name) for name in [*names, "exit_persistence"]}
            | {f"{x}_first_pole": each.exits[x].first_pole if each.exits else None for x in EXITS}
            | {"failure": each.failure, "notes": " ".join([*each.warnings, *each.notes])}
            for each in self.compared
        ]
        whole = ["variables", *(f"{exit}_first_pole" for exit in EXITS)]
        return pd.DataFrame(rows).astype(dict.fromkeys(whole, "Int64"))

    def with_ratio(self, exit: Exit, duration: int) -> pd.DataFrame:
        """Those rows of the `table`, by model."""
        table = self.table.dropna(subset="relative")
        return table[(table["exit"] == exit) & (table["duration"] == duration)].set_index("model")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Percentiles over the models that have a ratio, those past a pole among them."""
        names = [f"{x}_{name}" for x in ("relative", "output") for name in _PERCENTILES]
        rows = []
        for exit, duration in ((x, n) for x in EXITS for n in range(self.max_duration + 1)):
            if len(own := self.with_ratio(exit, duration)):
                values = np.percentile(
                    own[["relative", "output"]], [*_PERCENTILES.values()], axis=0
                )
                rows.append([exit, duration, len(own), int(own["past_pole"].sum()), *values.T.flat])
        kinds = dict.fromkeys(["duration", "models", "past_pole"], int) | dict.fromkeys(
            names, float
        )
        return pd.DataFrame(rows, columns=["exit", *kinds]).astype(kinds)

    @property
    def _shown(self) -> pd.DataFrame:
        return self.summary[self.summary["duration"] == self.duration]

    @property
    def answer(self) -> list[Finding]:
        """A sentence for each exit. Without any, no model has a ratio."""
        return [
            findings.ratios(
                x.exit,
                self.duration,
                x.models,
                [x.relative_p10, x.relative_median, x.relative_p90],
                x.past_pole,
            )
            for x in self._shown.itertuples()
        ]

    @property
    def cautions(self) -> list[Finding]:
        counts = {x.exit: x.past_pole for x in self._shown.itertuples() if x.past_pole}
        return [findings.models_past_pole(self.duration, counts)] if counts else []

    @property
    def doubts(self) -> list[str]:
        """About what a user's own models mean."""
        return [f"{each.model}: {text}" for each in self.compared for text in each.warnings]

    @property
    def has_published(self) -> bool:
        return any(each.published and each.exits for each in self.compared)

    @property
    def method(self) -> str:
        """The rules, and the peg's persistence."""
        rules = dict.fromkeys(x.rule for x in self.compared if x.published and x.exits)
        others = any(x.exits and not x.published for x in self.compared)
        return findings.method(list(rules), others, self.exit_persistence)

    @property
    def remarks(self) -> list[str]:
        def names(status: str) -> list[str]:
            return [each.model for each in self.compared if each.status == status]

        lacking = names("failed"), names("no_response"), len(names("left_out"))
        return [
            self.method,
            *([findings.SCALES] if self.has_published else []),
            *([findings.models_without_ratio(*lacking)] if any(lacking) else []),
            *(f"{each.model}: {text}" for each in self.compared for text in each.notes),
        ]

    def save_with_tables(self, folder: PathLike) -> None:
        write_csv(Path(folder, "comparison.csv"), self.table)
        write_csv(Path(folder, "comparison_models.csv"), self.model_table)
        write_csv(Path(folder, "comparison_summary.csv"), self.summary)
        self.save(Path(folder, "comparison.json"))

"""The stored results, read back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from elbpeg.files import read_csv
from elbpeg.findings import Finding, of_kind
from elbpeg.findings.cautions import past_pole
from elbpeg.reporting.brief.content import TABLES
from elbpeg.results.average import AverageRecord
from elbpeg.results.bands import ConfidenceSet, Outcomes
from elbpeg.results.cautions import further_cautions
from elbpeg.results.comparison import ComparisonRecord
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.history import HistoryRecord
from elbpeg.results.nonlinear import LevelsRecord
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.record import Interval
from elbpeg.results.scenarios import Exits, ScenariosRecord, Stored, read_packages
from elbpeg.results.survey import SurveyRecord


@dataclass(frozen=True)
class Fit:
    """One specification in one country."""

    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @cached_property
    def estimate(self) -> EstimateRecord:
        return EstimateRecord.load(self.folder / "estimates.json")

    @cached_property
    def outcomes(self) -> Outcomes:
        return Outcomes.load(self.folder / "outcomes.json")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        return self.table("parameters").set_index("parameter")

    @property
    def multiplier(self) -> float:
        return self.estimate.output_multiplier

    @property
    def interval(self) -> Interval:
        """The estimate, and the ends of its band."""
        return Interval(self.multiplier, *self.outcomes.output_multiplier_band)

    @property
    def level(self) -> float | None:
        """That of its band, if it has one."""
        return self.outcomes.level if self.outcomes.band else None

    @property
    def fragility(self) -> list[str]:
        """Why the estimate is fragile; empty if it is not, or was stored without that check."""
        check = self.estimate.diagnostics.fragility
        return check.reasons if check else []

    @property
    def cautions(self) -> list[Finding]:
        """Those of the estimate, and any further ones about its draws."""
        own = self.estimate.cautions
        return own + further_cautions(self.outcomes.draw_checks, own)

    @property
    def past_pole(self) -> bool:
        return bool(of_kind(self.estimate.cautions, past_pole))

    @property
    def failed_draws(self) -> int:
        return sum(self.outcomes.failed_draws.values())

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / f"{name}.csv")


@dataclass(frozen=True)
class ComparisonResults:
    """The published models: their record's `file` and their `figures`, unless those failed."""

    file: str | None
    figures: list[str]
    failure: str

    @cached_property
    def record(self) -> ComparisonRecord | None:
        return ComparisonRecord.load(self.file) if self.file else None


@dataclass(frozen=True)
class HistoryResults:
    """A country's survey rounds. `stem` is their record's and figure's path, less its suffix."""

    label: str
    stem: str
    notice: str = ""  # that its data's provider asks for

    @cached_property
    def record(self) -> HistoryRecord:
        return HistoryRecord.load(f"{self.stem}.json")


@dataclass(frozen=True)
class CountryResults:
    """A country's results under `root`. `profiled`, `scanned` and `sampled` say which exist.

    `failed` has the cause for each specification that failed, and `failed_parts` for other results.
    """

    name: str
    label: str
    specifications: list[str]
    profiled: bool = False
    scanned: Sequence[str] = ()
    root: Path = Path()
    sampled: bool = False
    failed: Mapping[str, str] = field(default_factory=dict)
    failed_parts: Mapping[str, str] = field(default_factory=dict)
    with_scenarios: bool = False
    averaged: bool = False
    briefs: Sequence[str] = ()  # the packages that have one
    in_levels: bool = False
    survey_name: str = ""
    survey_date: str = ""
    paper_figures: Mapping[str, int] = field(default_factory=dict)  # each kind's number there

    @property
    def failures(self) -> dict[str, list[str]]:
        """For each cause, what it has cost."""
        lost: dict[str, list[str]] = {}
        for name, cause in self.failed.items():
            lost.setdefault(cause, []).append(name)
        for part, cause in self.failed_parts.items():
            lost.setdefault(cause, []).append(f"the {part}")
        return lost

    @property
    def folder(self) -> Path:
        return self.root / "results" / self.name

    @property
    def data_folder(self) -> Path:
        return self.root / "data_processed" / self.name

    @cached_property
    def fits(self) -> list[Fit]:
        return [Fit(self.folder / name) for name in self.specifications]

    @cached_property
    def survey(self) -> SurveyRecord | None:
        failed = "forecasts" in self.failed_parts
        return None if failed else SurveyRecord.load(self.data_folder / "survey.json")

    @cached_property
    def confidence(self) -> ConfidenceSet | None:
        return ConfidenceSet.load(self.folder / "confidence_set.json") if self.profiled else None

    @cached_property
    def posterior(self) -> PosteriorRecord | None:
        return PosteriorRecord.load(self.folder / "posterior.json") if self.sampled else None

    @cached_property
    def average(self) -> AverageRecord | None:
        return AverageRecord.load(self.folder / "average.json") if self.averaged else None

    @cached_property
    def scenarios(self) -> ScenariosRecord | None:
        return ScenariosRecord.load(self.folder / "scenarios.json") if self.with_scenarios else None

    @cached_property
    def nonlinear(self) -> LevelsRecord | None:
        return LevelsRecord.load(self.folder / "nonlinear.json") if self.in_levels else None

    @cached_property
    def packages(self) -> dict[str, dict[Exits, Stored]]:
        """Each scenario's tables that a brief needs."""
        return read_packages(self.folder / "scenarios.json", *TABLES)

    @property
    def paper_fit(self) -> Fit | None:
        """The parameters inferred from the paper's figures, if these are the paper's forecasts."""
        fits = (x for x in self.fits if not (x.estimate.estimated or x.estimate.other_round))
        return next(fits, None)

    @property
    def published(self) -> float | None:
        """The multiplier at those parameters."""
        return self.paper_fit.multiplier if self.paper_fit else None

    @property
    def replication(self) -> Fit | None:
        """The first estimate by the paper's method."""
        return next((fit for fit in self.fits if fit.estimate.estimated), None)

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / f"{name}.csv")

"""The layout of the config. Snakemake loads this at every start: no NumPy or pandas here."""

import re
import sys
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from elbpeg.analysis.comparison.settings import ComparisonSettings
from elbpeg.business_cycle.settings import MbcSettings
from elbpeg.data.settings import DataSettings, DownloadSettings, Quarter, ShareSettings, Source
from elbpeg.estimation.settings import Duration, Objective, SearchSettings, SpellSettings
from elbpeg.inference.average.settings import MODELS, AverageAssumptions, AverageSettings
from elbpeg.inference.history.settings import HistorySettings, rounds_from
from elbpeg.inference.posterior.settings import Assumptions, PosteriorSettings
from elbpeg.inference.scenarios.settings import ScenarioSettings
from elbpeg.inference.settings import Bootstrap, Count, Draws
from elbpeg.schema import PathText, Schema

_TARGETS = ("all", "archive", "coverage", "data")
_MAX_GRID = 1000


def _name(value: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_-]{0,39}", value) or value in _TARGETS:
        raise ValueError(
            "a name becomes a folder, so it takes up to 40 lower-case letters, digits, _ and -, "
            f"starts with a letter, and is none of {', '.join(_TARGETS)}; put other text in 'label'"
        )
    if sys.platform == "win32" and re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", value):
        raise ValueError(f"Windows allows no folder called {value}; put that text in 'label'")
    return value


Name = Annotated[str, AfterValidator(_name)]
Text = Annotated[str, Field(min_length=1, max_length=200)]


class Specification(Objective):
    label: Text | None = None
    countries: list[str] | None = None
    published: bool = False
    share_from_fred: str | None = None
    draws: Draws | None = None
    figures: bool = True

    @property
    def objective(self) -> Objective:
        return Objective(**{name: getattr(self, name) for name in Objective.model_fields})


class Paper(Schema):
    """What the paper reports for a country. Each claim is a row of the scorecard."""

    survey: Quarter = "2009Q1"
    parameters: PathText | None = None
    figures: dict[Literal["fit", "multipliers", "endless"], int] = {}
    crowding: Literal["in", "out"] | None = None
    stability: Literal["sink", "saddle"] | None = None
    switch_duration: Duration | None = None
    without_hump: str | None = None
    best_duration: Duration | None = None


class Country(SpellSettings):
    label: Text | None = None
    survey_name: Text | None = None  # for the report
    duration_scan: tuple[Duration, Duration] | None = None
    optional: bool = False
    data: DataSettings
    paper: Paper | None = None
    scorecard: bool = True

    @model_validator(mode="after")
    def _scan_rises(self) -> Self:
        if self.duration_scan and self.duration_scan[0] >= self.duration_scan[1]:
            raise ValueError("duration_scan must be [shortest, longest]")
        return self


class Grid(Schema):
    low: float = -1
    high: float = 3
    step: float = Field(default=0.1, gt=0)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not 1 <= (self.high - self.low) / self.step <= _MAX_GRID:
            raise ValueError(f"needs from 1 to {_MAX_GRID} steps between low and high")
        return self

    def points(self) -> list[float]:
        steps = int((self.high - self.low) / self.step + 1e-9)
        return [round(self.low + i * self.step, 12) for i in range(steps + 1)]


class Profiles(Schema):
    specification: str | None = "unrestricted"
    parameter: str | None = "eta"
    points: int = Field(default=15, ge=2, le=_MAX_GRID)
    multiplier: Grid = Grid()
    starts: int = Field(default=48, ge=1, le=10_000)
    draws: int = Field(default=300, ge=10, le=1_000_000)


class Coverage(Schema):
    specifications: list[str] = ["baseline", "unrestricted"]
    surveys: Count = 200
    draws: int = Field(default=99, ge=10, le=100_000)
    shard: Count = 25


class Nonlinear(Schema):
    draws: int = Field(default=500, ge=1, le=100_000)


class Archive(Schema):
    include_raw: bool = False


class Settings(SearchSettings):
    format_version: Literal[1] = 1
    source: Source = "auto"
    max_duration: int = Field(default=200, ge=10, le=400)
    specifications: dict[Name, Specification] = Field(min_length=1)
    countries: dict[Name, Country] = Field(min_length=1)
    bootstrap: Bootstrap = Bootstrap()
    profiles: Profiles = Profiles()
    coverage: Coverage = Coverage()
    posterior: PosteriorSettings | None = None
    average: AverageSettings | None = None
    scenarios: dict[Name, ScenarioSettings] = {}
    briefs: bool = False
    nonlinear: Nonlinear | None = None
    mbc: MbcSettings | None = None
    compare: ComparisonSettings | None = None
    history: HistorySettings | None = None
    quick: str | None = None
    archive: Archive = Archive()
    consumption_share: ShareSettings = ShareSettings()
    downloads: DownloadSettings = DownloadSettings()
    _absent: dict[str, tuple[Country, str]] = PrivateAttr(default_factory=dict)
    _targets: frozenset[str] = PrivateAttr(default=frozenset())

    @property
    def targets(self) -> frozenset[str]:
        """The countries and stages that this run may have asked for by name."""
        return self._targets

    @property
    def absent(self) -> dict[str, tuple[Country, str]]:
        """The optional countries that are left out, each with a sentence that says why."""
        return self._absent

    def for_run(self, targets: set[str], sentences: dict[str, str]) -> Self:
        """A copy with those `targets`, in which the countries of `sentences` are absent."""
        kept = {name: entry for name, entry in self.countries.items() if name not in sentences}
        copy = self.model_copy(update={"countries": kept})
        copy._absent = {name: (self.countries[name], why) for name, why in sentences.items()}
        copy._targets = frozenset(targets)
        return copy

    @property
    def uses_share(self) -> bool:
        return any(entry.share_from_fred for entry in self.specifications.values())

    @property
    def models(self) -> list[str]:
        named = [entry.model for entry in self.specifications.values()]
        named += self.posterior.models if self.posterior else []
        named += [*self.average.models, *self.average.coverage.other_models] if self.average else []
        return list(dict.fromkeys(named))

    @property
    def spending_files(self) -> list[str]:
        return sorted({entry.path for entry in self.scenarios.values() if entry.path})

    def specifications_of(self, country: str) -> list[str]:
        paper = self.countries[country].paper
        return [
            name
            for name, entry in self.specifications.items()
            if (entry.countries is None or country in entry.countries)
            and (not entry.published or (paper and paper.parameters))
            and not self.needs_consumption(country, name)
        ]

    def needs_consumption(self, country: str, name: str) -> bool:
        """Whether a specification is about consumption, which gaps from a potential lack."""
        horizons = self.specifications[name].horizons
        return bool(self.countries[country].data.potential and horizons.get("consumption"))

    def objective(self, country: str, name: str) -> Objective:
        entry = self.specifications[name].objective
        return entry.model_copy(update=self._spell(country, entry))

    def _spell(self, country: str, entry: SpellSettings) -> dict[str, int | None]:
        """The entry's own duration or lower bound, else the country's."""
        source = entry if entry.duration or entry.min_duration else self.countries[country]
        return {"duration": source.duration, "min_duration": source.min_duration}

    def paper_round(self, country: str) -> str | None:
        """The round on which the paper's claims are scored: None for any, or else "none"."""
        entry = self.countries[country]
        if not entry.scorecard:
            return "none"
        return entry.paper.survey if entry.paper else None

    def assumptions(self, country: str) -> Assumptions | None:
        """Those of the country's posterior, if it gets one."""
        entry = self.posterior
        if entry is None or (entry.countries is not None and country not in entry.countries):
            return None
        return entry.assumptions.model_copy(update=self._spell(country, entry))

    def averaged(self, country: str) -> AverageAssumptions | None:
        """Those of the country's average, if it gets one."""
        entry = self.average
        if entry is None or (entry.countries is not None and country not in entry.countries):
            return None
        unknown = [
            x for x in self.countries[country].data.other_variables if entry.horizons.get(x) != []
        ]
        if unknown and entry.countries is None and set(entry.models) <= set(MODELS):
            return None  # its forecasts are of variables that only the user's own models have
        return entry.assumptions.model_copy(update=self._spell(country, entry))

    def history_rounds(self, country: str) -> dict[str, DataSettings]:
        """The settings of each round in the country's history, if it has one and has the files."""
        entry, data = self.history, self.countries[country].data
        if not (entry and (ends := entry.rounds.get(country)) and (data.spf or data.ecb)):
            return {}
        return {x: entry.data_of(data, x, f"history.rounds.{country}") for x in rounds_from(ends)}

    def scenarios_on(self, country: str) -> Literal["average", "posterior"] | None:
        """Whose draws the country's scenarios run on, if it gets any."""
        if self.scenarios and self.average and self.average.scenarios and self.averaged(country):
            return "average"
        return "posterior" if self.scenarios and self.assumptions(country) else None

    def scenario_models(self, country: str) -> list[str]:
        if self.scenarios_on(country) == "average" and self.average:
            return self.average.models
        return [self.posterior.model] if self.posterior and self.scenarios_on(country) else []

    def draws(self, name: str) -> int:
        entry = self.specifications[name]
        if entry.published:
            return 0
        return self.bootstrap.draws if entry.draws is None else entry.draws

    def profiled(self, country: str) -> str | None:
        name = self.profiles.specification
        return name if name in self.specifications_of(country) else None

    def scanned(self, country: str) -> list[str]:
        """The specifications that are estimated again at each duration: those that set none."""
        if not self.countries[country].duration_scan:
            return []
        entries = {name: self.specifications[name] for name in self.specifications_of(country)}
        return [name for name, entry in entries.items() if not (entry.published or entry.duration)]

    def without_hump(self, country: str, name: str) -> dict[str, list[int]] | None:
        """The horizons that are left when specification `name` gives up the hump."""
        paper, entry = self.countries[country].paper, self.specifications[name]
        if not paper or not paper.without_hump or entry.published:
            return None
        if self.needs_consumption(country, paper.without_hump):
            return None
        horizons = self.specifications[paper.without_hump].horizons
        return None if entry.horizons | horizons == entry.horizons else horizons

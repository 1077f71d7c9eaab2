"""What a package does: scenario.json for one, and scenarios.json for all of a country's."""

from typing import Any

from elbpeg.results.record import Band, Number, Record, Sentences
from elbpeg.schema import Exit


class ScenarioRecord(Record):
    """A package at one set of parameters, whose baseline has `duration` quarters at the bound."""

    model: str
    model_file: str
    parameters: dict[str, float]
    exit: Exit
    duration: int
    start: int
    max_duration: int
    spending: dict[str, Any] | None
    guidance: int
    warnings: Sentences = []
    initial: dict[str, float] = {}  # last quarter's outcomes


class ScenarioSummary(Record):
    """A package over the draws of a posterior. `ScenarioBands` explains the fields."""

    exit: Exit | None = None  # in scenarios.json, it is the key
    fitted_exit: Exit | None = None
    draws: int
    notes: Sentences
    in_gdp: bool
    summary: dict[str, Band]
    probabilities: dict[str, Number]
    failures: dict[str, int]
    findings: Sentences
    warnings: Sentences = []

    @property
    def failed_draws(self) -> int:
        return sum(self.failures.values())


class PackageRecord(Record):
    """An entry of the config's `scenarios`, and what it does under each exit."""

    settings: dict[str, Any]
    exits: dict[Exit, ScenarioSummary]

    @property
    def label(self) -> str:
        return self.settings.get("label", "")

    @property
    def source(self) -> str:
        return self.settings.get("source", "")

    @property
    def guidance(self) -> int:
        return self.settings["guidance"]


class ScenariosRecord(Record):
    """The packages have no exits unless the posterior has `converged`."""

    model: str
    source: str
    converged: bool
    level: float
    scenarios: dict[str, PackageRecord]
    warnings: Sentences

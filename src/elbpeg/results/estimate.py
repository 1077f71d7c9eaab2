"""A minimum-distance estimate with its diagnostics: estimates.json."""

from typing import Any, Literal

from elbpeg.findings import Finding
from elbpeg.findings.cautions import cautions_among
from elbpeg.results.record import FitTable, Number, Record, Sentences
from elbpeg.schema import Exit


class Fragility(Record):
    reasons: Sentences  # none unless the estimate is fragile
    rounded_objective: Number
    rounded_multiplier: Number
    near_equal_multipliers: tuple[Number, Number]


class Nudge(Record):
    """The multiplier's change when one median moves up, and down."""

    variable: str
    horizon: int
    target: str | None = None
    up: Number
    down: Number


class Pole(Record):
    parameter: str
    at: float
    distance: float  # as a share of the parameter's range


class LargestError(Record):
    error: Number
    quarter: int


class Diagnostics(Record):
    warnings: Sentences = []
    fragility: Fragility | None = None
    on_the_box: dict[str, Literal["lower", "upper"]]
    flat_directions: list[dict[str, float]]
    not_identified: dict[str, tuple[float, float]]
    sensitivity: list[Nudge]
    nudge: float
    starts: int
    starts_at_best: int
    multipliers_at_best: tuple[Number, Number]
    nearest_pole: Pole | None
    largest_errors: dict[str, LargestError]
    negative_quarters: dict[str, list[int]]
    consistent_durations: list[int]
    longest_duration_tried: int
    near_equal_durations: list[int] = []
    input_warnings: Sentences = []
    input_notes: Sentences = []


class EstimateRecord(Record):
    """The fields up to `settings` say how the workflow posed it. `elbpeg.Estimate` has the rest."""

    country: str = ""
    specification: str = ""
    estimated: bool = True  # or else the parameters are an input
    notes: Sentences = []
    other_round: str = ""  # why the paper's claims do not apply to these forecasts
    seed: int = 0
    settings: dict[str, Any] = {}
    model: str
    source: str
    exit: Exit
    duration: int
    min_duration: int | None = None
    objective: Number
    distance: Number
    euler_penalty: Number
    duration_penalty: Number
    output_multiplier: Number
    fragile: bool | None = None
    parameters: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    fit: FitTable
    diagnostics: Diagnostics
    model_file: str = ""
    scenario: str = ""  # what it is, unless it is government spending
    initial: dict[str, float] = {}  # last quarter's outcomes, in the observables' units

    @property
    def cautions(self) -> list[Finding]:
        return cautions_among(self.diagnostics.warnings)

    @property
    def hold(self) -> dict[str, float]:
        return self.settings.get("hold", {})

    @property
    def consistent_units(self) -> bool:
        return self.settings.get("consistent_units", False)

    def status(self, parameter: str) -> str:
        """Whether the forecasts pin a parameter down."""
        if parameter not in self.bounds:
            return "held"
        if parameter in self.diagnostics.not_identified:
            return "not identified"
        return "on the box" if parameter in self.diagnostics.on_the_box else "estimated"

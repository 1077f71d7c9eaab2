"""What follows from an estimate's draws: bands.json, outcomes.json and confidence_set.json."""

import math
from typing import Literal

from elbpeg.results.cautions import DrawChecks
from elbpeg.results.record import Number, Record, Sentences
from elbpeg.schema import Exit

Ends = tuple[Number, Number]


class SpellBand(Record):
    """The draws' own durations, where only a lower bound is known."""

    median: int
    low: int
    high: int
    share_at_longest: float


class BandedMultiplier(Record):
    value: Number
    fragile: bool
    low: Number
    high: Number


class BandedParameter(Record):
    value: float
    status: str
    low: Number
    high: Number
    draws_on_the_box: Number
    caution: str = ""


class BandsRecord(Record):
    """What `elbpeg bands` prints."""

    model: str
    source: str
    exit: Exit
    duration: int
    min_duration: int | None
    durations: SpellBand | None
    output_multiplier: BandedMultiplier
    band: str
    level: float | None = None
    warnings: Sentences
    draws: int
    failed_draws: dict[str, int]
    parameters: dict[str, BandedParameter]
    diagnostics: dict[Literal["input_warnings"], Sentences]
    scenario: str = ""
    draw_checks: DrawChecks | None = None


class Roots(Record):
    """Those of `Stability`. A threshold `p_d` of None is infinite, except in a reversal."""

    q: float
    q_star: float | None
    p_d: float | None
    p_s: float
    p_other: float = 0.0
    decays_at_p_s: bool = True
    kind: Literal["sink", "saddle", "reversal", "source"]


class Diagram(Record):
    """The fields of `Lines`, in a spell of one quarter and in an endless one."""

    price: str
    quantity: str
    size: float
    scenario: str
    short: dict[str, float] | None
    endless: dict[str, float] | None


class Refit(Record):
    objective: Number
    output_multiplier: Number
    fragile: bool = False


class Outcomes(Record):
    """`band` labels the bands, and is empty without draws."""

    source: str
    band: str
    level: float | None = None
    draws: int
    failed_draws: dict[str, int]
    output_multiplier_band: Ends
    coverage_measured: bool = False
    low_coverage: dict[str, float] = {}
    output_multiplier_extremes: Ends
    draws_above_one: float | None
    stability: Roots
    limit: dict[str, Number] | None
    poles: dict[str, list[int]]
    taylor_gaps: dict[int, Number] | None  # the distance from the limit, by duration
    diagram: Diagram | None
    without_hump: Refit | None
    fitted_bands: list[Ends] = []  # of each target over a window
    draw_checks: DrawChecks | None = None
    durations: SpellBand | None = None


class ConfidenceSet(Record):
    """The multipliers whose best Q is within `cut_off` of the estimate's, which may be infinite."""

    specification: str
    source: str
    approximate: bool
    level: float
    estimate: float
    objective: float
    cut_off: Number
    intervals: list[Ends]
    grid: Ends
    reaches_lower_end: bool
    reaches_upper_end: bool
    not_attained: list[float]
    points_inside: int = 0
    fragile_points: list[float] = []
    intervals_without_fragile: list[Ends] = []
    cut_off_range: Ends
    intervals_at_that_range: tuple[list[Ends], list[Ends]]
    published: float | None
    objective_at_published: Number
    lowest_profile_objective: Number
    draws: int
    failed_draws: int

    @property
    def contains_published(self) -> bool:
        cut_off = math.inf if math.isnan(self.cut_off) else self.cut_off
        return self.objective_at_published <= self.objective + cut_off

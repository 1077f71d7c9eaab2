"""The posterior's settings. Snakemake loads this at every start: no NumPy or pandas here."""

from typing import Annotated

from pydantic import Field

from elbpeg.estimation.settings import Objective, StartSettings
from elbpeg.language.model_file.prior import Prior
from elbpeg.schema import Exit, PathText, Schema

MODEL_ERROR = 0.05
RUNS, PARTICLES, MOVES = 4, 1000, 300
LEVEL = 0.9
QUANTILES = (0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2)
"""The median, and the ends of the central interval."""


class ModelAndExit(StartSettings):
    model: PathText = "habits"
    exit: Exit = "peg"


class SharedAssumptions(StartSettings):
    """Those that the members of an average have in common."""

    hold: dict[str, float] = {}
    tie: dict[str, str] = {}
    horizons: dict[str, list[Annotated[int, Field(ge=0)]]] = {}
    consistent_units: bool = False
    priors: dict[str, Prior] = {}
    prior_width: float = Field(default=1, ge=1, le=100)
    model_error: float = Field(default=MODEL_ERROR, ge=1e-6, le=1e6)


class Assumptions(SharedAssumptions, ModelAndExit):
    """Everything that defines the posterior apart from the forecasts."""

    @property
    def objective(self) -> Objective:
        """The same targets for the minimum-distance estimator."""
        shared = Objective.model_fields.keys() & Assumptions.model_fields.keys()
        return Objective(**{name: getattr(self, name) for name in shared})

    def unpenalised(self, hold: dict[str, float]) -> Objective:
        """That objective as the likelihood needs it: without any non-linear errors."""
        changes = {"hold": hold, "euler_weight": 0, "euler_quarters": 0}
        return self.objective.model_copy(update=changes)


class Sampler(Schema):
    """`moves` is the most that a stage may take; it stops sooner once its particles have mixed."""

    runs: int = Field(default=RUNS, ge=2, le=1000)
    particles: int = Field(default=PARTICLES, ge=50, le=100_000)
    moves: int = Field(default=MOVES, ge=1, le=1_000_000)


class Sensitivity(Schema):
    """The other assumptions that are tried, one at a time. `null` or `false` leaves one out."""

    prior_width_factor: float | None = Field(default=2, gt=1, le=10)
    model_error_factor: float | None = Field(default=3, gt=1, le=100)
    other_exit: bool = True

    def variants(self, base: Assumptions) -> dict[str, Assumptions]:
        changes: dict[str, dict[str, object]] = {}
        if self.prior_width_factor:
            changes["wider_priors"] = {"prior_width": base.prior_width * self.prior_width_factor}
        if self.model_error_factor:
            larger = round(base.model_error * self.model_error_factor, 12)
            changes["larger_model_error"] = {"model_error": larger}
        if self.other_exit:
            changes["other_exit"] = {"exit": "taylor" if base.exit == "peg" else "peg"}
        return {name: base.model_copy(update=change) for name, change in changes.items()}


class Coverage(Schema):
    """How many surveys to simulate from each kind of truth, and how many runs each gets."""

    surveys: int = Field(default=200, ge=1, le=1_000_000)
    other_surveys: int = Field(default=100, ge=0, le=1_000_000)
    other_model: PathText | None = None
    runs: int = Field(default=2, ge=2, le=1000)

    @property
    def counts(self) -> dict[str, int]:
        other = self.other_surveys if self.other_model else 0
        return {"prior": self.surveys, "posterior": self.other_surveys, "other_model": other}


class PosteriorSettings(Assumptions, Sampler):
    """The config's `posterior` entry."""

    countries: list[str] | None = None
    max_duration: int = Field(default=40, ge=4, le=400)
    sensitivity: Sensitivity = Sensitivity()
    coverage: Coverage = Coverage()

    @property
    def assumptions(self) -> Assumptions:
        return Assumptions(**{name: getattr(self, name) for name in Assumptions.model_fields})

    @property
    def models(self) -> list[str]:
        return [self.model, *filter(None, [self.coverage.other_model])]

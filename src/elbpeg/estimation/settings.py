"""The estimator's settings. Snakemake loads this at every start: no NumPy or pandas here."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_serializer, model_validator

from elbpeg.errors import InputError
from elbpeg.language.model_file.entries import Parameter
from elbpeg.schema import Exit, PathText, Schema, suggest

SEED = 2009
STARTS = 256

Duration = Annotated[int, Field(ge=1, le=400)]


class SpellSettings(Schema):
    """The quarters at the bound, or a lower bound on them. By default the forecasts give either."""

    duration: Duration | None = None
    min_duration: Duration | None = None

    @model_validator(mode="after")
    def _not_both(self) -> Self:
        if self.duration and self.min_duration:
            raise ValueError("takes a duration or a min_duration, not both")
        return self


class StartSettings(SpellSettings):
    """`initial` has last quarter's outcomes of observables, in place of the survey's."""

    initial: dict[str, float] = {}

    @model_serializer(mode="wrap")
    def _only_if_given(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key != "initial" or value}


class Objective(StartSettings):
    """What is fitted, and how: everything that defines Q apart from the forecasts."""

    model: PathText = "habits"
    exit: Exit = "peg"
    hold: dict[str, float] = {}
    tie: dict[str, str] = {}
    bounds: dict[str, tuple[float, float]] = {}
    horizons: dict[str, list[Annotated[int, Field(ge=0)]]] = {}
    consistent_units: bool = False
    weights: Literal["identity", "inverse_variance"] | dict[str, float | list[float]] = "identity"
    deviation_floor: float = Field(default=0.02, gt=0)
    euler_weight: float = Field(default=1000, ge=0)
    duration_weight: float = Field(default=1000, ge=0)
    euler_quarters: int = Field(default=20, ge=0, le=200)

    @field_validator("weights", mode="wrap")
    @classmethod
    def _usable_weights(cls, given: Any, check: Any) -> Any:
        try:
            weights = check(given)
            listed = weights.values() if isinstance(weights, dict) else ()
            if all(min(w if isinstance(w, list) else [w]) >= 0 for w in listed):
                return weights
        except ValueError:
            pass
        raise ValueError(
            "must be identity, inverse_variance, or for each variable a weight or a list of "
            f"weights by horizon, none negative; not {given!r:.60}"
        )

    def check_parameters(self, declared: Mapping[str, Parameter], place: str) -> None:
        """Refuse names that the model lacks, and values that it does not allow."""
        ties = [(name, ()) for pair in self.tie.items() for name in pair]
        held = [(name, (value,)) for name, value in self.hold.items()]
        for key, entries in (("hold", held), ("bounds", self.bounds.items()), ("tie", ties)):
            for name, values in entries:
                if name not in declared:
                    hint = suggest(name, declared)
                    raise InputError(f"{place}: {key}: '{name}' is not a parameter. {hint}")
                low, high = declared[name].limits()
                if not all(low <= value <= high for value in values):
                    raise InputError(f"{place}: {key}: {name} must lie in {declared[name].valid}.")
        for name, (low, high) in self.bounds.items():
            if low >= high or (declared[name].scale == "log" and low <= 0):
                raise InputError(
                    f"{place}: bounds: {name} needs a lower bound below the upper one, "
                    "and above zero on a log scale."
                )
        for name, other in self.tie.items():
            if name in self.hold or other in self.tie:
                raise InputError(f"{place}: tie: {name} is held, or {other} is itself tied.")


class SearchSettings(Schema):
    seed: int = Field(default=SEED, ge=0)
    starts: int = Field(default=STARTS, ge=1, le=100_000)

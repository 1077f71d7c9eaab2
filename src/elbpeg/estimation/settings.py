"""The estimator's settings. Snakemake loads this at every start: no NumPy or pandas here."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from elbpeg.schema import Schema

Duration = Annotated[int, Field(ge=1, le=400)]
Share = Annotated[float, Field(gt=0, lt=1)]


class Objective(Schema):
    """What is fitted, and how: everything that defines Q apart from the forecasts."""

    model: str = "habits"
    exit: Literal["peg", "taylor"] = "peg"
    duration: Duration | None = None
    hold: dict[str, float] = {}
    tie: dict[str, str] = {}
    bounds: dict[str, tuple[float, float]] = {}
    horizons: dict[str, list[Annotated[int, Field(ge=0)]]] = {}
    consistent_units: bool = False
    weights: Literal["identity", "inverse_variance"] | dict[str, float | list[float]] = "identity"
    deviation_floor: float = Field(0.02, gt=0)
    euler_weight: float = Field(1000, ge=0)
    duration_weight: float = Field(1000, ge=0)
    euler_quarters: int = Field(20, ge=0, le=200)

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

"""What a comparison takes, from the command or from the config. No NumPy or pandas here."""

from typing import Self

from pydantic import Field, model_validator

from elbpeg.language.mmb.model import DEFAULT_RULE
from elbpeg.schema import PathText, Schema

MAX_DURATION, SHOWN_DURATION = 20, 4


class ComparisonOptions(Schema):
    """`names` and `categories` choose among a data base's models. `duration` is the one shown."""

    rule: str = Field(default=DEFAULT_RULE, min_length=1, max_length=5000)
    names: list[str] = []
    categories: list[str] = []
    max_duration: int = Field(default=MAX_DURATION, ge=1, le=1000)
    duration: int | None = Field(default=None, ge=1)
    exit_persistence: float | None = Field(default=None, ge=0, lt=1)

    @model_validator(mode="after")
    def _shown_is_solved(self) -> Self:
        if self.shown > self.max_duration:
            raise ValueError(f"duration must not be above max_duration, {self.max_duration}")
        return self

    @property
    def shown(self) -> int:
        return self.duration or min(SHOWN_DURATION, self.max_duration)


class ComparisonSettings(ComparisonOptions):
    database: PathText

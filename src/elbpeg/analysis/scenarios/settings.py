"""What a policy package holds. Snakemake loads this at every start: no NumPy or pandas here."""

import os
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from elbpeg.schema import PathText, Schema

Unit = Literal["shock", "percent_of_gdp"]

MAX_PACKAGE = 200
"""Spending, guidance, a held rate and a wanted spell may last so many quarters, as may a delay."""

Quarters = Annotated[int, Field(ge=0, le=MAX_PACKAGE)]


class Package(Schema):
    """What is announced in quarter 0, and in which economy. `elbpeg.scenario` has the keys.

    `path` is a file, or the name under which a table was given.
    """

    size: float | None = Field(default=None, ge=-1e6, le=1e6)
    quarters: Annotated[Quarters, Field(ge=1)] | None = None
    path: PathText | None = None
    unit: Unit | None = None
    delay: Quarters = 0
    guidance: Quarters = 0
    permanent: bool = False
    hold_rate: Quarters = 0
    normal_times: bool = False
    size_for_duration: Annotated[Quarters, Field(ge=1)] | None = None
    set: dict[str, float] = {}

    @classmethod
    def given(cls, path: object, **options: Any) -> Self:
        """From a function's options, among which `path` may be a table."""
        if isinstance(path, str | os.PathLike):
            options["path"] = os.fspath(path)
        elif path is not None:
            options["path"] = "path"
        return cls.check(options, "scenario")

    @property
    def spends(self) -> bool:
        return self.size is not None or self.path is not None

    @model_validator(mode="after")
    def _one_kind_of_spending(self) -> Self:
        if self.size is not None and self.path is not None:
            raise ValueError("takes a size or a path of spending, not both")
        if self.quarters and self.size is None:
            raise ValueError("quarters says how long a size stays flat, so it needs a size")
        if self.hold_rate and not self.spends:
            raise ValueError("hold_rate keeps spending from moving the rate, so it needs spending")
        if not (self.spends or self.guidance):
            raise ValueError("needs a size, a path of spending, or quarters of guidance")
        if (self.delay or self.unit) and not self.spends:
            raise ValueError("delay and unit describe spending, so they need a size or a path")
        if self.permanent and (self.size is None or self.quarters):
            raise ValueError(
                "permanent keeps a size for ever: it needs one, and neither quarters nor a path"
            )
        return self

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        if self.guidance and self.hold_rate:
            raise ValueError(
                "guidance keeps the rate at the bound, and hold_rate on the baseline's path. "
                "Give one of them"
            )
        if self.normal_times and self.guidance:
            raise ValueError(
                "normal times have no bound, at which guidance could keep the rate. To keep it "
                "where it is, use hold_rate (--hold-rate)"
            )
        if self.normal_times and self.size_for_duration:
            raise ValueError("normal times have no spell, so size_for_duration has no meaning")
        return self

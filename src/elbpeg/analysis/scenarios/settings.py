"""What a policy package holds. Snakemake loads this at every start: no NumPy or pandas here."""

import os
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from elbpeg.schema import PathText, Schema

Unit = Literal["shock", "percent_of_gdp"]

MAX_PACKAGE = 200
"""Spending and guidance may last this many quarters, and spending may start as late."""

Quarters = Annotated[int, Field(ge=0, le=MAX_PACKAGE)]


class Package(Schema):
    """Spending, forward guidance or both, announced in quarter 0. `elbpeg.scenario` has the keys.

    `path` is a file, or the name under which a table was given.
    """

    size: float | None = Field(default=None, ge=-1e6, le=1e6)
    quarters: Annotated[Quarters, Field(ge=1)] | None = None
    path: PathText | None = None
    unit: Unit | None = None
    delay: Quarters = 0
    guidance: Quarters = 0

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
        if not (self.spends or self.guidance):
            raise ValueError("needs a size, a path of spending, or quarters of guidance")
        if (self.delay or self.unit) and not self.spends:
            raise ValueError("delay and unit describe spending, so they need a size or a path")
        return self

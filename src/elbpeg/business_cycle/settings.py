"""The config's `mbc:` entry. Snakemake loads this at every start: no NumPy or pandas here."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.settings import Quarter
from elbpeg.schema import Schema

Span = tuple[Quarter, Quarter]
Cycle = Annotated[int, Field(ge=2, le=200)]

MIN_QUARTERS = 30
"""Newey-West errors mean little in a shorter sample."""


def quarters(span: Span) -> range:
    """From the first to the last, both included."""
    return range(parse_quarter(span[0]), parse_quarter(span[1]) + 1)


class MbcSettings(Schema):
    """The VAR is that of Angeletos, Collard and Dellas (2020). The projections are our choice."""

    var_sample: Span = ("1955Q1", "2017Q1")
    var_lags: int = Field(default=2, ge=1, le=8)
    cycle_quarters: tuple[Cycle, Cycle] = (6, 32)
    sample: Span = ("1981Q3", "2017Q1")
    crisis: Span = ("2008Q3", "2009Q2")
    control_lags: int = Field(default=2, ge=1, le=8)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("var_sample", "sample", "crisis"):
            if not quarters(getattr(self, name)):
                raise ValueError(f"{name} must be [first quarter, last quarter]")
        if self.cycle_quarters[0] >= self.cycle_quarters[1]:
            raise ValueError("cycle_quarters must be [shortest, longest]")
        var, sample = quarters(self.var_sample), quarters(self.sample)
        lags = self.var_lags + self.control_lags
        if sample[0] < var[0] + lags or sample[-1] > var[-1]:
            raise ValueError(
                f"sample must lie within var_sample, and start at least {lags} quarters after it, "
                "which the lags use up"
            )
        calm = set(sample).difference(quarters(self.crisis))
        if len(calm) == len(sample):
            raise ValueError("crisis must overlap sample")
        if len(calm) < MIN_QUARTERS:
            raise ValueError(f"sample needs at least {MIN_QUARTERS} quarters outside the crisis")
        return self

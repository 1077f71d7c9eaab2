"""The bootstrap's settings. Snakemake loads this at every start: no NumPy or pandas here."""

from typing import Annotated

from pydantic import Field

from elbpeg.schema import Schema

Count = Annotated[int, Field(ge=1, le=1_000_000)]
Draws = Annotated[int, Field(ge=0, le=1_000_000)]


class Bootstrap(Schema):
    draws: Draws = 1000
    starts: int = Field(default=20, ge=2, le=2000)
    pilots: int = Field(default=40, ge=1, le=1000)
    shard: Count = 500
    level: float = Field(default=0.9, gt=0, lt=1)

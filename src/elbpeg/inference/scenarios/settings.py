"""The config's `scenarios`. Snakemake loads this at every start: no NumPy or pandas here."""

from typing import Annotated

from pydantic import Field

from elbpeg.analysis.scenarios.settings import Package
from elbpeg.schema import Exit

SCALES = (0.0, 0.25, 0.5, 1.0, 1.5, 2.0)

FIVE_YEARS = 20

SCENARIO_TABLES = ("paths", "changes", "at_bound", "sizes", "draws")
"""The tables of `ScenarioBands`, which the workflow stores."""


class ScenarioSettings(Package):
    """A package, and how it is run. `scales` are the multiples of it that are tried too."""

    label: str | None = Field(default=None, min_length=1, max_length=200)
    source: str | None = Field(default=None, min_length=1, max_length=1000)
    exits: list[Exit] = Field(default=["peg", "taylor"], min_length=1)
    scales: list[Annotated[float, Field(ge=0, le=100)]] = Field(default=[*SCALES], max_length=100)
    horizon: int = Field(default=40, ge=FIVE_YEARS, le=400)
    max_duration: int = Field(default=100, ge=1, le=400)

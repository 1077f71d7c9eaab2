"""The config's `scenarios`. Snakemake loads this at every start: no NumPy or pandas here."""

from typing import Annotated, Any

from pydantic import Field

from elbpeg.analysis.scenarios.settings import Package
from elbpeg.schema import Exit

SCALES = (0.0, 0.25, 0.5, 1.0, 1.5, 2.0)

FIVE_YEARS = 20

SCENARIO_TABLES = ("paths", "changes", "at_bound", "sizes", "draws")
"""The tables of `ScenarioBands`, which the workflow stores."""

READERS_TABLES = ("economy", "by_year")
"""Its tables in a policy reader's units, which the workflow stores for the briefs."""

_ALWAYS_STORED = ("delay", "guidance", "exits", "scales", "horizon", "max_duration")


class ScenarioSettings(Package):
    """A package, and how it is run. `scales` are the multiples of it that are tried too."""

    label: str | None = Field(default=None, min_length=1, max_length=200)
    source: str | None = Field(default=None, min_length=1, max_length=1000)
    financing: str | None = Field(default=None, min_length=1, max_length=100)
    optional: bool = False
    exits: list[Exit] = Field(default=["peg", "taylor"], min_length=1)
    scales: list[Annotated[float, Field(ge=0, le=100)]] = Field(default=[*SCALES], max_length=100)
    horizon: int = Field(default=40, ge=FIVE_YEARS, le=400)
    max_duration: int = Field(default=100, ge=1, le=400)

    @property
    def recorded(self) -> dict[str, Any]:
        given = {*_ALWAYS_STORED, *self.model_dump(exclude_defaults=True)}
        return self.model_dump(include=given)

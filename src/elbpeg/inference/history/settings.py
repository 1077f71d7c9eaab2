"""The history's settings. Snakemake loads this at every start: no NumPy or pandas here."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.settings import CBO, DataSettings, Quarter
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.posterior.settings import Sampler
from elbpeg.schema import PathText, Schema

MODEL = "fiscal_small"
_MOST_ROUNDS = 400


def rounds_from(ends: tuple[str, str]) -> list[str]:
    first, last = map(parse_quarter, ends)
    return list(map(label, range(first, last + 1)))


def _in_order(ends: tuple[str, str]) -> tuple[str, str]:
    if not 1 <= len(rounds_from(ends)) <= _MOST_ROUNDS:
        raise ValueError(
            f"the last round, {ends[1]}, must not lie before the first, {ends[0]}, nor more than "
            f"{_MOST_ROUNDS} quarters after it"
        )
    return ends


Range = Annotated[tuple[Quarter, Quarter], AfterValidator(_in_order)]


class Rounds(Schema):
    rounds: Range


class HistorySettings(Sampler, AverageAssumptions):
    """The config's `history` entry. `rounds` has each country's first and last.

    `potential` is for a country with the SPF's files and no potential or anchor of its own.
    """

    rounds: dict[str, Range | None] = {}
    potential: Literal["cbo"] | None = "cbo"
    models: list[PathText] = Field(default=[MODEL], min_length=1, max_length=100)

    @property
    def assumptions(self) -> AverageAssumptions:
        return AverageAssumptions(**self.model_dump(include=set(AverageAssumptions.model_fields)))

    def data_of(self, data: DataSettings, survey: str, place: str) -> DataSettings:
        """A country's settings, for another round."""
        own = data.model_dump() | {"survey": survey, "summary": None}
        if data.spf and self.potential and not (data.potential or data.anchor):
            own["potential"] = CBO
        return DataSettings.check(own, place)

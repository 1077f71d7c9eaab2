"""An estimate, with all that the bootstrap and the profiles need to go on from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from elbpeg.arrays import Floats
from elbpeg.data.survey import Survey
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import Search


@dataclass(frozen=True)
class Fitted:
    """`record` is the estimate's JSON. `pool` holds local optima, from the best down."""

    survey: Survey
    problem: Problem
    record: dict[str, Any]
    pool: Floats

    @property
    def values(self) -> Floats:
        """The estimate's parameters."""
        return self.pool[0]

    @property
    def seed(self) -> int:
        return self.record["seed"]

    @cached_property
    def search(self) -> Search:
        return Search(self.problem)

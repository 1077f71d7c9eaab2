"""The impact multiplier of each fit's twin in levels, beside the linear one: nonlinear.json."""

from typing import Literal

from elbpeg.findings import Finding
from elbpeg.findings.levels import draws_without_levels
from elbpeg.results.cautions import NOTABLE
from elbpeg.results.record import Band, Number, Record, Sentences
from elbpeg.schema import Exit

Estimator = Literal["minimum_distance", "posterior", "average"]


class LevelsRow(Record):
    """One estimate, or some draws of a posterior or of an average's member.

    `linear` is over all the `draws`, at their fitted spells. The fields after `failures` are over
    those that have a solution in levels, each at its consistent spell nearest to the fitted one.
    """

    estimator: Estimator
    specification: str  # of minimum distance
    estimated: bool  # or else the parameters are an input
    model: str
    twin: str
    exit: Exit
    draws: int
    duration: int  # the median
    linear: Band
    unsolved: float  # the share of the draws
    failures: dict[str, int]  # by their cause
    nonlinear: Band
    nonlinear_duration: Number
    spell_changes: Number  # the share
    largest_residual: Number


class LevelsRecord(Record):
    source: str
    level: float
    rows: list[LevelsRow]
    warnings: Sentences

    @property
    def cautions(self) -> list[Finding]:
        return [
            draws_without_levels(row.model, row.exit, row.unsolved)
            for row in self.rows
            if row.estimator != "minimum_distance" and row.unsolved >= NOTABLE
        ]

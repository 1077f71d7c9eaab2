"""What a model gives at one set of parameters. Each record has its table beside it, as CSV."""

from elbpeg.results.record import Number, Record, Sentences
from elbpeg.schema import Exit


class Solved(Record):
    """Loading solves the model again, and must give the stored table."""

    model: str
    model_file: str
    parameters: dict[str, float]


class MultipliersRecord(Solved):
    start: int
    max_duration: int
    poles: dict[Exit, list[int]]


class PathRecord(Solved):
    """A path with `duration` quarters at the bound, from quarter `start`."""

    exit: Exit
    duration: int
    start: int
    max_duration: int
    warnings: Sentences = []
    initial: dict[str, float] = {}  # last quarter's outcomes
    size_ranges: list[tuple[Number, Number]] = []  # if the baseline shock was sized for the spell
    residual: float | None = None  # the largest, of a non-linear solve and of no other


class SolutionRecord(PathRecord):
    forced: bool


class ImpulseRecord(Record):
    shock: str
    variables: list[str]
    notes: Sentences

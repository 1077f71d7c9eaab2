"""Where a round of forecasts came from: what is reported of survey.json."""

from elbpeg.results.record import Number, Record, Sentences


class Hump(Record):
    """How many expect a `worse` gap next quarter, and that gap's regression on this quarter's."""

    variable: str
    forecasters: int
    worse: int
    share: float
    slope: Number
    intercept: Number
    standard_error: Number


class SurveyRecord(Record):
    source: str
    forecasters: int | None = None
    notes: Sentences = []
    hump: Hump | None = None

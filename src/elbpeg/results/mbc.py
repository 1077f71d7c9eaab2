"""The main business cycle shock and its settings: what is reported of mbc.json."""

from elbpeg.results.record import Record


class Design(Record):
    var_sample: tuple[str, str]
    var_lags: int
    cycle_quarters: tuple[int, int]
    sample: tuple[str, str]
    crisis: tuple[str, str]
    control_lags: int


class Peak(Record):
    quarter: str
    shock: float


class MbcRecord(Record):
    source: str
    settings: Design
    level: float
    variance_share: float
    impact: dict[str, float]
    peak: Peak

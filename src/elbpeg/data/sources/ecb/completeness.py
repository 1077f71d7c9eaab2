"""Whether a round has lost its last rows. The assumptions come last, and hold the rate.

A file that ends with a whole row looks sound, so it is held against what every round lists. All
110 rounds from 1999Q1 to 2026Q2 pass.
"""

from collections.abc import Sequence

from elbpeg.data.formats.quarters import label
from elbpeg.data.sources.ecb.baseline import long_run_year
from elbpeg.findings import Finding
from elbpeg.findings.data import forecasters_cut_off, questions_cut_off

_ASSUMPTIONS_SINCE = "2002Q1"
_YEARS_SINCE = "2004Q3"
"""From this round on, the assumptions cover the survey's year and the long run."""
_ANSWERS_ALONE_SINCE = "2022Q4"
"""From this round on, only answers are listed, and those on wages come after all on the rate."""


def signs_of_a_cut(listed: Sequence[tuple[str, str]], survey: int, file: str) -> list[Finding]:
    """`listed` has the period and the forecaster of each row of the assumptions, blank or not."""
    if label(survey) < _ASSUMPTIONS_SINCE:
        return []
    forecasters: dict[str, set[str]] = {}
    for period, who in listed:
        forecasters.setdefault(period, set()).add(who)
    last_asked = [label(survey + 4)]
    if label(survey) >= _YEARS_SINCE:
        last_asked = [str(long_run_year(survey))]
    if label(survey) >= _ANSWERS_ALONE_SINCE:
        last_asked.append(str(survey // 4))
    if absent := [period for period in last_asked if period not in forecasters]:
        return [questions_cut_off(file, absent[0])]
    period, last = listed[-1]
    given = forecasters.pop(period)
    if label(survey) >= _ANSWERS_ALONE_SINCE or not forecasters:
        return []
    end = max(map(natural, given))
    lost = [who for who in set.intersection(*forecasters.values()) if natural(who) > end]
    # In the first rounds, whoever skipped a question has no row for it.
    allowed = 1 if label(survey) < _YEARS_SINCE else 0
    return [forecasters_cut_off(file, period, last, len(lost))] if len(lost) > allowed else []


def natural(forecaster: str) -> tuple[int, str]:
    """The order of the ECB's rows, in which forecaster 9 comes before 10."""
    return len(forecaster), forecaster

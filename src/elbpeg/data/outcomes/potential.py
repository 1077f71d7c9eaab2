"""Potential output and the GDP that goes with it: the CBO's, or a series of the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.raw.catalog import own_series
from elbpeg.data.settings import CBO, DataSettings
from elbpeg.data.sources.fred.files import read_own_quarters
from elbpeg.data.sources.fred.series import Quarterly, need_series, series_name
from elbpeg.errors import InputError

_LONG_RECORD = 60
_USUAL_GAPS = {True: (-3.0, 3.0), False: (-12.0, 4.0)}
"""The median gap in percent, over at least so many quarters and over fewer, which may be a slump.

Each of the recent changes of the US base year moved the levels by 5% or more.
"""

_WITHOUT = "or leave 'potential' out, for the paper's anchor"


def read_gdp(data: DataSettings, fred: Path, purpose: str) -> Quarterly:
    """The user's own vintage, or else FRED's series."""
    if data.gdp:
        return Quarterly(*read_own_quarters(own_series(data.gdp, data.survey)))
    return need_series(fred, data.fred.output, purpose)


def about_potential(data: DataSettings) -> str:
    """Where the two series are from, and which of them the forecasters could not have seen."""
    own, source = data.potential != CBO, f"the CBO, as {series_name(data.fred.potential)}"
    source = f"the user's {Path(str(data.potential)).name}" if own else source
    gdp = f"the user's {Path(data.gdp).name}" if data.gdp else series_name(data.fred.output)
    note = f"The gap is that of output. Potential is from {source}, and GDP is from {gdp}."
    if not (own or data.gdp):
        return f"{note} Both are today's estimates, not what the forecasters saw."
    revised = [name for name, given in (("GDP", data.gdp), ("Potential", own)) if not given]
    return " ".join(
        [note, *(f"{x} is today's estimate, not what the forecasters saw." for x in revised)]
    )


def _levels(series: Quarterly, quarters: Sequence[int], name: str) -> np.ndarray:
    if max(quarters) > (last := max(series.values)):
        raise InputError(
            f"{series.place}: ends in {label(last)}, but {name} is needed up to "
            f"{label(max(quarters))}. Save a newer copy, give a longer series as "
            f"'{name.lower()}', {_WITHOUT}."
        )
    return series.levels(quarters)


@dataclass(frozen=True)
class Potential:
    """Two series in one base year."""

    series: Quarterly
    gdp: Quarterly

    @classmethod
    def read(cls, data: DataSettings, fred: Path) -> Self:
        purpose = "the gap from potential"
        if data.potential in (None, CBO):
            series = need_series(fred, data.fred.potential, purpose)
        else:
            series = Quarterly(*read_own_quarters(own_series(str(data.potential), data.survey)))
        self = cls(series, read_gdp(data, fred, purpose))
        self._check_base_year(parse_quarter(data.survey))
        return self

    def _check_base_year(self, survey: int) -> None:
        past = sorted(x for x in self.series.values.keys() & self.gdp.values.keys() if x < survey)
        if not past:
            return
        gap, (low, high) = float(np.median(self.gaps(past))), _USUAL_GAPS[len(past) >= _LONG_RECORD]
        if not low < gap < high:
            raise InputError(
                f"{self.gdp.place} and {self.series.place}: seem to be in different base years or "
                f"units, since GDP is {np.expm1(gap / 100):+.1%} from potential in the median "
                f"quarter from {label(past[0])} to {label(past[-1])}. Download both again on one "
                f"day, give the GDP of the potential's own vintage as 'gdp', {_WITHOUT}."
            )

    def levels(self, quarters: Sequence[int]) -> np.ndarray:
        return _levels(self.series, quarters, "potential")

    def actual(self, quarters: Sequence[int]) -> np.ndarray:
        return _levels(self.gdp, quarters, "GDP")

    def gaps(self, quarters: Sequence[int]) -> np.ndarray:
        return 100 * np.log(self.actual(quarters) / self.levels(quarters))


def potential_of(data: DataSettings, fred: Path) -> Potential | None:
    return Potential.read(data, fred) if data.potential else None

"""FRED series on disk, by quarter, and the consumption share that two of them give."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from elbpeg.data.formats.quarters import label
from elbpeg.data.raw.catalog import FRED_FOLDER
from elbpeg.data.raw.folders import contents
from elbpeg.data.settings import ShareSettings
from elbpeg.data.sources.fred.files import locate_series, read_quarters, why_not_series
from elbpeg.errors import InputError
from elbpeg.files import PathLike

FRED_NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified by the "
    "Federal Reserve Bank of St. Louis."
)
"""What FRED's terms of use ask a product to say, word for word."""

_CAVEATS = {"JPNCPIALLMINMEI": "all items, not core; ends in 2021"}

_MOST_GROWTH = 1.5
"""No level or price index at the lower bound moves by this factor in one quarter."""


@dataclass(frozen=True)
class Quarterly:
    """A series by quarter. A monthly one is averaged over quarters that have all three months."""

    place: str
    values: dict[int, float]

    def get(self, quarters: Iterable[int]) -> np.ndarray:
        """The values, NaN where there is none."""
        return np.array([self.values.get(quarter, math.nan) for quarter in quarters])

    def levels(self, quarters: Iterable[int]) -> np.ndarray:
        """The values, each of which must be there and be positive."""
        quarters = list(quarters)
        for quarter in quarters:
            if not self.values.get(quarter, 0) > 0:
                span = f"{label(min(self.values))} to {label(max(self.values))}"
                raise InputError(
                    f"{self.place}: has no positive level for {label(quarter)}; it covers {span}."
                )
        self.check_levels(range(min(quarters), max(quarters) + 1))
        return self.get(quarters)

    def check_levels(self, quarters: range) -> None:
        """Refuse what is evidently growth in these quarters, although no header says so."""
        values = self.get(quarters)
        odd, before, after = values <= 0, values[:-1], values[1:]
        odd[1:] |= np.maximum(before, after) > _MOST_GROWTH * np.minimum(before, after)
        for index in np.flatnonzero(odd)[:1]:
            raise InputError(
                f"{self.place}: goes to {values[index]:g} in {label(quarters[index])}, so it seems "
                "to hold growth rates or changes, and levels are needed."
            )


def series_name(series: str | None) -> str:
    """A series as a reader should see it named, with what is known to be amiss with it."""
    return f"FRED's {series}" + (f" ({_CAVEATS[series]})" if series in _CAVEATS else "")


def read_series(path: PathLike, series: str, place: str | None = None) -> Quarterly:
    """Read a column of dates and a column headed by the series' name, or by `value`."""
    return Quarterly(*read_quarters(path, series, place))


def find_series(folder: Path, series: str | None) -> Quarterly | None:
    """The series, if it is named and its file is there."""
    if series is None or not (path := locate_series(folder, series)).is_file():
        return None
    return read_series(path, series)


def need_series(folder: Path, series: str | None, purpose: str) -> Quarterly:
    """The series, or an error that says what needs it."""
    if series is None:
        raise InputError(f"{purpose} needs a FRED series: name one under the country's data.fred.")
    if (on_disk := find_series(folder, series)) is None:
        causes = ((path.name, why_not_series(path, series)) for path in contents(folder))
        others = "".join(f" In {name}, {cause}." for name, cause in causes if cause)
        raise InputError(
            f"{folder / series}.csv: is missing, and {purpose} needs it. "
            f"Run with --config source=download, or save FRED's {series} there.{others}"
        )
    return on_disk


def consumption_share(share: ShareSettings, folder: Path = FRED_FOLDER) -> tuple[float | None, str]:
    """The share of consumption in consumption and government spending, and where it came from."""
    names = (share.consumption, share.government)
    private, public = (find_series(folder, name) for name in names)
    if private is None or public is None:
        absent = [name for name, series in zip(names, (private, public), strict=True) if not series]
        return None, f"no FRED file for {' and '.join(absent)}"
    year = range(4 * share.year, 4 * share.year + 4)
    consumption, government = private.levels(year).sum(), public.levels(year).sum()
    source = f"FRED, {names[0]} / ({names[0]} + {names[1]}) in {share.year}"
    return float(consumption / (consumption + government)), source
